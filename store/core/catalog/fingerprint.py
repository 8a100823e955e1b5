"""A checksum of the catalog's rows, which every applied segment keeps current.

It is the sum of the rows' hashes, so a change costs only the rows that it touches. A row that was changed
in any other way, by hand or by a failing disk, shows as a difference between the sum kept and the sum
found. Only SQLite catalogs have one.
"""

import marshal
from collections.abc import Iterable
from itertools import repeat
from typing import Any

from sqlalchemy import select
from xxhash import xxh3_64_intdigest

from store.core.catalog import tables as t
from store.core.catalog.session import Prepared, Session

# The others hold the sum itself, or say how far the XML and CSV files are.
SUMMED_TABLES = [
    table for table in t.schema.tables.values() if table not in (t.facts, t.unwritten, t.day_checksums)
]

_MODULUS = 2**64
_ENCODING = 2  # The last version of marshal in which equal values give equal bytes.
_KEPT = Prepared(select(t.facts.c.value).where(t.facts.c.name == "fingerprint"))


def add_to_fingerprint(session: Session, change: int) -> None:
    value = (int(session.scalar(_KEPT) or 0) + change) % _MODULUS
    session.put(t.facts, name="fingerprint", value=str(value))


def matches_fingerprint(session: Session) -> bool:
    """Reads every row. `session` must be a snapshot of a SQLite catalog."""
    found = sum(
        sum_of_rows(session.run_sql(f"SELECT {t.column_list(table.c)} FROM {table.name}"))
        for table in SUMMED_TABLES
    )
    return str(found % _MODULUS) == (session.scalar(_KEPT) or "0")


def sum_of_rows(rows: Iterable[tuple[Any, ...]]) -> int:
    return sum(map(xxh3_64_intdigest, map(marshal.dumps, rows, repeat(_ENCODING))))
