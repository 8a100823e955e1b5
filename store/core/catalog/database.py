"""Connections and transactions, on SQLite or PostgreSQL."""

import contextlib
import errno
import math
import os
import sqlite3
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, NullPool, create_engine, event, inspect, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from store.base.errors import (
    DamageError,
    InvalidInputError,
    MissingDependencyError,
    OutOfResourcesError,
    SiafsError,
)
from store.core.catalog import fulltext
from store.core.catalog.session import Session
from store.core.catalog.tables import FIRST_FACTS, SCHEMA_VERSION, facts, schema

LARGE_CACHE_KIB = 80_000  # Holds an index of a million digests, which is visited in no order.
_CACHE_KIB = 12_000
_IDLE_SESSIONS = 6
_BUSY_SECONDS = 600
_READER_SECONDS = 20
_POSTGRES_WRITER_LOCK = 0x5149_4653


class CatalogError(SiafsError):
    """The catalog's database could not be used."""


class CorruptCatalogError(CatalogError, DamageError):
    """The catalog is unusable until it is rebuilt."""


class Catalog:
    def __init__(self, location: Path | str) -> None:
        """`location` is a SQLite file, or a PostgreSQL URL."""
        self.location = location
        self.path = location if isinstance(location, Path) else None
        self._engine = _sqlite_engine(location) if isinstance(location, Path) else _postgres_engine(location)
        self.label = str(self.path or self._engine.url.render_as_string())
        self._driver_error: type[Exception] = self._engine.dialect.loaded_dbapi.Error
        # Not thread-local: libfuse calls in on threads whose Python state does not last.
        self._idle: deque[Session] = deque()
        self._inode = self._current_inode()

    @contextlib.contextmanager
    def reading(self) -> Iterator[Session]:
        """Each statement sees the newest commit. Reading never waits for a writer."""
        idle = self._idle
        try:
            try:
                session = idle.pop()
            except IndexError:
                session = Session(self._engine.connect())
            try:
                yield session
            except (self._driver_error, DBAPIError):
                idle = deque()
                raise
            finally:
                if idle is self._idle and len(idle) < _IDLE_SESSIONS:
                    idle.append(session)
                else:
                    session.connection.invalidate()
        except (self._driver_error, DBAPIError) as error:
            raise self._explained(getattr(error, "orig", error)) from error

    @contextlib.contextmanager
    def snapshot(self) -> Iterator[Session]:
        """All statements see the same commit. Keep it short: it holds back SQLite's checkpoints."""
        with self._transaction("BEGIN" if self.path else "BEGIN ISOLATION LEVEL REPEATABLE READ") as session:
            yield session

    @contextlib.contextmanager
    def writing(self) -> Iterator[Session]:
        """One writer at a time, across processes and hosts."""
        with self._transaction("BEGIN IMMEDIATE" if self.path else "BEGIN") as session:
            if not self.path:
                session.run_sql(f"SELECT pg_advisory_xact_lock({_POSTGRES_WRITER_LOCK})")
            yield session

    def identity(self) -> tuple[str, int] | None:
        """The archive id and schema version that the catalog was made for; None if it is empty."""
        if self.path and not self.path.exists():
            return None
        with self.reading() as session:
            return _identity(session)

    def convert_if_first_schema(self, archive_id: str) -> None:
        """It is not made again, as it may be all that knows what a lost segment said."""
        if self.identity() == (archive_id, 1):
            from store.core.catalog.first_schema import convert_first_schema

            with self.writing() as session:
                if _identity(session) == (archive_id, 1):  # Another process may have been first.
                    convert_first_schema(session)
            self.reconnect()

    def structural_fault(self) -> str | None:
        """SQLite's own check of every page and index. Other threads can run meanwhile."""
        with self.reading() as session:
            session.run_sql(f"PRAGMA cache_size = -{LARGE_CACHE_KIB}")
            try:
                [(answer,)] = session.run_sql("PRAGMA integrity_check(1)").fetchall()
            finally:
                session.run_sql(f"PRAGMA cache_size = -{_CACHE_KIB}")
        return None if answer == "ok" else str(answer.splitlines()[-1])

    def was_replaced(self) -> bool:
        """Whether the SQLite file was deleted or swapped since it was opened."""
        return self._inode != self._current_inode()

    def reconnect(self) -> None:
        stale, self._idle = self._idle, deque()
        while stale:
            stale.pop().connection.invalidate()
        self._inode = self._current_inode()

    def delete_file(self) -> None:
        """A write-ahead log left beside a new database would corrupt it."""
        self.reconnect()
        for ending in ("", "-wal", "-shm") if self.path else ():
            Path(f"{self.path}{ending}").unlink(missing_ok=True)

    def copy_from(self, other: Path) -> None:
        """Take over a SQLite catalog in place where possible, so that running processes keep working."""
        for last_try in (False, True):
            try:
                with (
                    contextlib.closing(sqlite3.connect(other)) as source,
                    contextlib.closing(sqlite3.connect(str(self.path), timeout=_BUSY_SECONDS)) as target,
                ):
                    source.backup(target)
                break
            except sqlite3.DatabaseError as error:
                explained = self._explained(error)
                if last_try or isinstance(explained, OSError | OutOfResourcesError):
                    raise explained from error
                self.delete_file()
        self.reconnect()

    def erase_removed(self) -> None:
        """SQLite keeps what was deleted in free pages and in its write-ahead log, until both are written anew."""
        if not self.path:
            return
        with self.reading() as session:
            session.run_sql("VACUUM")
            session.run_sql(f"PRAGMA busy_timeout = {_READER_SECONDS * 1000}")
            try:
                [(is_busy, *_)] = session.run_sql("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
            finally:
                session.run_sql(f"PRAGMA busy_timeout = {_BUSY_SECONDS * 1000}")
        if is_busy:
            raise CatalogError(f"{self.label}: a long read keeps purged rows in its write-ahead log")

    def close(self) -> None:
        self.reconnect()
        self._engine.dispose()

    @contextlib.contextmanager
    def _transaction(self, begin: str) -> Iterator[Session]:
        with self.reading() as session:
            try:
                session.run_sql(begin)
                yield session
                session.run_sql("COMMIT")
            except BaseException:
                with contextlib.suppress(self._driver_error):
                    session.run_sql("ROLLBACK")
                raise

    def _current_inode(self) -> int | None:
        try:
            return self.path.stat().st_ino if self.path else None
        except FileNotFoundError:
            return None

    def _explained(self, error: BaseException) -> Exception:
        cause = str(error).strip().partition("\n")[0]
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        # SQLite calls it an I/O error when there is no room for the index of its write-ahead log.
        if code == sqlite3.SQLITE_FULL or getattr(error, "sqlite_errorname", "") == "SQLITE_IOERR_SHMSIZE":
            return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), self.label)
        if code == sqlite3.SQLITE_NOMEM:
            return OutOfResourcesError(errno.ENOMEM)
        if code == sqlite3.SQLITE_CANTOPEN and self.path and _is_within_reach(self.path):
            return OutOfResourcesError(errno.EMFILE)
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or cause.startswith(
            ("no such", "Could not decode")
        ):
            return CorruptCatalogError(f"{self.label}: the catalog is damaged ({cause}); run `siafs rebuild`")
        advice = (
            "check its disk and permissions" if self.path else "check the server, and `catalog` in siafs.toml"
        )
        return CatalogError(f"{self.label}: the catalog cannot be used: {cause}; {advice}")


