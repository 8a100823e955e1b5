"""Recognising the words of one scanned page with the program Tesseract."""

import os
import re
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

from store.base.errors import InvalidInputError, MissingDependencyError, SiafsError
from store.base.workers.pool import WorkerPool

TIME_LIMIT = 1800.0  # For a page. A newspaper takes minutes.
DEFAULT_LANGUAGE = "eng"

_LONGEST_SIDE = 32_000  # Tesseract refuses more.
_LOWEST_TRUE_DPI = 100  # Cameras state 72 for any picture. Tesseract then guesses from the letters.
_WORD_LEVEL = "5"


class Word(NamedTuple):
    """With its box, in fractions of the upright page from the top left."""

    text: str
    left: float
    top: float
    right: float
    bottom: float


class ScanPage(NamedTuple):
    path: Path
    page: int
    language: str
    scratch: Path | None = None  # Else the system's temporary folder.


class Recognition(NamedTuple):
    language: str
    lines: list[list[Word]]

    @property
    def text(self) -> str:
        return "\n".join(" ".join(word.text for word in line) for line in self.lines)


class RecognitionError(SiafsError):
    """Tesseract failed on one page."""


def parse_languages(text: str) -> str:
    """As Tesseract takes them: "deu+eng" for "DEU, eng"."""
    names = re.split(r"[\s,+]+", text.strip())
    if not all(re.fullmatch(r"(script/)?\w[\w-]{0,60}", name) for name in names):
        raise InvalidInputError(f"{text!r} names no language; write it like deu, or deu+eng for several")
    return "+".join(names)


def installed_as(languages: str) -> str:
    """Tesseract's own names for these languages. Raises unless it is installed, and has them all."""
    answer = subprocess.run([_program(), "--list-langs"], capture_output=True, text=True, errors="replace")
    known = {name.lower(): name for name in answer.stdout.partition("\n")[2].split() if name != "osd"}
    names = [name if name in known else _three_letters(name) for name in languages.lower().split("+")]
    if missing := [name for name in names if name not in known]:
        raise MissingDependencyError(
            f"Tesseract lacks the language {missing[0]}; it has {', '.join(known.values()) or 'none'}. "
            f"Add one like `sudo apt install tesseract-ocr-{missing[0].replace('_', '-')}`, "
            "or with `brew install tesseract-lang`"
        )
    return "+".join(known[name] for name in names)


def recognise(scan: ScanPage) -> Recognition:
    """Call it in a worker process, which a decoder may crash, and which takes Tesseract along when it ends."""
    from PIL import Image

    from store.media.rendering.render import render_picture

    picture = render_picture(scan.path, None, scan.page)
    dpi = picture.info.get("dpi", (0,))[0]
    if (factor := -(-max(picture.size) // _LONGEST_SIDE)) > 1:
        picture, dpi = picture.reduce(factor), dpi / factor
    options = ["-l", scan.language, "-c", "tessedit_create_tsv=1"]
    options += ["--dpi", f"{dpi:.0f}"] if dpi >= _LOWEST_TRUE_DPI else []
    with tempfile.TemporaryDirectory(prefix="siafs-ocr-", dir=scan.scratch) as folder:
        picture = picture.convert("L")
        if not any(picture.histogram()[1:255]):  # Tesseract is quicker with one bit a pixel.
            picture = picture.convert("1", dither=Image.Dither.NONE)
        picture.save(Path(folder, "page.pnm"))
        size = picture.size
        del picture
        answer = subprocess.run(
            [_program(), "page.pnm", "stdout", *options],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"OMP_THREAD_LIMIT": "1"},  # Every core has a page; more threads only contend.
        )
    if answer.returncode:
        complaint = answer.stderr.strip().rpartition("\n")[2]
        raise RecognitionError(f"Tesseract ended with status {answer.returncode}: {complaint}")
    return Recognition(scan.language, _lines(answer.stdout, *size))


def recognise_on_cluster(scan: ScanPage) -> Recognition | Exception:
    """Runs in a Dask worker, whose machine must have the language."""
    try:
        scan = scan._replace(language=_installed_here(scan.language))
        if not scan.path.is_file():
            raise RecognitionError(f"a worker cannot see {scan.path}; workers need the same storage paths")
        return _pool().call(recognise, scan, timeout=TIME_LIMIT)
    except Exception as error:
        return error


def _program() -> str:
    if program := shutil.which("tesseract"):
        return os.path.abspath(program)
    raise MissingDependencyError(
        "recognising text needs the program Tesseract, which is not on PATH; "
        "install it with `sudo apt install tesseract-ocr` or `brew install tesseract`"
    )


def _three_letters(name: str) -> str:
    """deu for de, ger or german."""
    import pycountry

    fields = ("alpha_2", "bibliographic") if len(name) <= 3 else ("name",)
    found = next(filter(None, (pycountry.languages.get(**{field: name}) for field in fields)), None)
    return str(found.alpha_3) if found else name


def _lines(table: str, width: int, height: int) -> list[list[Word]]:
    lines: dict[tuple[str, ...], list[Word]] = {}
    for cells in (row.split("\t") for row in table.split("\n")):
        if cells[0] == _WORD_LEVEL and len(cells) == 12 and (text := cells[11].strip()):
            left, top, wide, high = map(int, cells[6:10])
            box = left / width, top / height, (left + wide) / width, (top + high) / height
            lines.setdefault(tuple(cells[2:5]), []).append(Word(text, *(round(each, 5) for each in box)))
    return list(lines.values())


_installed_here = cache(installed_as)


@cache
def _pool() -> WorkerPool:
    return WorkerPool()
