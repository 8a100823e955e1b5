"""The one entry point for changing the catalog."""

from collections.abc import Iterable

from store.core.catalog.apply import archive, descriptions, documents, earlier, photos, sets
from store.core.catalog.apply.context import ApplyContext
from store.core.catalog.reads.objects import head
from store.core.catalog.session import Session
from store.core.journal.records import Record
from store.core.journal.segments import Segment

APPLIERS = archive.appliers | descriptions.appliers | documents.appliers | earlier.appliers | photos.appliers
APPLIERS |= sets.appliers


def apply_records(applying: ApplyContext, records: Iterable[Record]) -> None:
    """Their rows are gathered in memory, and written table by table before this returns."""
    for record in records:
        APPLIERS[type(record)](applying, record)
        if photo_id := getattr(record, "photo", None):
            applying.changed.add(photo_id)
    applying.rows.flush()


def apply_segment(session: Session, segment: Segment) -> None:
    applying = ApplyContext(session, segment.number, segment.time)
    if segment.opening and head(session).number == 0:
        applying.saw_id("generation", segment.opening)
    # A catalog that did not start from this opening holds all that it says already.
    if segment.opening in (None, applying.generation):
        apply_records(applying, segment.records())
    if segment.opening:
        applying.count_as_unchanged()
    if segment.generation > applying.generation:
        applying.saw_id("generation", segment.generation)
    applying.saw_id("purge", segment.purge)
    applying.finish(segment.checksum)
