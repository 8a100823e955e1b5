"""The results database: one SQLite file, complete in itself whenever no run is under way."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from store.base.errors import ConflictError, InvalidInputError, NotFoundError, SiafsError

DEFAULT_NAME = "analysis.db"
APPLICATION_ID = 0x53494141  # "SIAA"
FORMAT_VERSION = 1
_BUSY_SECONDS = 60


class Results:
    def __init__(self, path: Path, sql: sqlite3.Connection) -> None:
        self.path = path
        self.sql = sql

    @property
    def anonymous(self) -> bool:
        return self.count("SELECT count(*) FROM settings WHERE key = 'anonymous'") > 0

    def count(self, query: str, *parameters: object) -> int:
        return int(self.sql.execute(query, parameters).fetchone()[0] or 0)

    def resolve(self, stored: str) -> Path:
        """Relative paths start at the database, so an archive keeps its results when it is moved."""
        return self.path.parent / stored

    def require_names(self) -> None:
        if self.anonymous:
            raise ConflictError(f"{self.path}: an anonymous export can only be read. Use the original.")

    @contextmanager
    def exclusively(self) -> Iterator[None]:
        """Keeps out any other process that would write results."""
        from filelock import FileLock, Timeout

        self.require_names()
        lock = FileLock(f"{self.path}.lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise ConflictError(f"{self.path}: an analysis is running. Wait for it, or stop it.") from None
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def write_ahead(self) -> Iterator[None]:
        """Cheap commits that readers do not hold up. Afterwards the database is a single file again."""
        with suppress(sqlite3.OperationalError):  # A reader is in the way, so the run is merely slower.
            if self.sql.execute("PRAGMA journal_mode = WAL").fetchone()[0] == "wal":
                self.sql.execute("PRAGMA synchronous = NORMAL")
        try:
            yield
        finally:
            self.sql.rollback()
            with suppress(sqlite3.OperationalError):
                self.sql.execute("PRAGMA synchronous = FULL")
                self.sql.execute("PRAGMA journal_mode = DELETE")


@contextmanager
def open_results(path: Path, *, create: bool = False) -> Iterator[Results]:
    path = path.resolve()
    if not create and not path.exists():
        raise NotFoundError(f"{path}: no analysis here yet. List files with `siafs analyze add FOLDER`.")
    try:
        with closing(sqlite3.connect(path, timeout=_BUSY_SECONDS)) as sql:
            sql.row_factory = sqlite3.Row
            results = Results(path, sql)
            _prepare(results, create)
            yield results
    except sqlite3.DatabaseError as error:
        if isinstance(error, sqlite3.ProgrammingError):
            raise
        raise SiafsError(f"{path}: {error}. Check the path, the disk and its free space.") from error


def _prepare(results: Results, create: bool) -> None:
    if create and not results.count("SELECT count(*) FROM sqlite_master"):
        schema = Path(__file__).with_name("schema.sql").read_text(encoding="utf-8")
        results.sql.executescript(
            f"BEGIN IMMEDIATE; {schema} PRAGMA application_id = {APPLICATION_ID}; "
            f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
        )
    if results.count("PRAGMA application_id") != APPLICATION_ID:
        raise InvalidInputError(f"{results.path}: not a database of `siafs analyze`. Name another file.")
    if results.count("PRAGMA user_version") > FORMAT_VERSION:
        raise InvalidInputError(f"{results.path}: written by a newer siafs. Upgrade siafs to read it.")
    results.sql.execute("PRAGMA foreign_keys = ON")
