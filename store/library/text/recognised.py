"""cache/text/recognised/: what OCR found, a file for each page. Nothing evicts it, and the index is made from it."""

import contextlib
import json
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from store.base import durable
from store.core.layout import Layout
from store.media.text.tesseract import TIME_LIMIT, Recognition, Word

_SCRATCH = "text/scratch"


def keep(layout: Layout, sha256: str, page: int, recognition: Recognition) -> None:
    path = _folder(layout.cache, sha256) / f"{page}.json"
    durable.make_folders(path.parent, within=layout.cache.parent)
    durable.write_atomically(path, [json.dumps(recognition._asdict(), separators=(",", ":")).encode()])


def find(layout: Layout, sha256: str, page: int) -> Recognition | None:
    """None also for a damaged file, so that its page is recognised again."""
    for cache in _caches(layout):
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            kept = json.loads((_folder(cache, sha256) / f"{page}.json").read_bytes())
            lines = [[Word(str(text), *box) for text, *box in line] for line in kept["lines"]]
            return Recognition(kept["language"], lines)
    return None


def all_pages(layout: Layout) -> Iterator[tuple[str, int]]:
    for cache in _caches(layout):
        for path in cache.glob("text/recognised/*/*/*.json"):
            if path.stem.isdecimal():
                yield path.parent.name, int(path.stem)


def remove(layout: Layout, sha256s: Iterable[str]) -> None:
    """With any picture that a killed run has left."""
    for folder in (layout.cache / _SCRATCH, *(_folder(layout.cache, each) for each in sha256s)):
        with contextlib.suppress(FileNotFoundError):
            shutil.rmtree(folder)


@contextlib.contextmanager
def scratch_folder(layout: Layout) -> Iterator[Path]:
    """For the pictures that Tesseract reads. Not in staging/, where fsck would report what a kill leaves."""
    folder = layout.cache / _SCRATCH
    folder.mkdir(exist_ok=True)
    for other in folder.iterdir():
        with contextlib.suppress(OSError):
            if time.time() - other.stat().st_mtime > 2 * TIME_LIMIT:
                shutil.rmtree(other)
    with tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as own:
        yield Path(own)


def _caches(layout: Layout) -> list[Path]:
    """An archive that cannot be written keeps its cache elsewhere, and its own is still read."""
    return list(dict.fromkeys((layout.cache, layout.root / "cache")))


def _folder(cache: Path, sha256: str) -> Path:
    return cache / "text" / "recognised" / sha256[:2] / sha256
