"""What a checkout folder remembers of its copies, in `.siafs/checkout.db`, so that it can be moved whole."""

import contextlib
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from store.base import system
from store.base.errors import ConflictError, InvalidInputError
from store.base.names import from_bytes, to_bytes
from store.core.catalog.reads.photos import Version, version_by_seq, versions_of_object
from store.core.catalog.reads.purged import newest_purge
from store.core.repository import Repository
from store.exchange.copies import require_outside

INDEX_FILE = ".siafs/checkout.db"

_PAGE = 500
_SCHEMA = """
    CREATE TABLE IF NOT EXISTS archive (id TEXT NOT NULL, path BLOB NOT NULL);
    CREATE TABLE IF NOT EXISTS copies (
        path BLOB PRIMARY KEY, file INTEGER UNIQUE, seq INTEGER NOT NULL, sha256 TEXT NOT NULL, stamp TEXT
    );
"""


class TrackedCopy(NamedTuple):
    path: str  # From the top of the checkout, with "/".
    file_id: int | None  # None for a second copy of a file. Edited, that is a new file.
    seq: int  # The version that the copy held when it was last written or checked in.
    sha256: str
    stamp: str | None = None  # While a file shows this stamp, it need not be read.

    @classmethod
    def of(cls, path: str, version: Version, stamp: str | None = None) -> "TrackedCopy":
        return cls(path, version.file_id, version.seq, version.sha256, stamp)


def stamp_of(status: os.stat_result) -> str | None:
    """None where an edit that keeps size and date would not show: Windows and FAT keep no time of change."""
    if system.NAME == "win32" or abs(status.st_ctime_ns - status.st_mtime_ns) <= 2 * 10**9:
        return None
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"


class CheckoutIndex:
    def __init__(self, root: Path, scope: str, database: sqlite3.Connection) -> None:
        self.root = root
        self.scope = scope  # The folder that the user named: "" for the top, else with a final "/".
        self._database = database
        self._unsaved = 0

    def at(self, path: str) -> TrackedCopy | None:
        return next(iter(self._select("path = ?", to_bytes(path))), None)

    def of_file(self, file_id: int) -> TrackedCopy | None:
        return next(iter(self._select("file = ?", file_id)), None)

    def under(self, prefix: str) -> Iterator[TrackedCopy]:
        last = to_bytes(prefix)
        while page := self._select("path > ? AND path < ?", last, to_bytes(prefix) + b"\xff\xff"):
            yield from page
            last = to_bytes(page[-1].path)

    def record(self, copy: TrackedCopy) -> None:
        """Replaces what was known of that path, and of that file."""
        self._database.execute("REPLACE INTO copies VALUES (?, ?, ?, ?, ?)", (to_bytes(copy.path), *copy[1:]))
        self._unsaved += 1
        if self._unsaved % _PAGE == 0:
            self._database.commit()

    def _select(self, condition: str, *values: object) -> list[TrackedCopy]:
        rows = self._database.execute(
            f"SELECT * FROM copies WHERE {condition} ORDER BY path LIMIT {_PAGE}", values
        )
        return [TrackedCopy(from_bytes(path), *rest) for path, *rest in rows]


@contextlib.contextmanager
def open_index(repo: Repository, folder: Path, *, create: bool = False) -> Iterator[CheckoutIndex]:
    """Of the checkout that `folder` is, or lies in. With `create`, the folder becomes one of its own."""
    named = Path(os.path.realpath(folder))
    if create:
        require_outside(repo, folder)
        if os.path.lexists(named) and not named.is_dir():
            raise ConflictError(f"{folder}: is a file; name a folder")
        (named / INDEX_FILE).parent.mkdir(parents=True, exist_ok=True)
    root = named if create else next((each for each in (named, *named.parents) if _is_checkout(each)), None)
    if root is None or not named.is_dir():
        raise InvalidInputError(
            f"{folder}: not a checkout; make one with `siafs checkout`, or use `siafs import`"
        )
    try:
        with contextlib.closing(sqlite3.connect(root / INDEX_FILE, timeout=30)) as database:
            _bind(database, repo, folder)
            _follow_merge(database, repo)
            try:
                yield CheckoutIndex(
                    root, "" if named == root else f"{named.relative_to(root).as_posix()}/", database
                )
            finally:
                database.commit()
    except sqlite3.Error as error:
        raise InvalidInputError(
            f"{root / INDEX_FILE}: {error}; if no other siafs is at work there, delete it and check out again"
        ) from error


def _is_checkout(folder: Path) -> bool:
    return os.path.isfile(folder / INDEX_FILE)


def _bind(database: sqlite3.Connection, repo: Repository, folder: Path) -> None:
    database.executescript(_SCHEMA)
    bound = database.execute("SELECT id, path FROM archive").fetchone()
    if bound is None:
        database.execute("INSERT INTO archive VALUES (?, ?)", (repo.id, to_bytes(str(repo.root))))
        database.commit()
    elif bound[0] != repo.id:
        raise ConflictError(
            f"{folder}: was checked out from another archive; add --archive {from_bytes(bound[1])}"
        )


def _follow_merge(database: sqlite3.Connection, repo: Repository) -> None:
    """It may have given the versions other numbers. They are found again by their bytes."""
    with repo.reading() as session:
        if database.execute("PRAGMA user_version").fetchone()[0] == (newest := newest_purge(session)):
            return
        moved = []
        for path, file_id, seq, sha256 in database.execute("SELECT path, file, seq, sha256 FROM copies"):
            known = version_by_seq(session, seq)
            if file_id and not (known and (known.file_id, known.sha256) == (file_id, sha256)):
                found = versions_of_object(session, sha256)
                found = [each for each in found if from_bytes(path).endswith(each.name)] or found
                if len({each.file_id for each in found}) == 1:
                    moved.append((found[-1].file_id, found[-1].seq, path))
    database.executemany("UPDATE copies SET file = NULL WHERE path = ?", [each[2:] for each in moved])
    database.executemany("UPDATE OR IGNORE copies SET file = ?, seq = ? WHERE path = ?", moved)
    database.execute(f"PRAGMA user_version = {newest:d}")
