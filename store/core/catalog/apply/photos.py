"""Records about photos, their files and their versions."""

from typing import Any

from sqlalchemy import bindparam, select

from store.base.errors import DamageError
from store.base.names import fold, to_bytes
from store.base.view_paths import UNKNOWN_CAMERA, version_path
from store.core.catalog import tables as t
from store.core.catalog.apply.context import Appliers, ApplyContext
from store.core.catalog.apply.folders import note_folder
from store.core.catalog.reads.sources import folder_hash, folder_of
from store.core.catalog.reads.version_metadata import OPTIONAL_SETS, without_columns
from store.core.catalog.row_writer import RowWriter
from store.core.catalog.session import Prepared
from store.core.journal import records as r
from store.core.journal.segments import to_json

appliers = Appliers()

_NEW_PHOTO = {"trashed": False, "published": False, "published_originals": False}
_VERSIONS = Prepared(
    select(t.versions.c.seq, t.versions.c.number).where(t.versions.c.file_id == bindparam("id"))
)


def unless_same(original_name: bytes, name: str) -> bytes | None:
    return None if original_name == to_bytes(name) else original_name


@appliers.add
def _photo(applying: ApplyContext, record: r.PhotoFiled) -> None:
    rows, day = applying.rows, record.day
    old = None if applying.saw_id("photo", record.photo) else rows.get(t.photos, record.photo)
    applying.count("photos", (not record.bookkeeping) - (old is not None and not old["bookkeeping"]))
    if old and old["day"] != day:
        applying.left_days.add((old["day"], record.photo))
    camera_key, time = fold(record.camera or UNKNOWN_CAMERA), (record.captured or "")[11:]
    row = {**(old or _NEW_PHOTO), **vars(record), "id": record.photo, "camera_key": camera_key, "time": time}
    rows.put(t.photos, row, is_new=old is None)
    rows.put(t.day_names, {"day": day, "key": fold(record.stem), "photo_id": record.photo})
    applying.days[record.photo] = day
    applying.removed.discard(record.photo)  # A purge may have left it without files for a while.
    for file_id, name in record.names:
        rename_file(applying, record.photo, file_id, day, name)


def rename_file(applying: ApplyContext, photo_id: int, file_id: int, day: str, name: str) -> None:
    rows = applying.rows
    if file := rows.get(t.files, file_id):
        original_name = unless_same(file["original_name"] or to_bytes(file["name"]), name)
        rows.change(t.files, file_id, day=day, name=name, key=fold(name), original_name=original_name)
    rows.put(t.day_names, {"day": day, "key": fold(name), "photo_id": photo_id})
    for seq, number in applying.session.rows(_VERSIONS, id=file_id):
        rows.change(t.asset_properties, seq, path=version_path(day, name, number))


@appliers.add
def _file(applying: ApplyContext, record: r.FileAdded) -> None:
    day, key = applying.day_of(record.photo), fold(record.name)
    is_new = applying.saw_id("file", record.file)
    applying.count("files")
    original_name = unless_same(to_bytes(record.original_name or record.name), record.name)
    applying.put_record(
        t.files, record, is_new, id=record.file, day=day, key=key, original_name=original_name
    )
    applying.rows.put(t.day_names, {"day": day, "key": key, "photo_id": record.photo})


@appliers.add
def _version(applying: ApplyContext, record: r.VersionAdded) -> None:
    rows, seq, metadata = applying.rows, record.seq, record.metadata
    file = rows.get(t.files, record.file)
    if file is None or not applying.has_object(record.sha256):
        raise DamageError(
            f"the catalog lacks the file or the object of version {seq}; run `siafs fsck --repair`"
        )
    is_new = applying.saw_id("seq", seq)
    applying.count("versions")
    applying.put_record(t.versions, record, is_new, **_version_columns(metadata))
    shown = None if record.complete or not file.get("seq") else rows.get(t.versions, file["seq"])
    shown_seq = shown["seq"] if shown and shown["complete"] else seq
    rows.change(t.files, record.file, seq=shown_seq, version_count=record.number)
    _put_properties(rows, seq, version_path(file["day"], file["name"], record.number), metadata, is_new)


@appliers.add
def _reread(applying: ApplyContext, record: r.VersionReread) -> None:
    rows, seq = applying.rows, record.seq
    if record.kind:
        rows.change(t.files, record.file, kind=record.kind)
    if old := rows.get(t.asset_properties, seq):
        rows.change(t.versions, seq, **_version_columns(record.metadata))
        for table in OPTIONAL_SETS:
            rows.remove(table, seq=seq)
        _put_properties(rows, seq, old["path"], record.metadata, is_new=False)


def _version_columns(metadata: dict[str, Any]) -> dict[str, Any]:
    other = to_json(rest) if (rest := without_columns(metadata)) else "{}"
    return {"mime": metadata.get("mime"), "other_metadata": other}


def _put_properties(rows: RowWriter, seq: int, path: str, metadata: dict[str, Any], is_new: bool) -> None:
    keywords = "\n".join(map("/".join, metadata.get("keywords", ()))) or None
    properties = {**metadata, "seq": seq, "path": path, "keywords": keywords}
    rows.put(t.asset_properties, properties, is_new=is_new)
    for table, names in OPTIONAL_SETS.items():
        if not metadata.keys().isdisjoint(names):
            rows.put(table, properties, is_new=is_new)


@appliers.add
def _source(applying: ApplyContext, record: r.SourceNoted) -> None:
    path, folder = to_bytes(record.path), folder_hash(record.path)
    applying.put_record(
        t.sources, record, is_new=True, id=applying.count("sources"), path=path, folder_hash=folder
    )
    if (place := (folder_of(record.path), record.depth)) not in applying.source_folders:
        applying.source_folders.add(place)
        note_folder(applying.rows, *place)


@appliers.add
def _trashed(applying: ApplyContext, record: r.PhotoTrashed) -> None:
    applying.rows.change(t.photos, record.photo, trashed=record.trashed)
    if record.trashed:
        applying.put_record(t.trash, record)
    else:
        applying.rows.remove(t.trash, photo_id=record.photo)


@appliers.add
def _published(applying: ApplyContext, record: r.PhotoPublished) -> None:
    applying.rows.change(
        t.photos,
        record.photo,
        published=record.published,
        published_originals=record.originals,
        published_text=record.text or None,
    )
