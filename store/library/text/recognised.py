"""cache/text/recognised/: what OCR found, a file for each page. Nothing evicts it, and the index is made from it."""

import contextlib
import json
import shutil
from collections.abc import Iterator
from pathlib import Path

from store.base import durable
from store.core.layout import Layout
from store.media.text.tesseract import Recognition, Word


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


def remove(layout: Layout, sha256: str) -> None:
    with contextlib.suppress(FileNotFoundError):
        shutil.rmtree(_folder(layout.cache, sha256))


def _caches(layout: Layout) -> list[Path]:
    """An archive that cannot be written keeps its cache elsewhere, and its own is still read."""
    return list(dict.fromkeys((layout.cache, layout.root / "cache")))


def _folder(cache: Path, sha256: str) -> Path:
    return cache / "text" / "recognised" / sha256[:2] / sha256
