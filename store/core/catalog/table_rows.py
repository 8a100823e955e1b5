"""Whole tables, in bounded memory."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Table, select, tuple_

from store.core.catalog.session import Session

_ROWS_PER_FETCH = 2000


def table_rows(session: Session, table: Table, *conditions: ColumnElement[bool]) -> Iterator[Any]:
    """In the order of the primary key. A page at a time, as PostgreSQL's driver would fetch them all."""
    key = list(table.primary_key)
    ordered = select(table).where(*conditions).order_by(*key).limit(_ROWS_PER_FETCH)
    rows = session.rows(ordered)
    while rows:
        yield from rows
        rows = session.rows(ordered.where(tuple_(*key) > tuple(rows[-1][: len(key)])))
