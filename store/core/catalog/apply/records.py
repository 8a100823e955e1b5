"""The one entry point for changing the catalog."""

from store.core.catalog.apply import archive, descriptions, documents, photos
from store.core.catalog.apply.context import ApplyContext
from store.core.catalog.session import Session
from store.core.journal.records import Record
from store.core.journal.segments import Segment

APPLIERS = {**archive.appliers, **descriptions.appliers, **documents.appliers, **photos.appliers}


def apply_record(applying: ApplyContext, record: Record) -> None:
    APPLIERS[type(record)](applying, record)
    if photo_id := getattr(record, "photo", None):
        applying.changed.add(photo_id)


def apply_segment(session: Session, segment: Segment) -> None:
    applying = ApplyContext(session, segment.number, segment.time)
    for record in segment.records():
        apply_record(applying, record)
    applying.finish(segment.checksum)
