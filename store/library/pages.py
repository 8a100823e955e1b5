"""Documents as ordered runs of pages."""

import uuid
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from store.base.errors import InvalidInputError
from store.base.names import natural_key, readable
from store.core.catalog.reads import documents as reads
from store.core.change import Change
from store.core.commit import Commit
from store.core.journal.records import DocumentSet, InstitutionSet, PageSet, PagesOrdered
from store.library.dates_and_names import redate


def parse_document(text: str) -> tuple[str, str]:
    """("NARA", "Log 1/2") for "NARA/Log 1/2"."""
    institution, _, title = (part.strip() for part in readable(text).strip().strip("/").partition("/"))
    if not institution or not title:
        raise InvalidInputError(f'{text!r} does not name a document; write it like "Institution/Title"')
    return institution, title


def ensure_institution(commit: Commit, name: str) -> InstitutionSet:
    if found := reads.institutions(commit.session, name=name):
        return found[0]
    institution = InstitutionSet(commit.new_id("institution"), name)
    commit.add(institution)
    return institution


def ensure_document(commit: Commit, institution_name: str, title: str) -> DocumentSet:
    institution = ensure_institution(commit, institution_name)
    if found := reads.documents(commit.session, institution=institution.institution, title=title):
        return found[0]
    document = DocumentSet(commit.new_id("document"), institution.institution, title)
    commit.add(document)
    return document


def first_day(document: DocumentSet) -> date | None:
    """The day under which a document's pages are filed: 1 April 1918 for a start of "1918-04"."""
    return date.fromisoformat(f"{document.start_date}-01-01"[:10]) if document.start_date else None


def date_reason(document: DocumentSet) -> str:
    return f"the start date of the document {document.title}"


def file_under_document(change: Change, photo_id: int, document: DocumentSet) -> None:
    """Move a scan to the document's date, unless the owner or another document has dated it."""
    day, photo = first_day(document), change.state.photo(photo_id)
    shared = {page.document for page in change.state.pages_of_photo(photo_id)} - {document.document}
    if day and (not photo.pinned or (photo.date_source == "document" and not shared)):
        redate(change, photo_id, day, source="document", reason=date_reason(document))


def add_pages(change: Change, document_id: int, scans: Sequence[tuple[str, int, int]]) -> list[PageSet]:
    """Add a page for each (name, photo id, file id), unless the document has that file under that name.

    A page of that name which lacks its scan gets it. While a document is in natural order it stays so;
    after it was reordered by hand, new pages go to the end.
    """
    pages = list(change.state.pages_of_document(document_id))
    was_natural = pages == sorted(pages, key=_natural_place)
    by_scan = {(page.name, page.file): page for page in pages}
    for name, photo_id, file_id in sorted(scans, key=lambda scan: _path_key(scan[0])):
        if (name, file_id) in by_scan:
            continue
        if waiting := by_scan.pop((name, None), None):
            page = replace(waiting, photo=photo_id, file=file_id)
        else:
            page = PageSet(uuid.uuid4().hex, document_id, len(pages) + 1, name, photo_id, file_id)
            pages.append(page)
        by_scan[name, file_id] = page
        change.add(page)
    if was_natural:
        order_pages(change, document_id, [page.page for page in sorted(pages, key=_natural_place)])
    placed = {page.page: page for page in change.state.pages_of_document(document_id)}
    return [placed[by_scan[name, file_id].page] for name, _, file_id in scans]


def order_pages(change: Change, document_id: int, page_ids: Sequence[str]) -> None:
    """Number all of a document's pages from 1, in this order."""
    positions = {page.page: page.position for page in change.state.pages_of_document(document_id)}
    if sorted(page_ids) != sorted(positions):
        raise InvalidInputError("a new order must name every page of the document once")
    moved = [index for index, page_id in enumerate(page_ids) if positions[page_id] != index + 1]
    if moved:
        change.add(PagesOrdered(document_id, list(page_ids[moved[0] : moved[-1] + 1]), moved[0] + 1))


def _natural_place(page: PageSet) -> list[Any]:
    return _path_key(page.name)


def _path_key(name: str) -> list[Any]:
    return [natural_key(part) for part in name.split("/")]
