"""The bytes of the six CSV files of a day, and of the lookup by sequence number."""

import functools
from typing import Any

from sqlalchemy import bindparam, select

from store.base.text.tables import encode_rows, table_bytes
from store.core.catalog import tables as t
from store.core.catalog.session import Prepared, Session
from store.derived.metadata_files.columns import AT, LOOKUP_COLUMNS, SETS, SPANS
from store.derived.metadata_files.paths import NUMBERS_PER_LOOKUP

HEADERS = {title: table_bytes(("seq", *columns), ()) for title, columns in SETS.items()}

# siafs makes these itself, from characters that need no guard.
_PLAIN = frozenset(AT[name] for name in ("sha256", "md5", "crc32", "xxh3", "modified", "checked_in", "date"))
_LOOKUP = Prepared(
    select(t.asset_properties.c.seq, t.asset_properties.c.path, t.versions.c.sha256)
    .join(t.versions, t.versions.c.seq == t.asset_properties.c.seq)
    .where(t.asset_properties.c.seq.between(bindparam("first"), bindparam("last")))
    .order_by(t.asset_properties.c.seq)
)


def csv_rows(rows: list[list[Any]]) -> dict[str, bytes]:
    """For each set, the lines of these rows."""
    cells = [
        ["" if value is None else value if at in _PLAIN else _cell(value) for at, value in enumerate(row)]
        for row in rows
    ]
    return {
        title: "".join([f"{row[0]},{','.join(row[span])}\r\n" for row in cells]).encode()
        for title, span in SPANS.items()
    }


def lookup_bytes(session: Session, block: int) -> bytes | None:
    first = block * NUMBERS_PER_LOOKUP
    rows = session.rows(_LOOKUP, first=first, last=first + NUMBERS_PER_LOOKUP - 1)
    lines = "".join([f"{seq},{_cell(path)},{sha256}\r\n" for seq, path, sha256 in rows])
    return table_bytes(LOOKUP_COLUMNS, ()) + lines.encode() if rows else None


@functools.lru_cache(1024, typed=True)  # Most values repeat from row to row.
def _cell(value: object) -> str:
    if isinstance(value, str):
        return encode_rows([[value]])[:-2].decode()
    return str(value).lower()
