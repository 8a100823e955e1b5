"""Documents as ordered runs of pages."""

import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from store.base.errors import InvalidInputError
from store.base.names import natural_key, readable
from store.core.catalog.reads import documents as reads
from store.core.catalog.reads.photos import Version, metadata_of
from store.core.catalog.session import Session
from store.core.change import Change
from store.core.commit import Commit
from store.core.journal.records import DocumentSet, InstitutionSet, PageRemoved, PageSet, PagesOrdered
from store.library.dates_and_names import redate
from store.media.limits import pages_in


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


def readable_pages(session: Session, file: Version, *, with_original: bool) -> Sequence[int]:
    """Without the original, a page that the owner took out of the file's document stays unseen."""
    count = pages_in(metadata_of(session, file.seq))
    chosen = reads.pages_in_documents(session, file) if count > 1 and not with_original else None
    return chosen or range(1, count + 1)


def add_pages(change: Change, document_id: int, scans: Sequence[tuple[str, int, int]]) -> list[PageSet]:
    """Add the pages of each (name, photo id, file id), unless the document has that file under that name.

    Returns a page of each. Pages of that name which lack their scan get it. While a document is in natural
    order it stays so; after it was reordered by hand, new pages go to the end.
    """
    pages = list(change.state.pages_of_document(document_id))
    was_natural = pages == sorted(pages, key=_natural_place)
    by_scan = {(page.name, page.file): page for page in reversed(pages)}
    waiting = {(page.name, page.file_page): page for page in pages if page.file is None}
    for name, photo_id, file_id in sorted(scans, key=lambda scan: _path_key(scan[0])):
        if (name, file_id) in by_scan:
            continue
        file = next(each for each in change.state.files_of_photo(photo_id) if each.file_id == file_id)
        for number in range(1, pages_in(change.state.metadata_of(file.seq)) + 1):
            if (page := waiting.pop((name, number), None)) is None:
                page = PageSet(uuid.uuid4().hex, document_id, len(pages) + 1, name, file_page=number)
                pages.append(page)
            change.add(replace(page, photo=photo_id, file=file_id))
            by_scan.setdefault((name, file_id), page)
    if was_natural:
        order_pages(change, document_id, [page.page for page in sorted(pages, key=_natural_place)])
    placed = {page.page: page for page in change.state.pages_of_document(document_id)}
    return [placed[by_scan[name, file_id].page] for name, _, file_id in scans]


def follow_page_count(change: Change, file: Version, before: int, is_observed: Callable[[str], bool]) -> None:
    """Give the documents of a file the pages that it has gained, and take those that it has lost.

    It had `before` pages. A lost page that has fields or observations stays, and waits for its scan.
    """
    count = pages_in(change.state.metadata_of(file.seq))
    if count == before:
        return
    own = [page for page in change.state.pages_of_photo(file.photo_id) if page.file == file.file_id]
    for page in own:
        if page.file_page > count:
            is_described = page.fields or is_observed(page.page)
            change.add(
                replace(page, photo=None, file=None) if is_described else PageRemoved(page.page, page.photo)
            )
    for document_id, name in dict.fromkeys((page.document, page.name) for page in own):
        _add_further_pages(change, document_id, name, file, range(before + 1, count + 1))


def _add_further_pages(change: Change, document_id: int, name: str, file: Version, numbers: range) -> None:
    """Each after the page before it in the file. Also closes the gaps in the document's positions."""
    pages = change.state.pages_of_document(document_id)
    present = {
        page.file_page: page for page in pages if page.name == name and page.file in (file.file_id, None)
    }
    own = [page for page in pages if (page.name, page.file) == (name, file.file_id)]
    following: dict[str, list[str]] = defaultdict(list)
    for number in numbers if own else ():  # A plan first runs without the facts that it lacks.
        last = own[-1]
        if page := present.get(number):
            own.append(page)
        else:
            page = PageSet(uuid.uuid4().hex, document_id, last.position, name, file_page=number)
            following[last.page].append(page.page)
        if page.file is None:
            change.add(replace(page, photo=file.photo_id, file=file.file_id))
    order_pages(change, document_id, [each for page in pages for each in (page.page, *following[page.page])])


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
