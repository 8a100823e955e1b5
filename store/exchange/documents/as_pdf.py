"""Pages as one PDF, with their text."""

import contextlib
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from store.core.catalog.reads import documents as reads
from store.core.catalog.reads.photos import Version, metadata_of
from store.core.catalog.session import Session
from store.core.repository import Repository
from store.derived.page_work import on_page
from store.derived.tiles import page_sizes
from store.library.text.pages import page_text
from store.media.pages.pdf_writer import CarriedPage, PdfWriter
from store.media.pages.text_layer import Word, laid_out
from store.media.rendering.errors import NoPictureError, NoSuchPageError
from store.media.rendering.sizes import Size
from store.media.rendering.workers import isolated
from store.mirrors.verified_read import sound_path

_ABANDONED_AFTER = 24 * 3600


class PdfPage(NamedTuple):
    file: Version
    page: int
    box: Size | None = None  # For someone who may not have the original: the page is drawn within it.


def pages_of_document(session: Session, document_id: int) -> list[PdfPage]:
    """Without those whose scan is absent or in the trash."""
    scans = reads.scans(session, document_id)
    return [
        PdfPage(scan, page.file_page)
        for page in reads.pages(session, document=document_id)
        if (scan := scans.get(page.page)) and not scan.trashed
    ]


@contextlib.contextmanager
def pdf_of(
    repo: Repository,
    title: str,
    pages: Iterable[PdfPage],
    *,
    visitor: bool = False,
    on_gap: Callable[[PdfPage, str], None] = lambda page, cause: None,
) -> Iterator[Path]:
    """A temporary file. `on_gap` hears of a page that cannot be drawn. Damage raises DamageError."""
    with tempfile.TemporaryDirectory(dir=_work_folder(repo)) as folder:
        draft, whole = Path(folder, "draft.pdf"), Path(folder, "whole.pdf")
        with draft.open("wb") as file:
            drafting = _Draft(repo, PdfWriter(file), visitor)
            for page in pages:
                try:
                    drafting.add(page)
                except NoPictureError as error:
                    drafting.writer.add_gap()
                    on_gap(page, str(error))
            drafting.writer.finish(title)
        if drafting.carried:
            isolated("store.media.pages.pdf_pages", "carry_over", draft, drafting.carried, whole)
        yield whole if drafting.carried else draft


def _work_folder(repo: Repository) -> Path:
    """On the archive's disk, which has room, and cleared of what a killed export left."""
    folder = repo.layout.cache.absolute() / "exports"
    folder.mkdir(parents=True, exist_ok=True)
    for earlier in folder.iterdir():
        with contextlib.suppress(OSError):
            if time.time() - earlier.stat().st_mtime > _ABANDONED_AFTER:
                shutil.rmtree(earlier)
    return folder


class _Draft:
    def __init__(self, repo: Repository, writer: PdfWriter, visitor: bool) -> None:
        self.writer = writer
        self.carried: list[CarriedPage] = []
        self._repo, self._visitor = repo, visitor
        self._sizes = cache(partial(page_sizes, repo))
        self._path = cache(partial(sound_path, repo))

    def add(self, page: PdfPage) -> None:
        with self._repo.reading() as session:
            is_pdf = metadata_of(session, page.file.seq).mime == "application/pdf"
        if is_pdf and page.box is None:
            self._keep_place(page)
        else:
            scan = on_page(self._repo, page.file.sha256, page.page, "pdf_pages", "encode_scan", page.box)
            self.writer.add_scan(scan, self._words(page))

    def _keep_place(self, page: PdfPage) -> None:
        sizes, path = self._sizes(page.file.sha256), self._path(page.file.sha256).absolute()
        if page.page > len(sizes):
            raise NoSuchPageError(f"it has no page {page.page}")
        words, (width, height) = self._words(page, but="pdf"), sizes[page.page - 1]
        self.carried.append(CarriedPage(self.writer.page_count, path, page.page, bool(words)))
        self.writer.add_text((600, 600 * height / width), words)

    def _words(self, page: PdfPage, but: str | None = None) -> list[Word]:
        text = page_text(self._repo, page.file, page.page, visitor=self._visitor)
        return [] if text is None or text.source == but else list(text.words) or laid_out(text.text)
