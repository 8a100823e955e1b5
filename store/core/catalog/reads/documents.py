"""Institutions, platforms, documents, pages and observations, as the records that would set them."""

import json
from bisect import bisect_left
from typing import Any

from sqlalchemy import Table, bindparam, select, union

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
_IN_DOCUMENT = t.pages.c.document_id == bindparam("document")
_PLACES = select(*t.pages.c["position", "name", "file_id", "photo_id", "file_page"])
_FURTHER = _PLACES.where(_IN_DOCUMENT, t.pages.c.file_page > 1).cte()
_OF_LONG_FILES = Prepared(
    union(
        select(_FURTHER),
        _PLACES.where(
            t.pages.c.photo_id.in_(select(_FURTHER.c.photo_id)),
            t.pages.c.document_id + 0 == bindparam("document"),
        ),
    )
)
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
            row.id,
            row.document_id,
            row.position,
            row.name,
            row.photo_id,
            row.file_id,
            json.loads(row.fields),
            row.file_page,
        )
        for row in rows
    ]


def scans(session: Session, document_id: int) -> dict[str, Version]:
    """The shown version of each page's file, by page id. Trashed ones are included."""
    statement = SHOWN_VERSIONS.add_columns(t.pages.c.id).join(t.pages, t.pages.c.file_id == t.files.c.id)
    rows = session.rows(statement.where(t.pages.c.document_id == document_id))
    return {row[-1]: Version._make(row[:-1]) for row in rows}


def shown_pages(
    session: Session, document_id: int, number: int | None = None
) -> list[tuple[Version, str, int, str]]:
    """The files of a document's folder, or the one of that number: its scan, page id, number and name.

    A file with several pages is there once, and takes one number. Trashed scans are left out.
    """
    further = further_positions(session, document_id)
    if number is None:
        rows = session.rows(_ALL_PAGES, document=document_id)
    else:
        rows = session.rows(_PAGE_AT, document=document_id, position=_position_of(number, further))
    skipped = set(further)
    return [
        (Version._make(scan), page_id, position - bisect_left(further, position), name)
        for *scan, page_id, position, name in rows
        if position not in skipped
    ]


def position_of_file(session: Session, document_id: int, number: int) -> int:
    """Of the page whose file has that number in the document's folder."""
    return _position_of(number, further_positions(session, document_id))


def _position_of(number: int, further: list[int]) -> int:
    for position in further:
        number += position <= number
    return number


def further_positions(session: Session, document_id: int) -> list[int]:
    """Of the pages that come after another page of their file, in order."""
    first: dict[tuple[str, int], int] = {}
    rows = sorted(map(tuple, session.rows(_OF_LONG_FILES, document=document_id)))
    return [
        position
        for position, name, file_id, _, file_page in rows
        if file_page != (first.setdefault((name, file_id), file_page) if file_id else 1)
    ]


def is_page(session: Session, photo_id: int) -> bool:
    return session.row(_PAGE_OF_PHOTO, id=photo_id) is not None


def pages_in_documents(session: Session, file: Version) -> list[int]:
    """Which of a file's own pages are in some document."""
    used = select(t.pages.c.file_page).where(
        t.pages.c.photo_id == file.photo_id, t.pages.c.file_id == file.file_id
    )
    return sorted(session.scalars(used.distinct()))


def observations(session: Session, page_id: str) -> list[ObservationSet]:
    rows = _matching(session, t.observations, "seconds", page_id=page_id)
    return [ObservationSet(row.page_id, row.seconds, json.loads(row.fields)) for row in rows]


def has_observations(session: Session, document_id: int) -> bool:
    observed = select(t.pages.c.id).join(t.observations, t.observations.c.page_id == t.pages.c.id)
    return session.row(observed.where(t.pages.c.document_id == document_id).limit(1)) is not None


def document_path(session: Session, document: DocumentSet) -> str:
    """Below by-document/."""
    (institution,) = institutions(session, id=document.institution)
    return f"{legal_name(institution.name)}/{legal_name(document.title)}"


def _matching(session: Session, table: Table, order: str, **wanted: Any) -> list[Any]:
    conditions = [table.c[column] == value for column, value in wanted.items() if value is not None]
    return list(session.rows(select(table).where(*conditions).order_by(table.c[order], *table.primary_key)))
