"""Where files came from."""

import json
from typing import Any, NamedTuple

import xxhash
from sqlalchemy import bindparam, select

from store.base.names import from_bytes, to_bytes
from store.core.catalog import tables as t
from store.core.catalog.session import Prepared, Session

CANDIDATE_LIMIT = 32  # Sources weighed for one file. Keeps a million files named image.jpg linear.
FEW_PHOTOS = 3  # Up to so many of one name are all looked at, wherever and whenever they are from.


class Source(NamedTuple):
    path: str
    time: str
    sha256: str
    file_id: int
    photo_id: int
    captured: str | None
    stated: dict[str, Any] | None  # What a library or an export's list says of the file there.


_SOURCES = select(*t.sources.c[Source._fields])
_IN_SET = _SOURCES.where(t.sources.c.set_key == bindparam("key")).limit(CANDIDATE_LIMIT)
_OF_FILE = Prepared(_SOURCES.where(t.sources.c.file_id == bindparam("id")).order_by(t.sources.c.id))
_OF_SET = Prepared(_IN_SET)
_IN_FOLDER = Prepared(
    _IN_SET.where(t.sources.c.folder_hash == bindparam("folder")).order_by(t.sources.c.id.desc())
)
_BETWEEN = Prepared(_IN_SET.where(t.sources.c.captured.between(bindparam("first"), bindparam("last"))))
_WHOLE_FOLDER = Prepared(_SOURCES.where(t.sources.c.folder_hash == bindparam("folder")))
_NEWEST_FIRST = _SOURCES.order_by(t.sources.c.id.desc())
_WHOLE_SET = Prepared(_NEWEST_FIRST.where(t.sources.c.set_key == bindparam("key")))
_IN_FOLDERS_NAMED = Prepared(
    _NEWEST_FIRST.where(
        t.sources.c.folder_hash.in_(select(t.folders.c.id).where(t.folders.c.name == bindparam("name")))
    )
)


def folder_of(path: str) -> str:
    """Sources are written with forward slashes on every system."""
    return path.rpartition("/")[0]


def folder_hash(path: str) -> int:
    """Stands for the folder of `path` in an index, where the path itself could be too long."""
    return xxhash.xxh3_64_intdigest(to_bytes(folder_of(path))) >> 1


def sources_of_file(session: Session, file_id: int) -> list[Source]:
    return _all(session, _OF_FILE, id=file_id)


def sources_of_set(session: Session, set_key: str) -> list[Source]:
    return _all(session, _OF_SET, key=set_key)


def sources_beside(session: Session, set_key: str, path: str) -> list[Source]:
    """Those with that key from the folder of `path`, newest first."""
    return _all(session, _IN_FOLDER, key=set_key, folder=folder_hash(path))


def sources_captured_between(session: Session, set_key: str, first: str, last: str) -> list[Source]:
    return _all(session, _BETWEEN, key=set_key, first=first, last=last)


def sources_in_folder(session: Session, folder: str) -> list[Source]:
    return _all(session, _WHOLE_FOLDER, folder=folder_hash(folder + "/"))


def sources_in_folders_named(session: Session, folder: str, set_key: str | None = None) -> list[Source]:
    """At least those from every folder with the name that this one has, wherever it lay. Newest first."""
    if set_key:
        return _all(session, _WHOLE_SET, key=set_key)
    return _all(session, _IN_FOLDERS_NAMED, name=to_bytes(folder.rpartition("/")[2]))


def files_from_below(session: Session, path: str) -> list[int]:
    """Files that came from `path`, or from inside it. Only the first is answered from an index."""
    exact = t.sources.c.path == to_bytes(path)
    file_ids = select(t.sources.c.file_id).distinct().order_by(t.sources.c.file_id)
    inside = t.sources.c.path.between(to_bytes(path + "/"), to_bytes(path + "/") + b"\xff" * 4)
    return session.scalars(
        file_ids.where(t.sources.c.folder_hash == folder_hash(path), exact)
    ) or session.scalars(file_ids.where(inside))


def _all(session: Session, statement: Prepared, **parameters: Any) -> list[Source]:
    return [_source(*row) for row in session.rows(statement, **parameters)]


def _source(path: bytes, *rest: Any) -> Source:
    return Source._make((from_bytes(path), *rest[:-1], rest[-1] and json.loads(rest[-1])))
