"""Scanned documents and their observations. A document and a page are named as on the command line."""

from collections.abc import Iterator, Sequence
from typing import Any

from siafs.operations.commits import in_one_commit
from store.base.text.dates import DateOrder
from store.core.catalog.reads.documents import document_path
from store.core.commit import Commit
from store.core.journal.records import DocumentSet, PageSet
from store.core.repository import Repository
from store.exchange.documents import editing, observations
from store.exchange.documents.describing import document_summary
from store.exchange.documents.import_warnings import Notices
from store.exchange.documents.stored import all_documents, find_document, find_page, find_pages

import_observations = observations.import_observations


@in_one_commit
def set_fields(
    commit: Commit,
    ref: str,
    pages: Sequence[str],
    pairs: Sequence[tuple[str, str]],
    order: DateOrder | None = None,
) -> tuple[dict[str, Any], Notices]:
    """Of the pages, or without any of the document. Returns its summary with `changed`, and warnings."""
    notices = Notices()
    changes = editing.parse_changes(pairs, "image" if pages else "document", notices, order)
    found = find_document(commit.session, ref)
    for page in _pages(commit, found, pages):
        editing.change_page(commit, page, changes)
    if not pages:
        found = editing.change_document(commit, found, changes)
    return document_summary(commit.session, found) | {"changed": not commit.is_empty}, notices


@in_one_commit
def reorder_pages(commit: Commit, ref: str, pages: Sequence[str], to: int = 1) -> dict[str, Any]:
    """Without pages, all are sorted by name. Returns the document's summary with `changed`."""
    found = find_document(commit.session, ref)
    if pages:
        editing.move_pages(commit, found, _pages(commit, found, pages), to)
    else:
        editing.sort_pages(commit, found)
    return document_summary(commit.session, found) | {"changed": not commit.is_empty}


@in_one_commit
def remove_pages(commit: Commit, ref: str, pages: Sequence[str]) -> tuple[int, str, int]:
    """Without pages, the whole document. Returns its id and path, and how many pages went."""
    found = find_document(commit.session, ref)
    path, before = document_path(commit.session, found), document_summary(commit.session, found)["pages"]
    chosen = {page.page: page for page in _pages(commit, found, pages)}
    if chosen:
        editing.remove_pages(commit, found, chosen.values())
    else:
        editing.remove_document(commit, found)
    return found.document, path, len(chosen) or before


def find_observations(repo: Repository, ref: str | None, page: str | None) -> Iterator[dict[str, Any]]:
    with repo.reading() as session:
        for found in all_documents(session) if ref is None else [find_document(session, ref)]:
            yield from observations.observations_of(
                session, found, find_page(session, found, page) if page else None
            )


@in_one_commit
def remove_observation(commit: Commit, ref: str, page: str, time: str) -> None:
    found = find_document(commit.session, ref)
    observations.remove_observation(commit, find_page(commit.session, found, page), time)


def _pages(commit: Commit, document: DocumentSet, refs: Sequence[str]) -> list[PageSet]:
    return [page for ref in refs for page in find_pages(commit.session, document, ref)]
