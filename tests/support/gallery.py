"""The gallery in this process, and a small archive with something of every kind."""

import io
import zipfile
from types import SimpleNamespace

from flask.testing import FlaskClient
from PIL import Image

from siafs.http.web.app import create_app
from store.core.catalog.reads.photos import file_by_id
from store.ingest.commit import take_in
from store.ingest.content import Staged
from store.ingest.examine.examination import examine_staged
from store.ingest.model import IncomingFile
from store.library.search.queries import find_files
from tests.support.archives import import_into, jpeg_bytes, siafs, write_file, write_jpeg
from tests.support.logbooks import LOG, MUSEUM, import_tree, write_logbook
from tests.support.sidecars import movie_bytes, xmp_text

LATITUDE, LONGITUDE = "48.125", "11.375"
SECRET = "hush"  # In every text that visitors must not get.


class _Client(FlaskClient):
    def open(self, *arguments, **options):
        """Reads each answer to its end and closes it, as a server does."""
        return super().open(*arguments, **{"buffered": True} | options)


def client_of(repo, *, owner=True, public=True, read_only=False):
    app = create_app(repo, SimpleNamespace(read_only=read_only), public=public)
    client = _Client(app, app.response_class)
    if owner:
        client.environ_base["siafs.owner"] = True
    return client


def file_named(repo, name):
    (file,) = find_files(repo, f'name:"{name}"')
    return file


def placed_jpeg(colour):
    exif = Image.Exif()
    exif.get_ifd(0x8769).update({0x9003: "2014:08:12 11:00:00", 0xA431: f"{SECRET}-serial"})
    exif.get_ifd(0x8825).update({1: "N", 2: (48.0, 7.0, 30.0), 3: "E", 4: (11.0, 22.0, 30.0)})
    buffer = io.BytesIO()
    Image.new("RGB", (300, 200), colour).save(buffer, "JPEG", exif=exif)
    return buffer.getvalue()


def save_version(repo, file, path):
    edit = IncomingFile(Staged(str(path)), file.name, path.as_posix(), 0, version_of=file.file_id)
    take_in(repo, examine_staged(repo, [edit]))
    with repo.reading() as session:
        return file_by_id(session, file.file_id)


def fill_archive(repo, folder):
    """All is published: open.jpg with its originals. edited.jpg has two versions, and placed.jpg a sidecar."""
    card = folder / f"{SECRET}-card"
    write_file(card / "placed.jpg", placed_jpeg("red"))
    write_file(card / "placed.xmp", xmp_text())
    write_jpeg(card / "open.jpg", captured="2015:01:02 03:04:05", make="Canon", model="Canon EOS 5D")
    write_jpeg(card / "edited.jpg")
    write_file(card / "clip.mp4", movie_bytes("2014-08-13T10:00:00"))
    import_into(repo, card, categories=(("Travel", "Italy"),))
    save_version(repo, file_named(repo, "edited.jpg"), write_file(folder / "v2.jpg", jpeg_bytes("v2")))
    private = {"archive.notes": SECRET, "document.contact_person": SECRET, "document.shelf": SECRET}
    pages = (f"{SECRET}-box/p2.jpg", f"{SECRET}-box/p3.jpg")
    import_tree(repo, write_logbook(folder / "log", MUSEUM | LOG | private, pages))
    observe(repo, folder, f"1,04:00,{LATITUDE},{LONGITUDE},7")
    siafs(repo, "set", file_named(repo, "placed.jpg").seq, "title=Harbour", f"insured={SECRET}")
    siafs(repo, "publish", "--query", "date:1800..2100")
    siafs(repo, "publish", "--originals", file_named(repo, "open.jpg").seq)


def observe(repo, folder, row):
    table = write_file(
        folder / "seen.csv", f"page,time_after_image_start,latitude,longitude,local_speed\n{row}\n"
    )
    siafs(repo, "observation", "import", table, "--document", "LOG-1")


def unzipped(response):
    assert response.status_code == 200
    with zipfile.ZipFile(io.BytesIO(response.data)) as archive:
        assert len(set(archive.namelist())) == len(archive.namelist())
        return {name: archive.read(name) for name in archive.namelist()}
