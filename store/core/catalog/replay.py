"""Bringing a catalog up to the journal."""

from store.base.errors import DamageError
from store.base.progress import Progress
from store.core.catalog.apply.records import apply_segment
from store.core.catalog.reads.objects import head
from store.core.catalog.session import Session
from store.core.journal.folder import JournalFolder


def replay(
    session: Session, journal: JournalFolder, archive_id: str, last: int, progress: Progress | None = None
) -> None:
    """Apply the segments that the catalog lacks, up to `last`, inside the caller's transaction."""
    applied, checksum = head(session)
    for number in range(applied + 1, last + 1):
        segment = journal.read(number)
        if segment.archive != archive_id:
            raise DamageError(f"journal segment {number} is of another archive; run `siafs fsck --repair`")
        if segment.previous != checksum:
            raise DamageError(
                f"journal segment {number} does not follow the one before; run `siafs fsck --repair`"
            )
        apply_segment(session, segment)
        checksum = segment.checksum
        if progress:
            progress(number, last)
