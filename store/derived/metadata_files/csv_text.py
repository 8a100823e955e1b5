"""The bytes of the six CSV files of a day, and of the lookup by sequence number."""

import functools
import re
from collections.abc import Sequence
from typing import Any

from sqlalchemy import bindparam, select

from store.base.text.tables import encode_rows, table_bytes
from store.core.catalog import tables as t
from store.core.catalog.session import Prepared, Session
from store.derived.metadata_files.columns import LOOKUP_COLUMNS, SETS, SPANS
from store.derived.metadata_files.paths import NUMBERS_PER_LOOKUP
from store.derived.metadata_files.rows import RowBatch

HEADERS = {title: table_bytes(("seq", *columns), ()) for title, columns in SETS.items()}

# Lines that surely need neither quotes nor a guard.
_PLAIN_LINES = re.compile(r"(?:[A-Za-z0-9][A-Za-z0-9_ .:/-]*+(?<=[A-Za-z0-9])\n)*+")
_LOOKUP = Prepared(
    select(t.asset_properties.c.seq, t.asset_properties.c.path, t.versions.c.sha256)
    .join(t.versions, t.versions.c.seq == t.asset_properties.c.seq)
    .where(t.asset_properties.c.seq.between(bindparam("first"), bindparam("last")))
    .order_by(t.asset_properties.c.seq)
)


def csv_rows(page: RowBatch) -> dict[str, bytes]:
    """For each set, the lines of these rows."""
    cells = list(map(_cells, page.columns))
    return {title: _lines(cells[0], *cells[span]) for title, span in SPANS.items()}


def lookup_bytes(session: Session, block: int) -> bytes | None:
    first = block * NUMBERS_PER_LOOKUP
    rows = session.rows(_LOOKUP, first=first, last=first + NUMBERS_PER_LOOKUP - 1)
    return table_bytes(LOOKUP_COLUMNS, ()) + _lines(*map(_cells, zip(*rows, strict=True))) if rows else None


def _lines(*columns: Sequence[str]) -> bytes:
    return "\r\n".join([*map(",".join, zip(*columns, strict=True)), ""]).encode()


def _cells(column: Sequence[Any]) -> Sequence[str]:
    if not column:
        return ()
    if column.count(column[0]) == len(column):
        return [_cell(column[0])] * len(column)
    kinds = set(map(type, column))
    if kinds == {int}:
        return list(map(str, column))
    if kinds == {str}:
        lines = "\n".join(column) + "\n"
        if lines.count("\n") == len(column) and _PLAIN_LINES.fullmatch(lines):
            return column
    return list(map(_cell, column))


@functools.lru_cache(1024, typed=True)  # Most values repeat from row to row.
def _cell(value: object) -> str:
    if isinstance(value, str):
        return encode_rows([[value]])[:-2].decode()
    return "" if value is None else str(value).lower()
