"""Gathers changes to rows, and writes them table by table. The fingerprint is summed on the way."""

import functools
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from itertools import chain, repeat
from operator import itemgetter
from types import NoneType
from typing import Any

from sqlalchemy import Table

from store.core.catalog import tables as t
from store.core.catalog.digest_columns import Digest, digest_bytes
from store.core.catalog.fingerprint import SUMMED_TABLES, add_to_fingerprint, sum_of_rows
from store.core.catalog.session import Session, in_chunks

Row = dict[str, Any]  # By column. One that is left out is NULL; other names are ignored.
Stored = tuple[Any, ...]  # Exactly as the driver reads it back.

_KEYS_PER_STATEMENT = 200


class RowWriter:
    """Statements on the session see its changes only after `flush`."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._dialect = session.dialect.name
        self._rows: dict[Table, dict[Stored, Row]] = defaultdict(dict)
        self._may_exist: dict[Table, set[Stored]] = defaultdict(set)
        self._fingerprint_change = 0

    def put(self, table: Table, row: Row, *, is_new: bool = False) -> None:
        """Sets a whole row. Knowing that the table cannot hold its key yet saves a look-up."""
        key = _key_of(table)(row)
        self._rows[table][key] = row
        if not is_new:
            self._may_exist[table].add(key)

    def get(self, table: Table, *key: Any) -> Row | None:
        if row := self._rows[table].get(key):
            return row
        shape = _shape(table, self._dialect)
        found = self._stored(shape, [key])
        return dict(zip(shape.names, found[0], strict=True)) if found else None

    def change(self, table: Table, key: Any, /, **values: Any) -> None:
        """Changes columns of the row with that one-column primary key, if there is one."""
        if row := self._rows[table].get((key,)):
            row.update(values)
        elif row := self.get(table, key):
            self.put(table, row | values)

    def remove(self, table: Table, /, **where: Any) -> None:
        self._flush(table)
        shape = _shape(table, self._dialect)
        chosen = f"{shape.select} WHERE {shape.equal(tuple(where))}"
        self._delete(shape, self._session.run_sql(chosen, tuple(where.values())).fetchall())

    def flush(self) -> None:
        for table in list(self._rows):
            self._flush(table)

    def finish(self) -> None:
        self.flush()
        if self._dialect == "sqlite":
            add_to_fingerprint(self._session, self._fingerprint_change)

    def _flush(self, table: Table) -> None:
        if not (pending := self._rows.pop(table, None)):
            return
        shape = _shape(table, self._dialect)
        filled = shape.filled_columns(pending.values())
        rows = list(zip(*(filled.get(name, repeat(None)) for name in shape.names), strict=False))
        values = list(zip(*filled.values(), strict=True))
        if old := set(self._stored(shape, list(self._may_exist.pop(table, ())))):
            self._delete(shape, list(old.difference(rows)))
            values = [each for each, row in zip(values, rows, strict=True) if row not in old]
            rows = [row for row in rows if row not in old]
        self._session.run_many(shape.insert(filled), values)
        if shape.is_summed:
            self._fingerprint_change += sum_of_rows(rows)

    def _delete(self, shape: "_Shape", rows: Sequence[Stored]) -> None:
        self._session.run_many(shape.delete, [row[: len(shape.keys)] for row in rows])
        if shape.is_summed:
            self._fingerprint_change -= sum_of_rows(rows)

    def _stored(self, shape: "_Shape", keys: list[Stored]) -> list[Stored]:
        found: list[Stored] = []
        for chunk in in_chunks(keys, _KEYS_PER_STATEMENT):
            found += self._session.run_sql(shape.select_keys(len(chunk)), list(chain(*chunk))).fetchall()
        return found


class _Shape:
    """A table's statements. They are plain enough to need no compiler, which saves a short command time."""

    def __init__(self, table: Table, dialect: str) -> None:
        self._table = table
        self._mark = "?" if dialect == "sqlite" else "%s"
        self._columns = [(column.name, *_conversion(column.type, dialect)) for column in table.c]
        self.names = [column.name for column in table.c]
        self.keys = tuple(column.name for column in table.primary_key)
        self.is_summed = dialect == "sqlite" and table in SUMMED_TABLES
        self.select = f"SELECT {t.column_list(table.c)} FROM {table.name}"
        self.delete = f"DELETE FROM {table.name} WHERE {self.equal(self.keys)}"

    def filled_columns(self, rows: Collection[Row]) -> dict[str, list[Any]]:
        """The values by column, less the columns that are all NULL, which SQLite's driver is slow to pass.

        The database must have nothing left to convert, or the fingerprint would be of other values.
        """
        filled = {}
        for name, exact, convert in self._columns:
            values: list[Any] = list(map(dict.get, rows, repeat(name)))
            if types := set(map(type, values)) - {NoneType}:
                is_exact = types == {exact}
                filled[name] = values if is_exact else [None if v is None else convert(v) for v in values]
        return filled

    def insert(self, names: Collection[str]) -> str:
        columns = ", ".join(f'"{name}"' for name in names)
        return f"INSERT INTO {self._table.name} ({columns}) VALUES ({', '.join([self._mark] * len(names))})"

    def equal(self, names: tuple[str, ...]) -> str:
        return " AND ".join(f'"{name}" = {self._mark}' for name in names)

    def select_keys(self, count: int) -> str:
        if count == 1:
            return f"{self.select} WHERE {self.equal(self.keys)}"
        wanted = ", ".join([f"({', '.join([self._mark] * len(self.keys))})"] * count)
        matches = " AND ".join(f'"{name}" = column{place}' for place, name in enumerate(self.keys, 1))
        return (
            f"SELECT {t.column_list(self._table.c)} "
            f"FROM (VALUES {wanted}) AS wanted CROSS JOIN {self._table.name} WHERE {matches}"
        )


_shape = functools.cache(_Shape)


@functools.cache
def _key_of(table: Table) -> Callable[[Row], Stored]:
    first, *others = (column.name for column in table.primary_key)
    return itemgetter(first, *others) if others else lambda row: (row[first],)


def _conversion(column_type: Any, dialect: str) -> tuple[type | None, Callable[[Any], Any]]:
    """The type that is stored as it is, and what makes it of any other."""
    if isinstance(column_type, Digest):
        # A row that was read back, to be changed, has bytes already.
        return bytes, lambda value: value if isinstance(value, bytes) else digest_bytes(value)
    kind = column_type.python_type
    if kind is float:
        return None, lambda value: float(value) + 0.0  # SQLite drops the sign of a zero.
    return (int, int) if kind is bool and dialect == "sqlite" else (kind, kind)
