"""Records about photos, their files and their versions."""

from typing import Any

from sqlalchemy import bindparam, select

from store.base.names import fold, to_bytes
from store.base.view_paths import UNKNOWN_CAMERA, version_path
from store.core.catalog import tables as t
from store.core.catalog.apply.context import Appliers, ApplyContext
from store.core.catalog.reads.sources import folder_hash
from store.core.catalog.session import Prepared
from store.core.journal import records as r
from store.core.journal.segments import to_json

appliers = Appliers()

_OPTIONAL_SETS = {
    table: [column.name for column in table.c][1:]
    for table in (t.camera_properties, t.copyright_properties, t.gps_properties, t.media_properties)
}
_ASSET_COLUMNS = ("captured", "captured_tag", "captured_zone", "title", "description", "rating")
_PHOTO = Prepared(select(t.photos.c.id).where(t.photos.c.id == bindparam("id")))
_VERSIONS = Prepared(
    select(t.versions.c.seq, t.versions.c.number).where(t.versions.c.file_id == bindparam("id"))
)
_FILE_AND_OBJECT = Prepared(
    select(t.files.c.day, t.files.c.name, t.versions.c.complete, t.objects.c.md5, t.objects.c.crc32)
    .select_from(t.files)
    .join(t.objects, t.objects.c.sha256 == bindparam("sha256"))
    .outerjoin(t.versions, t.versions.c.seq == t.files.c.seq)
    .where(t.files.c.id == bindparam("id"))
)


@appliers.add
def _photo(applying: ApplyContext, record: r.PhotoFiled) -> None:
    session, camera = applying.session, record.camera or UNKNOWN_CAMERA
    values: dict[str, Any] = vars(record) | {"camera_key": fold(camera), "time": (record.captured or "")[11:]}
    del values["photo"], values["names"]
    if record.photo > applying.counters.get("photo", 0) or not session.row(_PHOTO, id=record.photo):
        values |= {"trashed": False, "published": False, "published_originals": False}
        applying.saw_id("photo", record.photo)
        applying.count("photos")
    elif (old_day := applying.day_of(record.photo)) != record.day:
        session.put(t.unwritten, day=old_day, photo_id=record.photo, segment=applying.segment)
    session.put(t.photos, id=record.photo, **values)
    session.put(t.day_names, day=record.day, key=fold(record.stem), photo_id=record.photo)
    applying.days[record.photo] = record.day
    for file_id, name in record.names:
        session.change(t.files, file_id, day=record.day, name=name, key=fold(name))
        session.put(t.day_names, day=record.day, key=fold(name), photo_id=record.photo)
        for seq, number in session.rows(_VERSIONS, id=file_id):
            session.change(t.file_properties, seq, name=name)
            session.change(t.asset_properties, seq, path=version_path(record.day, name, number))


@appliers.add
def _file(applying: ApplyContext, record: r.FileAdded) -> None:
    day, key = applying.day_of(record.photo), fold(record.name)
    applying.saw_id("file", record.file)
    applying.count("files")
    original_name = to_bytes(record.original_name or record.name)
    applying.put_record(t.files, record, id=record.file, day=day, key=key, original_name=original_name)
    applying.session.put(t.day_names, day=day, key=key, photo_id=record.photo)


@appliers.add
def _version(applying: ApplyContext, record: r.VersionAdded) -> None:
    session, seq, metadata = applying.session, record.seq, record.metadata
    day, name, shown_is_complete, md5, crc32 = session.row(
        _FILE_AND_OBJECT, id=record.file, sha256=record.sha256
    )
    applying.saw_id("seq", seq)
    applying.count("versions")
    applying.put_record(t.versions, record)
    if record.complete or not shown_is_complete:
        session.change(t.files, record.file, seq=seq, version_count=record.number)
    else:
        session.change(t.files, record.file, version_count=record.number)
    applying.put_record(t.file_properties, record, name=name, mime=metadata.get("mime"), md5=md5, crc32=crc32)
    session.put(
        t.asset_properties,
        seq=seq,
        path=version_path(day, name, record.number),
        keywords="\n".join("/".join(path) for path in metadata.get("keywords", ())) or None,
        **{column: metadata[column] for column in _ASSET_COLUMNS if column in metadata},
    )
    for table, columns in _OPTIONAL_SETS.items():
        if present := {column: metadata[column] for column in columns if column in metadata}:
            session.put(table, seq=seq, **present)


@appliers.add
def _source(applying: ApplyContext, record: r.SourceNoted) -> None:
    path = to_bytes(record.path)
    applying.put_record(
        t.sources, record, id=applying.count("sources"), path=path, folder_hash=folder_hash(record.path)
    )


@appliers.add
def _trashed(applying: ApplyContext, record: r.PhotoTrashed) -> None:
    applying.session.change(t.photos, record.photo, trashed=record.trashed)
    if record.trashed:
        applying.session.put(t.trash, photo_id=record.photo, working_paths=to_json(record.working_paths))
    else:
        applying.session.remove(t.trash, photo_id=record.photo)


@appliers.add
def _published(applying: ApplyContext, record: r.PhotoPublished) -> None:
    applying.session.change(
        t.photos, record.photo, published=record.published, published_originals=record.originals
    )
