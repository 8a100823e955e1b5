"""Removing purged files from the archive's own results."""

import contextlib
import os
import sqlite3

from store.analysis.database import DEFAULT_NAME, Results, open_results
from store.base import durable
from store.core.catalog.reads.photos import version_by_seq
from store.core.catalog.reads.purged import purged_objects
from store.core.catalog.session import Session
from store.core.repository import Repository

_BY_CONTENT = (
    "status",
    "formats",
    "structures",
    "findings",
    "tags",
    "metadata",
    "pictures",
    "outputs",
    "files",
)
_BLANKED_AT_ONCE = 1024 * 1024


def forget_purged(repo: Repository) -> None:
    """Raises ConflictError while an analysis is running."""
    if not (path := repo.root / DEFAULT_NAME).exists():
        return
    with open_results(path) as results, results.exclusively():
        listed = "SELECT file, seq, location, md5 FROM names JOIN files ON id = file WHERE seq IS NOT NULL"
        with repo.reading() as session:
            purged = purged_objects(session)
            gone = [row for row in results.sql.execute(listed) if not _is_archived(session, row)]
        contents = {(row["md5"],) for row in gone if _digest(row) in purged}
        for (md5,) in contents:
            _blank_logs(results, md5)
        with results.sql:
            results.sql.executemany("DELETE FROM files WHERE id = ?", [(row["file"],) for row in gone])
            for table in _BY_CONTENT:
                results.sql.executemany(f"DELETE FROM {table} WHERE md5 = ?", contents)
        results.sql.execute("VACUUM")
        results.sql.execute("PRAGMA wal_checkpoint(TRUNCATE)")  # A run that was killed leaves such a log.


def _digest(row: sqlite3.Row) -> str:
    return os.fsdecode(row["location"])[-64:]


def _is_archived(session: Session, row: sqlite3.Row) -> bool:
    """After a merge, its sequence number may be another file's."""
    version = version_by_seq(session, row["seq"])
    return version is not None and version.sha256 == _digest(row)


def _blank_logs(results: Results, md5: str | None) -> None:
    """In place, since the other entries are found by their offsets."""
    entries = "SELECT path, offset, outputs.length FROM outputs JOIN logs ON id = log WHERE md5 = ?"
    for stored, offset, length in results.sql.execute(entries, (md5,)).fetchall():
        with contextlib.suppress(FileNotFoundError):
            with (path := results.resolve(stored)).open("r+b") as log:
                log.seek(offset)
                for start in range(0, length, _BLANKED_AT_ONCE):
                    log.write(b" " * min(_BLANKED_AT_ONCE, length - start))
            durable.disk.sync([path])
