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
    for name, is_cold in (("the first page opened", True), ("a further page", False)):
        short, long = (functools.partial(_open_last_pages, folders, count, is_cold) for count in (10, 1000))
        yield Goal(f"{name} of a 1,000-page PDF", long, "10 pages", short, "≤ 1.5")


def _open_last_pages(folders: Folders, count: int, is_cold: bool) -> Cost:
    """Cold, the file has yet to be opened by a server that has drawn another."""
    archive = made_once(folders.inputs / f"pdfs-{count}", functools.partial(_make_archive, count)) / "archive"
    shutil.rmtree(archive / "cache" / "renditions", ignore_errors=True)
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def open_page(number: int) -> None:
        opener.open(f"{url}/documents/1/pages/{number}").read()
        opener.open(f"{url}/api/v1/versions/1/renditions/screen?page={number}").read()

    with served(archive) as url:
        opener.open(f"{url}/documents/2/pages/1").read()
        opener.open(f"{url}/api/v1/versions/2/renditions/screen").read()
        costs = [timed(functools.partial(open_page, count - back)) for back in range(9)]
    return costs[0] if is_cold else summed_up(costs[1:])


def _make_archive(count: int, folder: Path) -> None:
    folder.mkdir()
    picture = io.BytesIO()
    Image.effect_noise((310, 438), 30).resize(_SCAN).save(picture, "JPEG", quality=50)
    scan = Scan(picture.getvalue(), "/DCTDecode/BitsPerComponent 8/ColorSpace/DeviceGray", _SCAN, (595, 842))
    siafs(folder / "archive", "init")
    for title, pages in (("Book", count), ("Leaflet", 2)):
        with (path := folder / f"{title}.pdf").open("wb") as file:
            writer = PdfWriter(file)
            for _ in range(pages):
                writer.add_scan(scan, [])
            writer.finish(title)
        siafs(folder / "archive", "import", path, "--document", f"Library/{title}")
        path.unlink()
