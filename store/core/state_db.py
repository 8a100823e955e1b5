"""state/fsck.db: the damage that is known, and when each copy was last read. It may be deleted."""

import contextlib
import logging
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from store.core.layout import Layout

log = logging.getLogger(__name__)

_SCHEMA = """
    PRAGMA synchronous = OFF;
    CREATE TABLE IF NOT EXISTS damage (
        store, subject, code, sha256, paths, found, inode, PRIMARY KEY (store, subject)
    );
    CREATE TABLE IF NOT EXISTS verified (store, object, time, PRIMARY KEY (store, object)) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS stores (name PRIMARY KEY, objects, time);
"""


def state_db_path(layout: Layout) -> Path:
    return layout.state / "fsck.db"


@contextlib.contextmanager
def open_state_db(layout: Layout) -> Iterator[sqlite3.Connection]:
    """One transaction. A full or read-only disk ends the block early and quietly: this is only an aid."""
    with contextlib.closing(_connect(state_db_path(layout))) as db:
        try:
            with db:
                yield db
        except sqlite3.DatabaseError as error:
            log.info("%s: %s", state_db_path(layout), error)
            db.close()  # Windows removes no file that is open.
            _discard_if_corrupt(state_db_path(layout), error)


def _connect(path: Path) -> sqlite3.Connection:
    for _ in range(2):
        try:
            return _with_schema(sqlite3.connect(path, timeout=30))
        except sqlite3.DatabaseError as error:
            _discard_if_corrupt(path, error)
    return _with_schema(sqlite3.connect(":memory:"))


def _with_schema(db: sqlite3.Connection) -> sqlite3.Connection:
    try:
        db.executescript(_SCHEMA)
    except sqlite3.DatabaseError:
        db.close()
        raise
    return db


def _discard_if_corrupt(path: Path, error: sqlite3.DatabaseError) -> None:
    if getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        with contextlib.suppress(OSError):
            path.unlink()
