"""Fills a new database from the results, leaving out every name.

Nothing is copied and then deleted, so no name is left behind in free pages.
"""

import functools
import json
import os
import sqlite3
from collections.abc import Callable
from contextlib import closing

from store.analysis.anonymous.redaction import Redactor, words_of
from store.analysis.anonymous.values import is_technical_key, is_technical_tag
from store.analysis.database import Results
from store.analysis.tiff.fields import TEXT_TYPES
from store.analysis.tools.logs import read_output
from store.analysis.tools.registry import registered_tools
from store.base.names import from_bytes, readable
from store.base.progress import Progress

_MOST_COPIES = 100  # Further duplicates still count through the words of the whole list.


def copy_anonymously(
    source: Results, target: sqlite3.Connection, tool_output: bool, progress: Progress
) -> None:
    with closing(sqlite3.connect("")) as scratch:
        is_listed_word = _index_words(source, scratch)
        _copy_list(source, target, Redactor(is_listed_word, (), ()))
        total = source.count("SELECT count(DISTINCT md5) FROM files")
        contents = source.sql.execute("SELECT DISTINCT md5 FROM files WHERE md5 IS NOT NULL")
        for done, (md5,) in enumerate(contents, 1):
            _Content(source, target, md5, is_listed_word).copy(tool_output)
            progress(done, total)
    target.execute("INSERT INTO settings VALUES ('anonymous', 'true')")


def _index_words(source: Results, scratch: sqlite3.Connection) -> Callable[[str], bool]:
    """The words of all listed paths, on disk, since a tag of one file may name another."""
    scratch.execute("CREATE TABLE words (word TEXT PRIMARY KEY) WITHOUT ROWID")
    words = ((word,) for (path,) in source.sql.execute("SELECT path FROM names") for word in words_of(path))
    scratch.executemany("INSERT OR IGNORE INTO words VALUES (?)", words)

    @functools.lru_cache(2**16)
    def is_listed_word(word: str) -> bool:
        return scratch.execute("SELECT 1 FROM words WHERE word = ?", (word,)).fetchone() is not None

    return is_listed_word


def _copy_list(source: Results, target: sqlite3.Connection, redactor: Redactor) -> None:
    # What follows the last dot may be part of a name, unless a format is known by it.
    files = source.sql.execute(
        "SELECT id, size, modified_ns, "
        "CASE WHEN promised_mime IS NOT NULL OR extension = '' OR EXISTS (SELECT 1 FROM formats "
        "WHERE formats.md5 = files.md5 AND instr(' ' || extensions || ' ', ' ' || extension || ' ')) "
        "THEN extension ELSE '?' END, promised_mime, md5, problem FROM files"
    )
    target.executemany("INSERT INTO files VALUES (?, ?, ?, ?, ?, ?, ?)", files)
    for tool in registered_tools(source):
        program = redactor.redact(os.path.basename(tool.program))
        arguments = json.dumps([redactor.redact(argument) for argument in tool.arguments])
        row = (tool.name, program, arguments, tool.timeout, tool.rotate)
        target.execute("INSERT INTO tools VALUES (?, ?, ?, ?, NULL, ?)", row)


class _Content:
    def __init__(
        self, source: Results, target: sqlite3.Connection, md5: str, is_listed_word: Callable[[str], bool]
    ) -> None:
        self._source, self._target, self._md5 = source, target, md5
        self._tags = [
            (row, is_technical_tag(row["directory"], row["number"], row["type"], row["count"]))
            for row in self._rows("tags")
        ]
        self._metadata = [(row, is_technical_key(row["key"])) for row in self._rows("metadata")]
        withheld = [
            row["value"] for row, technical in self._tags if not technical and row["type"] in TEXT_TYPES
        ]
        withheld += [row["value"] for row, technical in self._metadata if not technical]
        self._redactor = Redactor(is_listed_word, self._paths(), filter(None, withheld))

    def copy(self, tool_output: bool) -> None:
        for table in ("formats", "structures", "findings"):  # These hold only siafs's own words.
            for row in self._rows(table):
                self._insert(table, row)
        for row in self._rows("status"):
            self._insert("status", row, message=self._redact(row["message"]))
        for row in self._rows("pictures"):
            self._insert("pictures", row, message=self._redact(row["message"]), thumbnail=None)
        for row, technical in self._tags:
            value = self._redact(row["value"]) if technical and row["type"] in TEXT_TYPES else row["value"]
            self._insert("tags", row, value=value if technical else None)
        for row, technical in self._metadata:
            value = self._redact(row["value"]) if technical else None
            key = (
                self._redact(row["key"]) if row["standard"] == "XMP" else row["key"]
            )  # Only XMP's are free text.
            self._insert("metadata", row, key=key, value=value)
        for row in self._rows("outputs"):
            text = self._redact(_as_text(read_output(self._source, row))) if tool_output else None
            length = row["length"] if text is None else len(text.encode())
            self._insert("outputs", row, content=text, length=length, log=None, offset=None)

    def _paths(self) -> set[str]:
        query = f"SELECT path, location FROM files JOIN names ON file = id WHERE md5 = ? LIMIT {_MOST_COPIES}"
        return {
            spelling
            for path, location in self._source.sql.execute(query, (self._md5,))
            for spelling in (path, readable(str(self._source.resolve(from_bytes(location)))))
        }

    def _rows(self, table: str) -> list[sqlite3.Row]:
        return self._source.sql.execute(f"SELECT * FROM {table} WHERE md5 = ?", (self._md5,)).fetchall()

    def _insert(self, table: str, row: sqlite3.Row, **changes: object) -> None:
        values = list((dict(row) | changes).values())
        self._target.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(values))})", values)

    def _redact(self, text: str | None) -> str | None:
        return text and self._redactor.redact(text)


def _as_text(output: bytes | None) -> str | None:
    """Binary output, which could hold anything, is left out."""
    if output is None or b"\0" in output:
        return None
    return readable(output.decode(errors="surrogateescape"))
