"""Documents, pages and observations. A visitor's pages are numbered as if there were no others."""

from functools import cache, partial

from werkzeug.exceptions import NotFound

from siafs.http.web.reads.files import describe_file, require_file
from siafs.http.web.reads.listing import Listing, Values, from_offset
from siafs.http.web.request_context import context
from store.core.catalog.reads import documents as reads
from store.core.catalog.reads.photos import Photo, photo_by_id
from store.core.journal.records import DocumentSet, ObservationSet, PageSet
from store.exchange.documents.describing import json_object
from store.exchange.documents.stored import document_fields, observation_fields, page_fields
from store.library.search.syntax import quoted
from store.library.text.sources import is_described_in_public


def require_document(document_id: int) -> DocumentSet:
    found = reads.documents(context.session, id=document_id)
    if not found or not (context.viewer.owner or context.listings.has_pages(document_id)):
        raise NotFound
    return found[0]


def list_documents(limit: int, offset: int = 0) -> Listing:
    found = context.listings.documents(limit + 1, offset)
    return from_offset(found, offset, limit, describe_document)


def describe_document(document_id: int) -> Values:
    session, viewer, document = context.session, context.viewer, require_document(document_id)
    (institution,) = reads.institutions(session, id=document.institution)
    fields, first = document_fields(session, document), context.listings.first_page_with_scan(document_id)
    with_text = is_described_in_public(session, document_id)
    return {
        "id": document.document,
        "title": document.title,
        "fields": viewer.fields("document", json_object(fields, "document"), with_text=with_text),
        "institution": viewer.fields("institution", json_object(fields, "archive")),
        "platform": viewer.fields("platform", json_object(fields, "platform")),
        "pages": context.listings.count_pages(document_id),
        "cover": first and _scan(_page(first))[1],
        "query": f"document:={quoted(f'{institution.name}/{document.title}')}",
        "manifest": f"/api/v1/documents/{document.document}/manifest.json",
        "pdf": f"/api/v1/documents/{document.document}/export.pdf",
    }


def list_pages(document_id: int, limit: int, offset: int = 0) -> Listing:
    numbered = list(enumerate(context.listings.pages(document_id, limit + 1, offset), offset + 1))
    return from_offset(numbered, offset, limit, lambda each: _describe_page(*each))


def require_page(page_id: str) -> Values:
    for page in reads.pages(context.session, id=page_id):
        if page_id in (existing := context.listings.pages(page.document)):
            return _describe_page(existing.index(page_id) + 1, page_id)
    raise NotFound


def pages_of_photo(photo_id: int) -> list[Values]:
    existing = set(context.listings.pages_of_photo(photo_id))
    pages = [page for page in reads.pages(context.session, photo=photo_id) if page.page in existing]
    found = []
    for document_id in sorted({page.document for page in pages}):
        title, numbers = require_document(document_id).title, _numbers(document_id)
        found += [
            {"id": page.page, "document": document_id, "number": numbers[page.page], "title": title}
            | {"file": page.file, "file_page": page.file_page}
            for page in pages
            if page.document == document_id
        ]
    return found


def list_observations(document_id: int, page_id: str | None, limit: int, offset: int = 0) -> Listing:
    """Of a whole document, or of one of its pages."""
    numbers = cache(partial(_numbers, document_id))

    def describe(observation: ObservationSet) -> Values:
        page = _page(observation.page)
        fields = observation_fields(page_fields(page), observation)
        photo = photo_by_id(context.session, page.photo) if page.photo else None
        shown = context.viewer.fields("observation", json_object(fields, "observation"), photo)
        return {
            "document": document_id,
            "page": page.page,
            "number": numbers().get(page.page),
            "fields": shown,
        }

    found = context.listings.observations(document_id, page_id, limit + 1, offset)
    return from_offset(found, offset, limit, describe)


def _numbers(document_id: int) -> dict[str, int]:
    return {each: number for number, each in enumerate(context.listings.pages(document_id), 1)}


def _describe_page(number: int, page_id: str) -> Values:
    page = _page(page_id)
    photo, file = _scan(page)
    return {
        "id": page.page,
        "document": page.document,
        "number": number,
        "file": file,
        "fields": context.viewer.fields("page", json_object(page_fields(page), "image"), photo),
    }


def _page(page_id: str) -> PageSet:
    for page in reads.pages(context.session, id=page_id):
        return page
    raise NotFound


def _scan(page: PageSet) -> tuple[Photo | None, Values | None]:
    if page.file is None:
        return None, None
    photo, file = require_file(page.file)
    return (None, None) if photo.trashed else (photo, describe_file(photo, file, page=page.file_page))
