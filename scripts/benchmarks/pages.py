"""Opening a page of a long scanned PDF in the reader, for the first time."""

import functools
import io
import shutil
import urllib.request
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from benchmarks.gallery import served
from benchmarks.goals import Folders, Goal
from benchmarks.measuring import Cost, made_once, siafs, summed_up, timed
from store.media.pages.pdf_writer import PdfWriter, Scan

_SCAN = (1240, 1754)  # A4 at 150 dpi.


def paging(folders: Folders) -> Iterator[Goal]:
    short, long = (functools.partial(_open_last_pages, folders, count) for count in (10, 1000))
    yield Goal("a page of a 1,000-page PDF", long, "10 pages", short, "≤ 1.5")


def _open_last_pages(folders: Folders, count: int) -> Cost:
    archive = made_once(folders.inputs / f"pdf-{count}", functools.partial(_make_archive, count)) / "archive"
    shutil.rmtree(archive / "cache" / "renditions", ignore_errors=True)
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def open_page(number: int) -> None:
        opener.open(f"{url}/documents/1/pages/{number}").read()
        opener.open(f"{url}/api/v1/versions/1/renditions/screen?page={number}").read()

    with served(archive) as url:
        return summed_up([timed(functools.partial(open_page, count - back)) for back in range(9)])


def _make_archive(count: int, folder: Path) -> None:
    folder.mkdir()
    picture = io.BytesIO()
    Image.effect_noise((310, 438), 30).resize(_SCAN).save(picture, "JPEG", quality=50)
    scan = Scan(picture.getvalue(), "/DCTDecode/BitsPerComponent 8/ColorSpace/DeviceGray", _SCAN, (595, 842))
    with (folder / "book.pdf").open("wb") as file:
        writer = PdfWriter(file)
        for _ in range(count):
            writer.add_scan(scan, [])
        writer.finish("Book")
    siafs(folder / "archive", "init")
    siafs(folder / "archive", "import", folder / "book.pdf", "--document", "Library/Book")
    (folder / "book.pdf").unlink()
