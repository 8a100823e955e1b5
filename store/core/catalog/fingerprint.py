"""A checksum of the catalog's rows, which every applied segment keeps current.

It is the sum of the rows' hashes, so a change costs only the rows that it touches. A row that was changed
in any other way, by hand or by a failing disk, shows as a difference between the sum kept and the sum
found. The triggers that keep it are temporary: other programs neither need them nor run them. Only SQLite
catalogs have one.
"""

import marshal
import sqlite3
from collections.abc import Iterable
from typing import Any

from sqlalchemy import Table, select
from xxhash import xxh3_64_intdigest

from store.core.catalog import tables as t
from store.core.catalog.session import Prepared, Session

# The others hold the sum itself, or say how far the XML and CSV files are.
SUMMED_TABLES = [
    table for table in t.schema.tables.values() if table not in (t.facts, t.unwritten, t.day_checksums)
]

_MODULUS = 2**64
_ENCODING = 2  # The last version of marshal in which equal values give equal bytes.
_EVENTS = {"INSERT": ["NEW"], "UPDATE": ["OLD", "NEW"], "DELETE": ["OLD"]}
_KEPT = Prepared(select(t.facts.c.value).where(t.facts.c.name == "fingerprint"))


class RunningFingerprint:
    """Follows the changes that one connection makes."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._change = 0
        connection.create_function("saw_NEW", -1, self._add)
        connection.create_function("saw_OLD", -1, self._subtract)

    @classmethod
    def begin(cls, session: Session) -> "RunningFingerprint | None":
        if session.dialect.name != "sqlite":
            return None
        pooled = session.connection.connection
        if cls not in pooled.info:
            pooled.info[cls] = cls(_driver(session))
        running: RunningFingerprint = pooled.info[cls]
        running._change = 0
        running._create_triggers()
        return running

    def save(self, session: Session) -> None:
        value = (int(session.scalar(_KEPT) or 0) + self._change) % _MODULUS
        session.put(t.facts, name="fingerprint", value=str(value))

    def _add(self, *row: Any) -> None:
        self._change += xxh3_64_intdigest(marshal.dumps(row, _ENCODING))

    def _subtract(self, *row: Any) -> None:
        self._change -= xxh3_64_intdigest(marshal.dumps(row, _ENCODING))

    def _create_triggers(self) -> None:
        """Each time, because a rollback or a rebuild takes them away."""
        (present,) = self._connection.execute("SELECT count(*) FROM sqlite_temp_master").fetchall()[0]
        if present == len(SUMMED_TABLES) * len(_EVENTS):
            return
        for table in SUMMED_TABLES:
            for event, sides in _EVENTS.items():
                calls = ", ".join(f"saw_{side}({_columns(table, side)})" for side in sides)
                self._connection.execute(
                    f"CREATE TEMP TRIGGER IF NOT EXISTS {table.name}_{event} AFTER {event} "
                    f"ON main.{table.name} BEGIN SELECT {calls}; END"
                )


def matches_fingerprint(session: Session) -> bool:
    """Reads every row. `session` must be a snapshot of a SQLite catalog."""
    found = sum(
        sum_of_rows(_driver(session).execute(f"SELECT {_columns(table, table.name)} FROM {table.name}"))
        for table in SUMMED_TABLES
    )
    return str(found % _MODULUS) == (session.scalar(_KEPT) or "0")


def sum_of_rows(rows: Iterable[tuple[Any, ...]]) -> int:
    return sum(xxh3_64_intdigest(marshal.dumps(row, _ENCODING)) for row in rows)


def _columns(table: Table, owner: str) -> str:
    return ", ".join(f'{owner}."{column.name}"' for column in table.c)


def _driver(session: Session) -> sqlite3.Connection:
    connection = session.connection.connection.driver_connection
    assert isinstance(connection, sqlite3.Connection)
    return connection
