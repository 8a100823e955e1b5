"""Bringing a catalog up to the journal."""

from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from pathlib import Path

from store.base.errors import DamageError
from store.base.progress import Progress
from store.core.catalog.apply.records import apply_segment
from store.core.catalog.database import Catalog, create_schema
from store.core.catalog.reads.objects import head
from store.core.catalog.session import Session, in_chunks
from store.core.journal.folder import JournalFolder

Apply = Callable[[Session, int], None]  # Applies the segment with that number.

_SEGMENTS_PER_TRANSACTION = 20  # Bounds SQLite's write-ahead log.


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


def build_catalog(path: Path, archive_id: str, apply: Apply, last: int, progress: Progress | None) -> None:
    """A separate SQLite catalog of the segments up to `last`."""
    with closing(Catalog(path)) as catalog:
        with catalog.writing() as session:
            create_schema(session, archive_id)
        replay(catalog.writing, apply, 0, last, progress)


def apply_from_journal(journal: JournalFolder, archive_id: str, session: Session, number: int) -> None:
    applied, checksum = head(session)
    if number <= applied:  # Another process was first.
        return
    segment = journal.read(number)
    if segment.archive != archive_id:
        raise DamageError(f"journal segment {number} is of another archive; run `siafs fsck --repair`")
    if segment.previous != checksum:
        raise DamageError(
            f"journal segment {number} does not follow the one before; run `siafs fsck --repair`"
        )
    apply_segment(session, segment)
