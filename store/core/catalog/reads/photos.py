"""Photos, files and versions."""

from typing import Any, NamedTuple

from sqlalchemy import Select, bindparam, false, func, select

from store.base.names import fold, from_bytes
from store.base.view_paths import dated_path, version_path
from store.core.catalog import tables as t
from store.core.catalog.reads.version_metadata import metadata_values
from store.core.catalog.session import Prepared, Session
from store.media.metadata.model import Metadata


class Photo(NamedTuple):
    id: int
    day: str
    stem: str
    date_source: str
    date_reason: str
    suffix: str
    captured: str | None
    pinned: bool
    factory_date: bool
    make: str | None
    model: str | None
    camera: str | None
    latitude: float | None
    longitude: float | None
    date_precision: str | None
    bookkeeping: str | None
    title: str | None
    description: str | None
    trashed: bool
    published: bool
    published_originals: bool
    published_text: bool | None = None


class Version(NamedTuple):
    """A file, at one of its versions. Reads that ask for a file give the version that the views show."""

    seq: int
    number: int
    sha256: str
    size: int
    mtime_ns: int
    complete: bool
    origin: str
    time: str
    file_id: int
    photo_id: int
    day: str
    name: str
    kind: str
    instance: str | None
    version_count: int
    camera: str | None
    trashed: bool

    @property
    def path(self) -> str:
        return dated_path(self.day, self.name)

    @property
    def version_path(self) -> str:
        return version_path(self.day, self.name, self.number)


_VERSION_COLUMNS = [
    *t.versions.c[Version._fields[:9]],
    *t.files.c[Version._fields[9:15]],
    *t.photos.c[Version._fields[15:]],
]
_FILES = t.files.join(t.photos, t.photos.c.id == t.files.c.photo_id)

# Written so that no index serves it: SQLite would start from all untrashed photos, not from a few rows.
NOT_TRASHED = func.coalesce(t.photos.c.trashed, false()) == false()
IS_PHOTO = t.photos.c.bookkeeping.is_(None)

# To build on: rows of these fit `Photo` and `Version`.
PHOTOS: Select[Any] = select(*t.photos.c[Photo._fields])
SHOWN_VERSIONS: Select[Any] = select(*_VERSION_COLUMNS).select_from(
    _FILES.join(t.versions, t.versions.c.seq == t.files.c.seq)
)
ALL_VERSIONS: Select[Any] = select(*_VERSION_COLUMNS).select_from(
    _FILES.join(t.versions, t.versions.c.file_id == t.files.c.id)
)

_ID: Any = bindparam("id")
_ON_DAY = t.files.c.day == bindparam("day")
_PHOTO = Prepared(PHOTOS.where(t.photos.c.id == _ID))
_PHOTO_DAY = Prepared(select(t.photos.c.day).where(t.photos.c.id == _ID))
_FILE = Prepared(SHOWN_VERSIONS.where(t.files.c.id == _ID))
_FILE_NAMED = Prepared(SHOWN_VERSIONS.where(_ON_DAY, t.files.c.key == bindparam("key")))
_FILES_OF_PHOTO = Prepared(SHOWN_VERSIONS.where(t.files.c.photo_id == _ID).order_by(t.files.c.id))
_FILES_OF_DAY = Prepared(SHOWN_VERSIONS.where(_ON_DAY).order_by(t.files.c.key))
_LISTED = SHOWN_VERSIONS.where(_ON_DAY, NOT_TRASHED, IS_PHOTO)
_LISTED_OF_DAY = Prepared(_LISTED.order_by(t.files.c.key))
_LISTED_NAMED = Prepared(_LISTED.where(t.files.c.key == bindparam("key")))
_FILES_OF_CAMERA = Prepared(
    SHOWN_VERSIONS.where(
        IS_PHOTO,
        t.photos.c.trashed == false(),
        t.photos.c.camera_key == _ID,
        t.photos.c.day == bindparam("day"),
    ).order_by(t.files.c.key)
)
_VERSION = Prepared(ALL_VERSIONS.where(t.versions.c.seq == _ID))
_VERSIONS_OF_FILE = Prepared(ALL_VERSIONS.where(t.versions.c.file_id == _ID).order_by(t.versions.c.number))
_VERSIONS_OF_DAY = Prepared(ALL_VERSIONS.where(_ON_DAY).order_by(t.files.c.key, t.versions.c.number))
_VERSIONS_OF_OBJECT = Prepared(ALL_VERSIONS.where(t.versions.c.sha256 == _ID).order_by(t.versions.c.seq))
_ORIGINAL_NAME = Prepared(select(t.files.c.original_name, t.files.c.name).where(t.files.c.id == _ID))
_NAME_OWNER = Prepared(
    select(t.day_names.c.photo_id).where(
        t.day_names.c.day == bindparam("day"), t.day_names.c.key == bindparam("key")
    )
)

