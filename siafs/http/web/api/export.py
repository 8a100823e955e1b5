"""Whatever a query matches, as one ZIP file that is made while it is sent, and a document as one PDF."""

import contextlib
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO

from flask import Blueprint, Response, current_app
from werkzeug.exceptions import NotFound, TooManyRequests

from siafs.http.web.api.route_docs import QUERY, sends
from siafs.http.web.api.sending import disposition
from siafs.http.web.arguments import query_text
from siafs.http.web.permissions import Viewer
from siafs.http.web.reads.documents import require_document
from siafs.http.web.reads.files import may_have_picture
from siafs.http.web.request_context import ZOOM, context
from store.base.digests import read_chunks
from store.base.errors import DamageError
from store.base.names import derived_name, fold, legal_name, split_extension
from store.base.view_paths import day_folder
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.photos import Version, file_by_id, metadata_of
from store.core.repository import Repository
from store.derived.renditions import rendition
from store.derived.video_previews import video_preview
from store.exchange.copies import checked_chunks, dated_name
from store.exchange.documents.as_pdf import pages_of_document, pdf_of
from store.exchange.zipstream import ZipEntry, stream_zip
from store.library.dates_and_names import require_photo
from store.library.pages import readable_pages
from store.library.search.queries import find_files
from store.media.rendering.errors import NoPictureError

LEFT_OUT = "left-out.txt"
VISITORS_AT_ONCE = 4  # Each download occupies one of the server's threads for long.
_PATIENCE_SECONDS = 60

routes = Blueprint("export", __name__)


@routes.get("/export.zip")
@sends("application/zip", QUERY)
def export_zip() -> Response:
    """The files that match a query, in day folders, with `manifest-sha256.txt`.

    Where originals are not published, a visitor gets the `screen` rendition of each page and the preview
    of each video, below `screen/`.
    `left-out.txt` names the files that are damaged or have no rendition.
    """
    files = find_files(context.repo, context.viewer.query(query_text()))
    response = Response(
        stream_zip(_Packer(context.repo, context.viewer).entries(files)), mimetype="application/zip"
    )
    response.headers["Content-Disposition"] = disposition("photos.zip")
    response.call_on_close(_take_place())
    return response


@routes.get("/documents/<number:id>/export.pdf")
@sends("application/pdf")
def export_pdf(id: int) -> Response:
    """A document as one PDF, with its text.

    A visitor gets the published pages. Where originals are not published, they are drawn at the `zoom` size.
    """
    title, viewer, pages = require_document(id).title, context.viewer, []
    for page in pages_of_document(context.session, id):
        photo = require_photo(context.session, page.file.photo_id)
        if viewer.sees_file(photo, page.file):
            pages.append(page if viewer.gets_originals(photo) else page._replace(box=context.sizes[ZOOM]))
    if not pages:
        raise NotFound
    with contextlib.ExitStack() as held:
        held.callback(_take_place())
        path = held.enter_context(pdf_of(context.repo, title, pages, visitor=not viewer.owner))
        response = Response(read_chunks(path), mimetype="application/pdf")
        response.content_length = path.stat().st_size
        response.headers["Content-Disposition"] = disposition(f"{legal_name(title)}.pdf")
        response.call_on_close(held.pop_all().close)
    return response


def _take_place() -> Callable[[], None]:
    """Among the downloads of visitors. Returns what gives it up."""
    if context.viewer.owner:
        return lambda: None
    places = current_app.extensions.setdefault("downloads", threading.BoundedSemaphore(VISITORS_AT_ONCE))
    if not places.acquire(blocking=False):
        raise TooManyRequests("Other downloads are running; try again in a minute.", retry_after=60)
    release: Callable[[], None] = places.release
    return release


class _Packer:
    def __init__(self, repo: Repository, viewer: Viewer) -> None:
        self._repo = repo
        self._viewer = viewer
        self._day = ""
        self._names: set[str] = set()  # Of that day's renditions.

    def entries(self, files: Iterable[Version]) -> Iterator[ZipEntry]:
        with tempfile.SpooledTemporaryFile(1 << 20) as left_out:
            for file, page in ((each, page) for each in files for page in self._pages(each)):
                try:
                    yield from self._entry(file, page)
                except (DamageError, NoPictureError) as error:
                    cause = "damaged" if isinstance(error, DamageError) else "no picture"
                    name = f"{file.name}, page {page}" if page > 1 else file.name
                    left_out.write(f"{day_folder(file.day)}/{name}: {cause}\n".encode())
            if size := left_out.tell():
                yield ZipEntry(LEFT_OUT, _from_start(left_out), size, 0)

    def _entry(self, file: Version, page: int) -> Iterator[ZipEntry]:
        """Asks the viewer again, as the owner may withdraw a photo during a long download."""
        with self._repo.reading() as session:
            photo, current = require_photo(session, file.photo_id), file_by_id(session, file.file_id)
            stored = object_by_sha256(session, file.sha256)
            metadata = metadata_of(session, file.seq)
        if not (current and stored and self._viewer.sees_version(photo, current, file.seq)):
            return
        if self._viewer.gets_originals(photo):
            name, chunks = dated_name(file), checked_chunks(self._repo, file)
            yield ZipEntry(name, chunks, file.size, file.mtime_ns / 1e9, file.sha256, int(stored.crc32, 16))
        elif file.kind != "video" and not may_have_picture(file, metadata):
            raise NoPictureError
        else:
            path = self._shown(file, page)
            status, name = path.stat(), self._rendition_name(file, page)
            yield ZipEntry(name, read_chunks(path), status.st_size, status.st_mtime)

    def _shown(self, file: Version, page: int) -> Path:
        if file.kind != "video":
            return rendition(self._repo, file.sha256, "screen", page)
        while isinstance(made := video_preview(self._repo, file.sha256, _PATIENCE_SECONDS), float):
            time.sleep(1)
        return made

    def _pages(self, file: Version) -> Sequence[int]:
        """An original holds all its pages."""
        with self._repo.reading() as session:
            if self._viewer.gets_originals(require_photo(session, file.photo_id)):
                return [1]
            return readable_pages(session, file, with_original=False)

    def _rendition_name(self, file: Version, page: int) -> str:
        if file.day != self._day:
            self._day, self._names = file.day, set()
        stem, ending = split_extension(file.name)[0], f"_p{page:04}.jpg" if page > 1 else ".jpg"
        ending = ".mp4" if file.kind == "video" else ending
        name, number = derived_name(stem, ending), 1
        while fold(name) in self._names:
            name = derived_name(stem, f"_{(number := number + 1)}{ending}")
        self._names.add(fold(name))
        return f"screen/{day_folder(file.day)}/{name}"


def _from_start(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    yield from file
