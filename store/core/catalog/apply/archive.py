"""Records about the archive at large: objects, working names, held files, volumes and settings."""

from store.base.names import fold, readable, to_bytes
from store.core.catalog import tables as t
from store.core.catalog.apply.context import Appliers, ApplyContext
from store.core.catalog.apply.folders import spaced_words
from store.core.catalog.digest_columns import digest_bytes
from store.core.catalog.reads.working import FIRST_CHOSEN_ID
from store.core.journal import records as r
from store.core.journal.segments import to_json

appliers = Appliers()


@appliers.add
def _object(applying: ApplyContext, record: r.ObjectStored) -> None:
    applying.count("bytes", record.size)
    applying.objects.add(record.sha256)
    applying.put_record(
        t.objects, record, is_new=True, number=applying.count("objects"), segment=applying.first_commit
    )


@appliers.add
def _working(applying: ApplyContext, record: r.WorkingSet) -> None:
    is_new = record.entry < FIRST_CHOSEN_ID and applying.saw_id("working", record.entry)
    xattrs = record.xattrs or None
    applying.put_record(
        t.working,
        record,
        is_new,
        id=record.entry,
        name=to_bytes(record.name),
        key=fold(record.name),
        xattrs=xattrs,
        words=None if record.automatic else spaced_words(readable(record.name)),
    )


@appliers.add
def _working_removed(applying: ApplyContext, record: r.WorkingRemoved) -> None:
    applying.rows.remove(t.working, id=record.entry)


@appliers.add
def _held(applying: ApplyContext, record: r.FileHeld) -> None:
    applying.saw_id("held", record.held)
    applying.put_record(t.held, record, id=record.held, key=fold(record.name), source=to_bytes(record.source))


@appliers.add
def _held_released(applying: ApplyContext, record: r.HeldReleased) -> None:
    applying.rows.remove(t.held, id=record.held)


@appliers.add
def _volume(applying: ApplyContext, record: r.VolumeWritten) -> None:
    applying.saw_id("volume", record.volume)
    applying.put_record(t.volumes, record, id=record.volume)
    for sha256 in record.objects:
        applying.rows.put(t.volume_objects, {"sha256": digest_bytes(sha256), "volume_id": record.volume})


@appliers.add
def _volume_removed(applying: ApplyContext, record: r.VolumeRemoved) -> None:
    applying.rows.remove(t.volumes, id=record.volume)
    applying.rows.remove(t.volume_objects, volume_id=record.volume)


@appliers.add
def _settings(applying: ApplyContext, record: r.SettingsSaved) -> None:
    applying.rows.put(t.facts, {"name": "settings", "value": to_json(record.files)})
