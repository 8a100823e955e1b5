"""Bringing a catalog up to the journal."""

from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from pathlib import Path

from store.base.errors import DamageError
from store.base.progress import Progress
from store.core.catalog import tables as t
from store.core.catalog.apply.records import apply_segment
from store.core.catalog.database import LARGE_CACHE_KIB, Catalog, create_schema
from store.core.catalog.reads.objects import generation_applied, head
from store.core.catalog.session import Session, in_chunks
from store.core.journal.folder import JournalFolder
from store.core.journal.generations import takes_in

Apply = Callable[[Session, int], None]  # Applies the segment with that number.

_SEGMENTS_PER_TRANSACTION = 20  # Bounds SQLite's write-ahead log.

# Applying a record uses none of these, and sorting once is cheaper than inserting all over a large index.
_INDEXES_NOT_READ = [
    *(index for table in (t.photos, t.working, t.asset_properties) for index in table.indexes),
    *(index for index in t.sources.indexes if "file_id" not in index.columns),
    *(index for index in t.versions.indexes if "sha256" in index.columns),
]


def replay(
    writing: Callable[[], AbstractContextManager[Session]],
    apply: Apply,
    applied: int,
    last: int,
    progress: Progress | None,
) -> None:
    for numbers in in_chunks(range(applied + 1, last + 1), _SEGMENTS_PER_TRANSACTION):
        with writing() as session:
            for number in numbers:
                apply(session, number)
                if progress:
                    progress(number, last)


def build_catalog(
    path: Path, archive_id: str, apply: Apply, last: int, progress: Progress | None, *, generation: int = 1
) -> None:
    """A separate SQLite catalog of the segments from `generation` to `last`."""
    with closing(Catalog(path)) as catalog:
        with catalog.reading() as session:
            session.run_sql("PRAGMA journal_mode = OFF")  # The file is of no use unless it is finished.
            session.run_sql("PRAGMA synchronous = OFF")
            session.run_sql(f"PRAGMA cache_size = -{LARGE_CACHE_KIB}")
        with catalog.writing() as session:
            create_schema(session, archive_id)
            for index in _INDEXES_NOT_READ:
                index.drop(session.connection)
        replay(catalog.writing, apply, generation - 1, last, progress)
        with catalog.writing() as session:
            for index in _INDEXES_NOT_READ:
                index.create(session.connection)
        with catalog.reading() as session:
            session.run_sql("PRAGMA journal_mode = WAL")


def apply_from_journal(journal: JournalFolder, archive_id: str, session: Session, number: int) -> None:
    applied, checksum = head(session)
    if number <= applied:  # Another process was first.
        return
    segment = journal.read(number)
    if segment.opening == number > applied + 1:  # The start of a generation, reached by a leap.
        if applied:
            if not takes_in(journal.sound, number, checksum):
                raise DamageError(
                    f"journal segment {number} does not follow commit {applied}; run `siafs fsck --repair`"
                )
            create_schema(session, archive_id)
        checksum = segment.previous
    segment.require_place(archive_id, checksum)
    if segment.opening == segment.purge and applied and generation_applied(session) < segment.purge:
        # The last segment of a purge. The catalog has passed over the others, and holds what they leave out.
        create_schema(session, archive_id)
        for earlier in range(segment.purge, number):
            apply_from_journal(journal, archive_id, session, earlier)
        segment.require_place(archive_id, head(session).checksum or segment.previous)
    apply_segment(session, segment)
