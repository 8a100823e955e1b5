"""The proof that a purge changes nothing else: what stays has the same rows before and after."""

from collections.abc import Collection, Iterator
from operator import itemgetter
from typing import Any

from sqlalchemy import Table

from store.core.catalog import tables as t
from store.core.catalog.digest_columns import Digest
from store.core.catalog.fingerprint import sum_of_rows
from store.core.catalog.session import Session
from store.core.catalog.table_rows import table_rows
from store.safety.purge.traces import Traces

_MAY_CHANGE = {t.objects: "number", t.sources: "id", t.photos: "date_reason", t.held: "reason"}
_NOTHING: Collection[Any] = frozenset()


def sums_of_rows(session: Session, without: Traces | None = None) -> dict[str, int]:
    """By table. A sum can be compared only with one from the same kind of database."""
    gone = without or Traces(set(), set(), set(), set(), set(), set())
    tables: dict[Table, tuple[str, Collection[Any]]] = {
        t.objects: ("sha256", gone.objects),
        t.photos: ("id", gone.photos),
        t.files: ("id", gone.files),
        t.versions: ("seq", gone.versions),
        t.sources: ("file_id", gone.files),
        t.held: ("id", gone.held),
        t.working: ("id", gone.entries | gone.folders),
        t.categories: ("id", gone.categories),
        t.documents: ("id", gone.documents),
        t.observations: ("page_id", gone.pages),
        t.searches: ("key", _NOTHING),
        t.volumes: ("id", _NOTHING),
    }
    tables |= dict.fromkeys(
        (t.category_entries, t.attributes, t.authors, t.labels), ("photo_id", gone.photos)
    )
    sums = {table.name: sum_of_rows(_rows(session, table, *left_out)) for table, left_out in tables.items()}
    scans = (
        tuple(row) for row in table_rows(session, t.pages) if row.file_id and row.file_id not in gone.files
    )
    return sums | {t.pages.name: sum_of_rows(scans)}


def _rows(session: Session, table: Table, key: str, left_out: Collection[Any]) -> Iterator[tuple[Any, ...]]:
    names = [column.name for column in table.c]
    compared = itemgetter(*(place for place, name in enumerate(names) if name != _MAY_CHANGE.get(table)))
    place = names.index(key)
    if session.dialect.name != "sqlite":
        return (compared(row) for row in table_rows(session, table) if row[place] not in left_out)
    if isinstance(
        table.c[key].type, Digest
    ):  # Rows as the driver gives them, which is several times quicker.
        left_out = set(map(bytes.fromhex, left_out))
    rows = session.run_sql(f"SELECT {t.column_list(table.c)} FROM {table.name}")
    return (compared(row) for row in rows if row[place] not in left_out)
