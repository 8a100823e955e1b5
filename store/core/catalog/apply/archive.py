"""Records about the archive at large: objects, working names, held files, volumes and settings."""

from store.base.names import fold, to_bytes
from store.core.catalog import tables as t
from store.core.catalog.apply.context import Appliers, ApplyContext
from store.core.catalog.reads.working import FIRST_CHOSEN_ID
from store.core.journal import records as r
from store.core.journal.segments import to_json

appliers = Appliers()


@appliers.add
def _object(applying: ApplyContext, record: r.ObjectStored) -> None:
    applying.count("bytes", record.size)
    applying.session.put(
        t.objects, number=applying.count("objects"), segment=applying.segment, **vars(record)
    )


@appliers.add
def _working(applying: ApplyContext, record: r.WorkingSet) -> None:
    if record.entry < FIRST_CHOSEN_ID:
        applying.saw_id("working", record.entry)
    applying.session.put(
        t.working,
        id=record.entry,
        parent_id=record.parent,
        name=to_bytes(record.name),
        key=fold(record.name),
        mtime_ns=record.mtime_ns,
        folder=record.folder,
        sha256=record.sha256,
        size=record.size,
        file_id=record.file,
        mode=record.mode,
        xattrs=to_json(record.xattrs) if record.xattrs else None,
        automatic=record.automatic,
    )


@appliers.add
def _working_removed(applying: ApplyContext, record: r.WorkingRemoved) -> None:
    applying.session.remove(t.working, id=record.entry)


@appliers.add
def _held(applying: ApplyContext, record: r.FileHeld) -> None:
    applying.saw_id("held", record.held)
    applying.session.put(
        t.held,
        id=record.held,
        name=record.name,
        key=fold(record.name),
        sha256=record.sha256,
        size=record.size,
        mtime_ns=record.mtime_ns,
        source=to_bytes(record.source),
        reason=record.reason,
        categories=to_json(record.categories),
        document_id=record.document,
        time=applying.time,
    )


@appliers.add
def _held_released(applying: ApplyContext, record: r.HeldReleased) -> None:
    applying.session.remove(t.held, id=record.held)


@appliers.add
def _volume(applying: ApplyContext, record: r.VolumeWritten) -> None:
    applying.saw_id("volume", record.volume)
    applying.session.put(
        t.volumes,
        id=record.volume,
        label=record.label,
        location=record.location,
        time=applying.time,
        size=record.size,
        journal=to_json(record.journal),
    )
    for sha256 in record.objects:
        applying.session.put(t.volume_objects, sha256=sha256, volume_id=record.volume)


@appliers.add
def _volume_removed(applying: ApplyContext, record: r.VolumeRemoved) -> None:
    applying.session.remove(t.volumes, id=record.volume)
    applying.session.remove(t.volume_objects, volume_id=record.volume)


@appliers.add
def _settings(applying: ApplyContext, record: r.SettingsSaved) -> None:
    applying.session.put(t.facts, name="settings", value=to_json(record.files))
