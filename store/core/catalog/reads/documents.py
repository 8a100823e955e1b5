"""Institutions, platforms, documents, pages and observations, as the records that would set them."""

import json
from typing import Any

from sqlalchemy import Table, bindparam, select

from store.base.names import fold, legal_name
from store.core.catalog import tables as t
from store.core.catalog.reads.photos import NOT_TRASHED, SHOWN_VERSIONS, Version
from store.core.catalog.session import Prepared, Session
from store.core.journal.records import DocumentSet, InstitutionSet, ObservationSet, PageSet, PlatformSet

_PAGES = (
    SHOWN_VERSIONS.add_columns(t.pages.c.id, t.pages.c.position, t.pages.c.name)
    .join(t.pages, t.pages.c.file_id == t.files.c.id)
    .where(t.pages.c.document_id == bindparam("document"), NOT_TRASHED)
)
_ALL_PAGES = Prepared(_PAGES.order_by(t.pages.c.position))
_PAGE_AT = Prepared(_PAGES.where(t.pages.c.position == bindparam("position")))
_PAGE_OF_PHOTO = Prepared(select(t.pages.c.id).where(t.pages.c.photo_id == bindparam("id")).limit(1))


def folder_key(name: str) -> str:
    """Names are kept as given. Two that would share a folder in the mount are the same name."""
    return fold(legal_name(name))


def institutions(session: Session, *, id: int | None = None, name: str | None = None) -> list[InstitutionSet]:
    rows = _matching(session, t.institutions, "key", id=id, key=name and folder_key(name))
    return [InstitutionSet(row.id, row.name, json.loads(row.fields)) for row in rows]


def platforms(session: Session, *, id: int | None = None, name: str | None = None) -> list[PlatformSet]:
    rows = _matching(session, t.platforms, "key", id=id, key=name and folder_key(name))
    return [PlatformSet(row.id, row.name, json.loads(row.fields)) for row in rows]


def documents(
    session: Session, *, id: int | None = None, institution: int | None = None, title: str | None = None
) -> list[DocumentSet]:
    rows = _matching(
        session, t.documents, "key", id=id, institution_id=institution, key=title and folder_key(title)
    )
    return [
        DocumentSet(
            row.id,
            row.institution_id,
            row.title,
            row.platform_id,
            row.start_date,
            row.end_date,
            json.loads(row.regions),
            json.loads(row.fields),
        )
        for row in rows
    ]


def pages(
    session: Session,
    *,
    id: str | None = None,
    document: int | None = None,
    position: int | None = None,
    photo: int | None = None,
) -> list[PageSet]:
    rows = _matching(
        session, t.pages, "position", id=id, document_id=document, position=position, photo_id=photo
    )
    return [
        PageSet(
            row.id, row.document_id, row.position, row.name, row.photo_id, row.file_id, json.loads(row.fields)
        )
        for row in rows
    ]


def scans(session: Session, document_id: int) -> dict[str, Version]:
    """The shown version of each page's file, by page id. Trashed ones are included."""
    statement = SHOWN_VERSIONS.add_columns(t.pages.c.id).join(t.pages, t.pages.c.file_id == t.files.c.id)
    rows = session.rows(statement.where(t.pages.c.document_id == document_id))
    return {row[-1]: Version._make(row[:-1]) for row in rows}


def shown_pages(
    session: Session, document_id: int, position: int | None = None
) -> list[tuple[Version, str, int, str]]:
    """The scan, id, position and name of each page whose scan is not trashed, or of the one at `position`."""
    rows = session.rows(_ALL_PAGES if position is None else _PAGE_AT, document=document_id, position=position)
    return [(Version._make(scan), page_id, position, name) for *scan, page_id, position, name in rows]


def is_page(session: Session, photo_id: int) -> bool:
    return session.row(_PAGE_OF_PHOTO, id=photo_id) is not None


def observations(session: Session, page_id: str) -> list[ObservationSet]:
    rows = _matching(session, t.observations, "seconds", page_id=page_id)
    return [ObservationSet(row.page_id, row.seconds, json.loads(row.fields)) for row in rows]


def document_path(session: Session, document: DocumentSet) -> str:
    """Below by-document/."""
    (institution,) = institutions(session, id=document.institution)
    return f"{legal_name(institution.name)}/{legal_name(document.title)}"


def _matching(session: Session, table: Table, order: str, **wanted: Any) -> list[Any]:
    conditions = [table.c[column] == value for column, value in wanted.items() if value is not None]
    return list(session.rows(select(table).where(*conditions).order_by(table.c[order], *table.primary_key)))
