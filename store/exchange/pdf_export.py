"""A PDF for each document that the chosen files are in, and for each long file that is in none."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from store.base.digests import read_chunks
from store.base.errors import ConflictError, DamageError, InvalidInputError, NotFoundError
from store.base.names import derived_name, legal_name, split_extension
from store.base.view_paths import day_folder
from store.core.catalog.reads import documents as reads
from store.core.catalog.reads.photos import Version, metadata_of
from store.core.repository import Repository
from store.exchange.copies import Delivery, dated_name
from store.exchange.documents.as_pdf import PdfPage, pages_of_document, pdf_of
from store.exchange.output import OutputFolder
from store.media.limits import pages_in
from store.media.rendering.errors import NoPictureError

Report = Callable[[Delivery], None]


class _Wanted(NamedTuple):
    folder: str
    title: str
    file: Version  # The first that asked for it.
    document: int | None


def write_pdfs(
    repo: Repository, files: Iterable[Version], target: Path, report: Report, *, as_one: bool
) -> None:
    """`target` is a folder, or with `as_one` the only PDF."""
    wanted = list(_wanted(repo, files, report))
    if not wanted:
        raise NotFoundError(f"{target}: nothing was written, as no file that matches is in a document")
    if as_one and len(wanted) > 1:
        raise InvalidInputError(
            f"{target}: {len(wanted):,} documents match; name a folder, or choose one with document:=TITLE"
        )
    if as_one and os.path.lexists(target):
        raise ConflictError(f"{target}: already exists; move it away, or name another")
    output = OutputFolder(target.parent if as_one else target)
    for each in wanted:
        name = target.name if as_one else f"{each.folder}/{derived_name(legal_name(each.title), '.pdf')}"
        try:
            if os.path.lexists(output.root / name):
                raise FileExistsError
            _write(repo, each, output, name, report)
        except (FileExistsError, NotADirectoryError):
            report(Delivery("refused", each.file, name, "another file is in its place; move that away"))
        except (DamageError, NoPictureError) as error:
            report(Delivery("refused", each.file, name, f"{name} was not written: {error}"))
    output.sync()


def _wanted(repo: Repository, files: Iterable[Version], report: Report) -> Iterator[_Wanted]:
    seen: set[int] = set()
    for file in (each for each in files if each.kind != "sidecar"):
        with repo.reading() as session:
            ids = {page.document for page in reads.pages(session, photo=file.photo_id) if not file.trashed}
            documents = [found for each in sorted(ids - seen) for found in reads.documents(session, id=each)]
            folders = [reads.document_path(session, each).partition("/")[0] for each in documents]
            metadata = metadata_of(session, file.seq)
        seen |= ids
        for folder, document in zip(folders, documents, strict=True):
            yield _Wanted(folder, document.title, file, document.document)
        if not ids and (metadata.page_count or metadata.mime == "application/pdf"):
            yield _Wanted(day_folder(file.day), split_extension(file.name)[0], file, None)
        elif not ids:
            report(Delivery("skipped", file, dated_name(file), "it is in no document"))


def _write(repo: Repository, wanted: _Wanted, output: OutputFolder, name: str, report: Report) -> None:
    def note_gap(page: PdfPage, cause: str) -> None:
        report(
            Delivery("refused", page.file, name, f"a note stands for its page {page.page} in {name}: {cause}")
        )

    with repo.reading() as session:
        if wanted.document:
            pages = pages_of_document(session, wanted.document)
        else:
            count = pages_in(metadata_of(session, wanted.file.seq))
            pages = [PdfPage(wanted.file, number) for number in range(1, count + 1)]
    with pdf_of(repo, wanted.title, pages, on_gap=note_gap) as path:
        output.write(name, read_chunks(path))
    report(Delivery("written", wanted.file, name))
