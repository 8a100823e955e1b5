"""cache/text/index.db: the text of each page, with a full-text index. It is SQLite with either catalog.

It says nothing of files or photos, so what may be shown is always the catalog's decision.
"""

import contextlib
import os
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from store.base.errors import SiafsError
from store.core.catalog.session import in_chunks
from store.core.layout import Layout
from store.library.text.words import Phrase, spellings, tidied

# The best first. The key of a transcription is its page's id, of a document its id, else an object's SHA-256.
Source = Literal["transcription", "transcript", "pdf", "ocr", "document"]

_VERSION = 1  # An index of any other is made again.
_BUSY_SECONDS = 60
_SCHEMA = f"""
    BEGIN IMMEDIATE;
    CREATE TABLE IF NOT EXISTS passages (id INTEGER PRIMARY KEY, key, source, page, text, UNIQUE (key, source, page));
    CREATE VIRTUAL TABLE IF NOT EXISTS words USING fts5(joined, broken, tokenize = 'ascii', columnsize = 0);
    CREATE TABLE IF NOT EXISTS unread (key PRIMARY KEY, source, file_state);
    CREATE TABLE IF NOT EXISTS position (one PRIMARY KEY, segment, checksum, seq, revision);
    INSERT OR IGNORE INTO position VALUES (1, 0, NULL, 0, '');
    PRAGMA user_version = {_VERSION};
    COMMIT;
"""


class TextIndexError(SiafsError):
    """The index of text could not be read or written."""


class BrokenIndexError(TextIndexError):
    """It has been deleted, so the next use makes it again."""


class Position(NamedTuple):
    """How far the index has followed the archive."""

    segment: int
    checksum: str | None
    seq: int


class Passage(NamedTuple):
    id: int
    key: str
    source: Source
    page: int


def index_path(layout: Layout) -> Path:
    return layout.cache / "text" / "index.db"


def index_time(layout: Layout) -> int:
    """Cheap enough to poll. OCR changes what searches find, and makes no commit."""
    try:
        return index_path(layout).stat().st_mtime_ns
    except OSError:
        return 0


def may_lack_recognised(layout: Layout) -> bool:
    """An index that is kept apart, as that of the past is, hears of no OCR. The archive's own does."""
    own = Layout(layout.root)
    return own.cache != layout.cache and index_time(own) > index_time(layout)


@contextlib.contextmanager
def open_index(layout: Layout) -> Iterator["TextIndex"]:
    """Keep it open briefly, since the cache may be deleted at any time."""
    path = index_path(layout)
    for folder in (layout.cache, path.parent):  # Never an absent archive's folder.
        folder.mkdir(exist_ok=True)
    try:
        # No write-ahead log, which several computers could not share.
        with contextlib.closing(sqlite3.connect(path, _BUSY_SECONDS, isolation_level=None)) as db:
            [(version,)] = db.execute("PRAGMA user_version")
            if version == 0:
                db.executescript(_SCHEMA)
            elif version != _VERSION:
                raise sqlite3.DatabaseError("it is of another release")
            yield TextIndex(db)
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
        if code not in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
            raise TextIndexError(f"{path}: the index of text cannot be used: {error}") from error
        path.unlink(missing_ok=True)
        raise BrokenIndexError(
            f"{path}: the index of text was damaged ({error}), and is made again"
        ) from error


class TextIndex:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def position(self) -> Position:
        return Position._make(self._db.execute("SELECT segment, checksum, seq FROM position").fetchone())

    def revision(self) -> str:
        """Differs after every change to the text."""
        return str(self._db.execute("SELECT revision FROM position").fetchone()[0])

    def search(self, phrase: Phrase) -> list[Passage]:
        query = f'"{" ".join(phrase.words)}"{"*" if phrase.is_start else ""}'
        statement = "SELECT id, key, source, page FROM passages WHERE id IN (SELECT rowid FROM words(?))"
        return list(map(Passage._make, self._db.execute(statement, [query]))) if phrase.words else []

    def passages(self, keys: Iterable[str], *, with_blank: bool = False) -> Iterator[Passage]:
        for chunk in in_chunks(keys):
            statement = (
                f"SELECT id, key, source, page FROM passages WHERE key IN ({','.join('?' * len(chunk))})"
            )
            rows = self._db.execute(statement + ("" if with_blank else " AND text != ''"), chunk).fetchall()
            yield from map(Passage._make, rows)

    def keys(self, source: Source) -> set[str]:
        return {key for (key,) in self._db.execute("SELECT key FROM passages WHERE source = ?", [source])}

    def text(self, key: str, source: Source, page: int = 1) -> str | None:
        statement = "SELECT text FROM passages WHERE key = ? AND source = ? AND page = ?"
        row = self._db.execute(statement, [key, source, page]).fetchone()
        return row[0] if row else None

    def unread(self) -> list[tuple[str, Source, str]]:
        """The objects that could not be read, each with the state that its file had then."""
        return self._db.execute("SELECT key, source, file_state FROM unread").fetchall()

    @contextlib.contextmanager
    def changing(self) -> Iterator[None]:
        """One transaction, for the three methods below."""
        self._db.executescript("PRAGMA synchronous = FULL; BEGIN IMMEDIATE")
        with self._db:
            yield
            self._db.execute("UPDATE position SET revision = ?", [os.urandom(8).hex()])

    def put(self, key: str, source: Source, page: int, text: str) -> None:
        """A page without words is kept as blank, which tells that it has been read."""
        self._delete("key = ? AND source = ? AND page = ?", [key, source, page])
        text = tidied(text)
        joined, broken = spellings(text)
        row = [key, source, page, text if joined else ""]
        added = self._db.execute("INSERT INTO passages VALUES (NULL, ?, ?, ?, ?)", row).lastrowid
        if joined:
            self._db.execute(
                "INSERT INTO words (rowid, joined, broken) VALUES (?, ?, ?)", [added, joined, broken]
            )

    def remove(self, key: str, source: Source) -> None:
        self._delete("key = ? AND source = ?", [key, source])
        self._db.execute("DELETE FROM unread WHERE key = ? AND source = ?", [key, source])

    def note_unread(self, key: str, source: Source, file_state: str) -> None:
        self._db.execute("INSERT OR REPLACE INTO unread VALUES (?, ?, ?)", [key, source, file_state])

    def move_to(self, position: Position) -> None:
        """Not synced, as it follows every commit: it changes one row, and losing that only repeats work."""
        self._db.execute("PRAGMA synchronous = OFF")
        self._db.execute("UPDATE position SET segment = ?, checksum = ?, seq = ?", position)

    def erase_removed(self) -> None:
        """Removed words linger in the full-text index and in free parts of the file until this."""
        self._db.executescript(
            "PRAGMA synchronous = FULL; INSERT INTO words (words) VALUES ('rebuild'); VACUUM"
        )

    def _delete(self, which: str, values: Sequence[str | int]) -> None:
        for (passage,) in self._db.execute(f"SELECT id FROM passages WHERE {which}", values).fetchall():
            self._db.execute("DELETE FROM words WHERE rowid = ?", [passage])
            self._db.execute("DELETE FROM passages WHERE id = ?", [passage])
