"""Documents, pages and observations. A visitor's pages are numbered as if there were no others."""

import json
from typing import Any

from sqlalchemy import Select, select
from werkzeug.exceptions import NotFound

from siafs.http.web.reads.files import describe_file, require_file
from siafs.http.web.reads.listing import Listing, Values, from_offset
from siafs.http.web.request_context import RequestContext
from store.core.catalog import tables as t
from store.core.catalog.reads import documents as reads
from store.core.catalog.reads.photos import Photo, photo_by_id
from store.core.journal.records import DocumentSet, ObservationSet, PageSet
from store.exchange.documents.describing import json_object
from store.exchange.documents.stored import document_fields, observation_fields, page_fields
from store.library.search.syntax import quoted

_pages = t.pages.c


def require_document(visit: RequestContext, document_id: int) -> DocumentSet:
    found = reads.documents(visit.session, id=document_id)
    pages = _existing_pages(visit, _pages.id).where(_pages.document_id == document_id)
    if not found or not (visit.viewer.owner or visit.session.row(pages.limit(1))):
        raise NotFound
    return found[0]


def list_documents(visit: RequestContext, limit: int, offset: int = 0) -> Listing:
    """By institution, then by title."""
    statement = select(t.documents.c.id).join(
        t.institutions, t.institutions.c.id == t.documents.c.institution_id
    )
    if not visit.viewer.owner:
        statement = statement.where(t.documents.c.id.in_(_existing_pages(visit, _pages.document_id)))
    statement = statement.order_by(t.institutions.c.key, t.documents.c.key).offset(offset).limit(limit + 1)
    found = visit.session.scalars(statement)
    return from_offset(
        found, offset, limit, lambda each: describe_document(visit, require_document(visit, each))
    )


def describe_document(visit: RequestContext, document: DocumentSet) -> Values:
    session, viewer = visit.session, visit.viewer
    fields, pages = document_fields(session, document), page_ids(visit, document.document)
    scans = _existing_pages(visit, _pages.file_id).where(
        _pages.document_id == document.document, _pages.file_id.is_not(None)
    )
    return {
        "id": document.document,
        "title": document.title,
        "fields": viewer.fields("document", json_object(fields, "document")),
        "institution": viewer.fields("institution", json_object(fields, "archive")),
        "platform": viewer.fields("platform", json_object(fields, "platform")),
        "pages": len(pages),
        "cover": _scan(visit, session.scalar(scans.order_by(_pages.position).limit(1)))[1],
        "query": f"document:={quoted(_path(visit, document))}",
        "manifest": f"/api/v1/documents/{document.document}/manifest.json",
    }


def page_ids(visit: RequestContext, document_id: int) -> list[str]:
    pages = _existing_pages(visit, _pages.id).where(_pages.document_id == document_id)
    return visit.session.scalars(pages.order_by(_pages.position))


def list_pages(visit: RequestContext, document_id: int, limit: int, offset: int = 0) -> Listing:
    numbered = list(enumerate(page_ids(visit, document_id), 1))[offset:]
    return from_offset(numbered, offset, limit, lambda each: _describe_page(visit, *each))


def require_page(visit: RequestContext, page_id: str) -> Values:
    for page in reads.pages(visit.session, id=page_id):
        if page_id in (existing := page_ids(visit, page.document)):
            return _describe_page(visit, existing.index(page_id) + 1, page_id)
    raise NotFound


def pages_of_photo(visit: RequestContext, photo_id: int) -> list[Values]:
    mine = _existing_pages(visit, _pages.id).where(_pages.photo_id == photo_id).order_by(_pages.document_id)
    pages = (require_page(visit, page_id) for page_id in visit.session.scalars(mine))
    return [
        {name: page[name] for name in ("id", "document", "number")}
        | {"title": require_document(visit, page["document"]).title}
        for page in pages
    ]


def list_observations(
    visit: RequestContext, document_id: int, page_id: str | None, limit: int, offset: int = 0
) -> Listing:
    """Of a whole document, or of one of its pages."""
    numbers = {each: number for number, each in enumerate(page_ids(visit, document_id), 1)}
    statement = _existing_pages(visit, *t.observations.c).join(
        t.observations, t.observations.c.page_id == _pages.id
    )
    statement = statement.where(_pages.id == page_id if page_id else _pages.document_id == document_id)
    statement = statement.order_by(_pages.position, t.observations.c.seconds).offset(offset).limit(limit + 1)

    def describe(row: Any) -> Values:
        page = _page(visit, row.page_id)
        fields = observation_fields(
            page_fields(page), ObservationSet(page.page, row.seconds, json.loads(row.fields))
        )
        photo = photo_by_id(visit.session, page.photo) if page.photo else None
        shown = visit.viewer.fields("observation", json_object(fields, "observation"), photo)
        return {"document": document_id, "page": page.page, "number": numbers.get(page.page), "fields": shown}

    return from_offset(visit.session.rows(statement), offset, limit, describe)


def _existing_pages(visit: RequestContext, *columns: Any) -> Select[Any]:
    """The owner also has the pages whose scan is missing or in the trash."""
    statement = select(*columns).select_from(t.pages)
    if visit.viewer.owner:
        return statement
    statement = statement.join(t.files, t.files.c.id == _pages.file_id)
    statement = statement.join(t.photos, t.photos.c.id == _pages.photo_id)
    return statement.where(visit.viewer.listed_photos, visit.viewer.listed_files)


def _describe_page(visit: RequestContext, number: int, page_id: str) -> Values:
    page = _page(visit, page_id)
    photo, file = _scan(visit, page.file)
    return {
        "id": page.page,
        "document": page.document,
        "number": number,
        "file": file,
        "fields": visit.viewer.fields("page", json_object(page_fields(page), "image"), photo),
    }


def _page(visit: RequestContext, page_id: str) -> PageSet:
    for page in reads.pages(visit.session, id=page_id):
        return page
    raise NotFound


def _scan(visit: RequestContext, file_id: int | None) -> tuple[Photo | None, Values | None]:
    if file_id is None:
        return None, None
    photo, file = require_file(visit, file_id)
    return (None, None) if photo.trashed else (photo, describe_file(visit, photo, file))


def _path(visit: RequestContext, document: DocumentSet) -> str:
    (institution,) = reads.institutions(visit.session, id=document.institution)
    return f"{institution.name}/{document.title}"