def _is_within_reach(path: Path) -> bool:
    """SQLite does not say why it could not open a file. If nothing is wrong with it, descriptors ran out."""
    present = [each for each in (str(path), f"{path}-wal", f"{path}-shm") if os.path.lexists(each)]
    is_usable = all(os.path.isfile(each) and os.access(each, os.R_OK | os.W_OK) for each in present)
    return is_usable and path.exists() and os.access(path.parent, os.W_OK)


def create_schema(session: Session, archive_id: str) -> None:
    """Empty the catalog, inside the caller's transaction."""
    schema.drop_all(session.connection)
    schema.create_all(session.connection, checkfirst=False)
    fulltext.create_index(session)
    session.put(facts, name="id", value=archive_id)
    session.put(facts, name="schema", value=str(SCHEMA_VERSION))


def _identity(session: Session) -> tuple[str, int] | None:
    name = next(filter(inspect(session.connection).has_table, (facts.name, FIRST_FACTS)), None)
    if name is None:
        return None
    known = dict(session.run_sql(f"SELECT name, value FROM {name} WHERE name IN ('id', 'schema')"))
    return known.get("id", ""), int(known.get("schema", 0))


def _sqlite_engine(path: Path) -> Engine:
    engine = create_engine(
        URL.create("sqlite", database=str(path)),
        poolclass=NullPool,
        isolation_level="AUTOCOMMIT",
        connect_args={"timeout": _BUSY_SECONDS, "check_same_thread": False, "cached_statements": 256},
    )
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _record: Any) -> None:
    connection.execute("PRAGMA journal_mode = WAL")
    # A power cut may drop the last transactions. The journal has them, and opening applies them again.
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
    connection.execute("PRAGMA wal_autocheckpoint = 8000")
    connection.execute("PRAGMA journal_size_limit = 67108864")
    for name, function in (("sin", math.sin), ("cos", math.cos)):  # Not every SQLite has them.
        connection.create_function(
            name, 1, lambda x, f=function: x if x is None else f(x), deterministic=True
        )


def _postgres_engine(url: str) -> Engine:
    try:
        parsed = make_url(url)
        if parsed.get_backend_name() not in ("postgresql", "postgres"):
            raise ArgumentError(url)
    except (ArgumentError, ValueError) as error:
        raise InvalidInputError(
            "siafs.toml: `catalog` must look like postgresql://user@host/database"
        ) from error
    try:
        return create_engine(
            parsed.set(drivername="postgresql+psycopg"),
            poolclass=NullPool,
            isolation_level="AUTOCOMMIT",
            connect_args={"connect_timeout": 10, "client_encoding": "utf8"},
        )
    except ImportError as error:
        raise MissingDependencyError(
            "a PostgreSQL catalog needs the extra [postgres]; install siafs with it"
        ) from error
