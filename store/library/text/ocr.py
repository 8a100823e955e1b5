"""Recognising the pages that have no text. Each is kept as it is done, so the next run carries on."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, tee
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import select

from store.base import cluster
from store.base.errors import DamageError, MissingDependencyError
from store.base.progress import Progress, ProgressCounter
from store.base.workers.pool import WorkerPool
from store.core.catalog import tables as t
from store.core.catalog.reads.photos import NOT_TRASHED, SHOWN_VERSIONS, Version, cover_of, metadata_of
from store.core.catalog.session import Session, in_chunks
from store.core.config.file_types import SCAN_KINDS
from store.core.repository import Repository
from store.library.text import recognised
from store.library.text.current import read_index
from store.library.text.index import TextIndex
from store.library.text.sources import Transcribed
from store.media.limits import pages_in
from store.media.text import tesseract
from store.media.text.tesseract import Recognition, ScanPage
from store.mirrors.verified_read import sound_path


class Page(NamedTuple):
    file: Version
    number: int


@dataclass
class OcrReport:
    recognised: int = 0  # Pages, with the blank ones.
    blank: int = 0
    skipped: int = 0  # They have text, or were recognised before.
    failures: list[str] = field(default_factory=list)  # A line for each page. The next run tries it again.


def pages_of_documents(session: Session) -> list[Page]:
    pages = SHOWN_VERSIONS.add_columns(t.pages.c.file_page).join(t.pages, t.pages.c.file_id == t.files.c.id)
    pages = pages.where(NOT_TRASHED, t.files.c.kind.in_(SCAN_KINDS))
    rows = session.rows(pages.order_by(t.pages.c.document_id, t.pages.c.position))
    return [Page(Version._make(file), number) for *file, number in rows]


def pages_of_files(session: Session, files: Iterable[Version]) -> list[Page]:
    """Of one scan for each photo, as its others show the same: those in documents, else its cover."""
    photos: dict[int, list[Version]] = {}
    for file in files:
        if file.kind in SCAN_KINDS:
            photos.setdefault(file.photo_id, []).append(file)
    in_documents = {
        file_id
        for chunk in in_chunks(photos)
        for file_id in session.scalars(select(t.pages.c.file_id).where(t.pages.c.photo_id.in_(chunk)))
    }
    return [
        Page(file, number)
        for scans in photos.values()
        for file in [each for each in scans if each.file_id in in_documents] or [cover_of(scans)]
        for number in range(1, pages_in(metadata_of(session, file.seq)) + 1)
    ]


def recognise_pages(
    repo: Repository,
    pages: list[Page],
    language: str,
    *,
    redo: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> OcrReport:
    """With `redo`, also the pages that were recognised in another language."""
    repo.require_writable()
    language = tesseract.parse_languages(language)
    if scheduler is None or redo:  # On a cluster it is the workers that need Tesseract.
        language = tesseract.installed_as(language)
    pages = list({(page.file.sha256, page.number): page for page in pages}.values())
    due = read_index(repo, lambda index: _without_text(repo, index, pages, language if redo else None))
    report, counter = OcrReport(skipped=len(pages) - len(due)), ProgressCounter(progress, len(due))
    counter.advance(0)

    def record(page: Page, outcome: object) -> None:
        if isinstance(outcome, MissingDependencyError):
            raise outcome
        if isinstance(outcome, Recognition):
            recognised.keep(repo.layout, page.file.sha256, page.number, outcome)
            read_index(repo, lambda index: _enter(index, page, outcome))
            report.recognised += 1
            report.blank += not outcome.lines
        else:
            report.failures.append(
                f"{page.file.path}, page {page.number}: {getattr(outcome, 'reason', outcome)}"
            )
        counter.advance(1)

    waiting: dict[ScanPage, Page] = {}

    def scans(scratch: Path | None) -> Iterator[ScanPage]:
        for sha256, same_file in groupby(due, lambda page: page.file.sha256):
            try:
                path = sound_path(repo, sha256)
            except DamageError as error:
                for page in same_file:
                    record(page, error)
                continue
            for page in same_file:
                waiting[scan := ScanPage(path, page.number, language, scratch)] = page
                yield scan

    with contextlib.ExitStack() as stack:
        if scheduler is None:
            scratch = stack.enter_context(recognised.scratch_folder(repo.layout))
            outcomes = _on_this_machine(stack, scans(scratch), jobs)
        else:
            workers = stack.enter_context(cluster.connect(scheduler))
            outcomes = workers.map(tesseract.recognise_on_cluster, scans(None), batch_size=1)
        for scan, outcome in outcomes:
            record(waiting.pop(scan), outcome)
    return report


def _on_this_machine(
    stack: contextlib.ExitStack, scans: Iterator[ScanPage], jobs: int | None
) -> Iterator[tuple[ScanPage, object]]:
    pool = stack.enter_context(WorkerPool(jobs))
    given, named = tee(scans)
    for outcome in pool.map(tesseract.recognise, given, tesseract.TIME_LIMIT):
        yield next(named), outcome


def _without_text(repo: Repository, index: TextIndex, pages: list[Page], language: str | None) -> list[Page]:
    """`language` is the only one in which an earlier recognition counts, if there is such a one."""
    with repo.reading() as session:
        transcribed = Transcribed(session, index, {page.file.photo_id for page in pages}, visitor=False)
    due = []
    for page in pages:
        file, number = page
        if transcribed.has(file.photo_id, file.file_id, number) or index.text(file.sha256, "pdf", number):
            continue
        is_indexed = index.text(file.sha256, "ocr", number) is not None
        if is_indexed and language is None:
            continue
        earlier = recognised.find(repo.layout, file.sha256, number)
        if earlier is None or language not in (None, earlier.language):
            due.append(page)
        elif not is_indexed:  # The last run was cut off just before this.
            _enter(index, page, earlier)
    return due


def _enter(index: TextIndex, page: Page, recognition: Recognition) -> None:
    with index.changing():
        index.put(page.file.sha256, "ocr", page.number, recognition.text)
