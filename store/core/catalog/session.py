"""Running statements on one connection to the catalog."""

import functools
import importlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter
from typing import Any, TypeVar

from sqlalchemy import Connection, Dialect, Executable, Select, Table, bindparam, literal_column
from sqlalchemy.sql import ClauseElement
from sqlalchemy.sql.compiler import SQLCompiler

from store.core.catalog.digest_columns import Digest, digest_bytes

T = TypeVar("T")

_LIST = "/* list */"


@dataclass(frozen=True, slots=True)
class _Compiled:
    sql: str
    arrange: Callable[[dict[str, Any]], Any]  # Parameters by name, into what the driver takes.
    converters: Sequence[tuple[int, Callable[[Any], Any]]]


class Prepared:
    """A Core statement for a hot path: compiled once, then run straight on the driver.

    That is several times faster than `Connection.execute`. For a list, see `Among`.
    """

    def __init__(self, statement: ClauseElement | Callable[[str], ClauseElement]) -> None:
        self._statement = statement
        self._compiled: dict[str, _Compiled] = {}

    def compiled(self, dialect: Dialect) -> _Compiled:
        if dialect.name not in self._compiled:
            self._compiled[dialect.name] = self._compile(dialect)
        return self._compiled[dialect.name]

    def _compile(self, dialect: Dialect) -> _Compiled:
        statement = (
            self._statement if isinstance(self._statement, ClauseElement) else self._statement(dialect.name)
        )
        compiled = statement.compile(dialect=dialect)
        assert isinstance(compiled, SQLCompiler)
        constants = {name: bind.value for bind, name in compiled.bind_names.items() if not bind.required}
        columns = enumerate(getattr(statement, "selected_columns", ()))
        converters = [(index, bool) for index, column in columns if column.type.__visit_name__ == "boolean"]
        arrange = _arranger(compiled.positiontup, constants)
        if digests := [name for bind, name in compiled.bind_names.items() if isinstance(bind.type, Digest)]:
            arrange = functools.partial(_with_digests, arrange, digests, constants)
        return _Compiled(compiled.string, arrange, converters)


class Among:
    """A query for the rows whose first column has one of some values. It takes no other parameter.

    It is compiled once: for a long list, SQLAlchemy's own IN takes longer than the database does.
    """

    def __init__(self, statement: Select[Any]) -> None:
        column = statement.selected_columns[0]
        self._statement = statement.where(column.in_([literal_column(_LIST)]))
        self._is_digest = isinstance(column.type, Digest)
        self._sql: dict[str, str] = {}

    def rows(self, session: "Session", values: Sequence[Any]) -> list[Any]:
        """`values` must fit one statement."""
        if not values:
            return []
        dialect = session.dialect
        if dialect.name not in self._sql:
            compiled = self._statement.compile(dialect=dialect, compile_kwargs={"literal_binds": True})
            self._sql[dialect.name] = compiled.string
        marks = ", ".join(["?" if dialect.name == "sqlite" else "%s"] * len(values))
        parameters = list(map(digest_bytes, values)) if self._is_digest else values
        return list(session.run_sql(self._sql[dialect.name].replace(_LIST, marks), parameters))


Statement = Prepared | Executable


class Session:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.dialect = connection.dialect
        self._cursor = connection.connection.cursor()

    def rows(self, statement: Statement, /, **parameters: Any) -> Sequence[Any]:
        if not isinstance(statement, Prepared):
            return self.connection.execute(statement, parameters).all()
        converters = self._execute(statement, parameters).converters
        rows = self._cursor.fetchall()
        return [_converted(row, converters) for row in rows] if converters else rows

    def row(self, statement: Statement, /, **parameters: Any) -> Any:
        """The first row, or None. All rows are fetched, so give a LIMIT where there can be many."""
        rows = self.rows(statement, **parameters)
        return rows[0] if rows else None

    def scalar(self, statement: Statement, /, **parameters: Any) -> Any:
        rows = self.rows(statement, **parameters)
        return rows[0][0] if rows else None

    def scalars(self, statement: Statement, /, **parameters: Any) -> list[Any]:
        return [row[0] for row in self.rows(statement, **parameters)]

    def run(self, statement: Statement, /, **parameters: Any) -> None:
        if isinstance(statement, Prepared):
            self._execute(statement, parameters)
        else:
            self.connection.execute(statement, parameters)

    def run_sql(self, sql: str, parameters: Sequence[Any] = ()) -> Any:
        """Straight on the driver. The cursor that it returns lasts until the next statement."""
        self._cursor.execute(sql, parameters)
        return self._cursor

    def run_many(self, sql: str, rows: Sequence[Sequence[Any]]) -> None:
        if rows:
            self._cursor.executemany(sql, rows)

    def put(self, table: Table, /, **values: Any) -> None:
        """Insert a row, or change the given columns of the row with that primary key."""
        self._execute(_upsert(table, tuple(values)), values)

    def _execute(self, statement: Prepared, parameters: dict[str, Any]) -> _Compiled:
        compiled = statement.compiled(self.dialect)
        self._cursor.execute(compiled.sql, compiled.arrange(parameters))
        return compiled


def in_chunks(items: Iterable[T], size: int = 500) -> Iterator[list[T]]:
    """Lists short enough for one IN clause, or for one commit."""
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk


def _arranger(order: Sequence[str] | None, constants: dict[str, Any]) -> Callable[[dict[str, Any]], Any]:
    if order is None:
        return constants.__or__
    pick = itemgetter(*order) if len(order) > 1 else lambda values: [values[name] for name in order]
    return (lambda parameters: pick(constants | parameters)) if constants else pick


def _with_digests(
    arrange: Callable[[dict[str, Any]], Any],
    names: list[str],
    constants: dict[str, Any],
    given: dict[str, Any],
) -> Any:
    values = constants | given
    return arrange(values | {name: digest_bytes(values[name]) for name in names if values[name] is not None})


def _converted(row: Sequence[Any], converters: Sequence[tuple[int, Callable[[Any], Any]]]) -> list[Any]:
    values = list(row)
    for index, convert in converters:
        if values[index] is not None:
            values[index] = convert(values[index])
    return values


@functools.cache
def _upsert(table: Table, columns: tuple[str, ...]) -> Prepared:
    def build(dialect: str) -> ClauseElement:
        insert = importlib.import_module(f"sqlalchemy.dialects.{dialect}").insert(table).inline()
        insert = insert.values({name: bindparam(name) for name in columns})
        rest = {name: insert.excluded[name] for name in columns if not table.c[name].primary_key}
        statement: ClauseElement = (
            insert.on_conflict_do_update(index_elements=list(table.primary_key), set_=rest)
            if rest
            else insert.on_conflict_do_nothing()
        )
        return statement

    return Prepared(build)
