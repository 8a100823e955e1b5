"""Where files came from."""

from typing import Any, NamedTuple

import xxhash
from sqlalchemy import bindparam, select

from store.base.names import from_bytes, to_bytes
from store.core.catalog import tables as t
from store.core.catalog.session import Prepared, Session

CANDIDATE_LIMIT = 32  # Sources weighed for one file. Keeps a million files named image.jpg linear.


class Source(NamedTuple):
    path: str
    time: str
    sha256: str
    file_id: int
    photo_id: int
    captured: str | None


_SOURCES = select(*t.sources.c[Source._fields])
_IN_SET = _SOURCES.where(t.sources.c.set_key == bindparam("key")).limit(CANDIDATE_LIMIT)
_OF_FILE = Prepared(_SOURCES.where(t.sources.c.file_id == bindparam("id")).order_by(t.sources.c.id))
_OF_SET = Prepared(_IN_SET)
_IN_FOLDER = Prepared(
    _IN_SET.where(t.sources.c.folder_hash == bindparam("folder")).order_by(t.sources.c.id.desc())
)
_BETWEEN = Prepared(_IN_SET.where(t.sources.c.captured.between(bindparam("first"), bindparam("last"))))
_PHOTOS_IN_FOLDER = Prepared(
    select(t.sources.c.photo_id)
    .where(t.sources.c.folder_hash == bindparam("folder"), t.sources.c.set_key != bindparam("key"))
    .distinct()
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


def photos_beside(session: Session, path: str, except_key: str) -> list[int]:
    return sorted(session.scalars(_PHOTOS_IN_FOLDER, folder=folder_hash(path), key=except_key))


def files_from_below(session: Session, path: str) -> list[int]:
    """Files that came from `path`, or from inside it. Only the first is answered from an index."""
    exact = t.sources.c.path == to_bytes(path)
    file_ids = select(t.sources.c.file_id).distinct().order_by(t.sources.c.file_id)
    inside = t.sources.c.path.between(to_bytes(path + "/"), to_bytes(path + "/") + b"\xff" * 4)
    return session.scalars(
        file_ids.where(t.sources.c.folder_hash == folder_hash(path), exact)
    ) or session.scalars(file_ids.where(inside))


def _all(session: Session, statement: Prepared, **parameters: Any) -> list[Source]:
    return [Source(from_bytes(path), *rest) for path, *rest in session.rows(statement, **parameters)]