_COVER_ORDER = ("pic", "img", "raw", "doc", "video", "other", "sidecar")


def photo_by_id(session: Session, photo_id: int) -> Photo | None:
    row = session.row(_PHOTO, id=photo_id)
    return Photo._make(row) if row else None


def photo_day(session: Session, photo_id: int) -> str:
    day: str = session.scalar(_PHOTO_DAY, id=photo_id)
    return day


def file_by_id(session: Session, file_id: int) -> Version | None:
    return _first(session, _FILE, id=file_id)


def file_named(session: Session, day: str, name: str) -> Version | None:
    """Whatever the case and Unicode form of `name`. Trashed files are found too."""
    return _first(session, _FILE_NAMED, day=day, key=fold(name))


def files_of_photo(session: Session, photo_id: int) -> list[Version]:
    return _all(session, _FILES_OF_PHOTO, id=photo_id)


def files_of_day(session: Session, day: str) -> list[Version]:
    """In name order, trashed ones included."""
    return _all(session, _FILES_OF_DAY, day=day)


def listed_files_of_day(session: Session, day: str) -> list[Version]:
    """Without the trash and bookkeeping."""
    return _all(session, _LISTED_OF_DAY, day=day)


def listed_file_named(session: Session, day: str, name: str) -> Version | None:
    return _first(session, _LISTED_NAMED, day=day, key=fold(name))


def files_of_camera(session: Session, camera_key: str, day: str) -> list[Version]:
    return _all(session, _FILES_OF_CAMERA, id=camera_key, day=day)


def version_by_seq(session: Session, seq: int) -> Version | None:
    return _first(session, _VERSION, id=seq)


def versions_of_file(session: Session, file_id: int) -> list[Version]:
    return _all(session, _VERSIONS_OF_FILE, id=file_id)


def versions_of_day(session: Session, day: str) -> list[Version]:
    return _all(session, _VERSIONS_OF_DAY, day=day)


def versions_of_object(session: Session, sha256: str) -> list[Version]:
    return _all(session, _VERSIONS_OF_OBJECT, id=sha256)


def metadata_of(session: Session, seq: int) -> Metadata:
    return Metadata.from_json(metadata_values(session, seq))


def original_name(session: Session, file_id: int) -> str:
    original, name = session.row(_ORIGINAL_NAME, id=file_id)
    return from_bytes(original) if original else str(name)


def name_owner(session: Session, day: str, name: str) -> int | None:
    """The photo for which a stem or file name is reserved on that day."""
    owner: int | None = session.scalar(_NAME_OWNER, day=day, key=fold(name))
    return owner


def cover_of(files: list[Version]) -> Version:
    """The file that best stands for a photo in a picture."""
    return min(
        files, key=lambda file: (file.instance is not None, _COVER_ORDER.index(file.kind), file.file_id)
    )


def _all(session: Session, statement: Prepared, **parameters: Any) -> list[Version]:
    return list(map(Version._make, session.rows(statement, **parameters)))


def _first(session: Session, statement: Prepared, **parameters: Any) -> Version | None:
    row = session.row(statement, **parameters)
    return Version._make(row) if row else None
