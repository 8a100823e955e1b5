"""What was read from a version. Most of it has a column in a property set; the rest is JSON in `versions`."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Select, bindparam, select

from store.core.catalog import tables as t
from store.core.catalog.session import Prepared, Session, in_chunks

# The keywords' column cannot tell a slash in a keyword from one between two.
_ASSET_FIELDS = [name for name in t.asset_properties.c.keys()[1:] if name not in ("path", "keywords")]
OPTIONAL_SETS = {
    table: table.c.keys()[1:]
    for table in (t.camera_properties, t.copyright_properties, t.gps_properties, t.media_properties)
}
_COLUMNS = [
    t.versions.c.mime,
    *(t.asset_properties.c[name] for name in _ASSET_FIELDS),
    *(table.c[name] for table, names in OPTIONAL_SETS.items() for name in names),
]
_FIELDS = [column.name for column in _COLUMNS]
_HAVE_COLUMNS = frozenset(_FIELDS)


def _statement() -> Select[Any]:
    statement = select(t.versions.c.seq, t.versions.c.other_metadata, *_COLUMNS).select_from(t.versions)
    for table in (t.asset_properties, *OPTIONAL_SETS):
        statement = statement.outerjoin(table, table.c.seq == t.versions.c.seq)
    return statement


_ALL = _statement()
_ONE = Prepared(_ALL.where(t.versions.c.seq == bindparam("seq")))
_SOME = _ALL.where(t.versions.c.seq.in_(bindparam("seqs", expanding=True)))


def without_columns(metadata: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in metadata.items() if name not in _HAVE_COLUMNS}


def metadata_values(session: Session, seq: int) -> dict[str, Any]:
    """As the version's record has them."""
    return _values(session.row(_ONE, seq=seq))


def metadata_by_seq(session: Session, seqs: Iterable[int]) -> dict[int, dict[str, Any]]:
    return {row[0]: _values(row) for chunk in in_chunks(seqs) for row in session.rows(_SOME, seqs=chunk)}


def _values(row: Sequence[Any]) -> dict[str, Any]:
    values = {name: value for name, value in zip(_FIELDS, row[2:], strict=True) if value is not None}
    values.update(json.loads(row[1]))
    return values
