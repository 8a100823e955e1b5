"""Objects, the journal as applied, and totals."""

import json
from typing import NamedTuple

from sqlalchemy import bindparam, select

from store.base.digests import Digests
from store.core.catalog import tables as t
from store.core.catalog.session import Prepared, Session


class StoredObject(NamedTuple):
    number: int  # In the order stored, from 1.
    sha256: str
    size: int
    xxh3: str
    md5: str
    crc32: str
    stored: int
    segment: int

    @property
    def digests(self) -> Digests:
        return Digests(self.sha256, self.size, self.xxh3, self.md5, self.crc32)


class Head(NamedTuple):
    number: int
    checksum: str | None


class Totals(NamedTuple):
    photos: int
    files: int
    versions: int
    objects: int
    bytes: int


_OBJECT = Prepared(select(t.objects).where(t.objects.c.sha256 == bindparam("sha256")))
_HEAD = Prepared(
    select(t.segments.c.number, t.segments.c.checksum).order_by(t.segments.c.number.desc()).limit(1)
)
_CHECKSUM = Prepared(select(t.segments.c.checksum).where(t.segments.c.number == bindparam("number")))
_TIME = Prepared(select(t.segments.c.time).where(t.segments.c.number == bindparam("number")))
_SETTINGS = Prepared(select(t.facts.c.value).where(t.facts.c.name == "settings"))


def object_by_sha256(session: Session, sha256: str) -> StoredObject | None:
    row = session.row(_OBJECT, sha256=sha256)
    return StoredObject._make(row) if row else None


def objects_starting_with(session: Session, prefix: str, limit: int) -> list[StoredObject]:
    rows = session.rows(
        select(t.objects).where(t.objects.c.sha256.between(prefix, prefix + "g")).limit(limit)
    )
    return list(map(StoredObject._make, rows))


def objects_after(session: Session, number: int, limit: int) -> list[StoredObject]:
    ordered = select(t.objects).where(t.objects.c.number > number).order_by(t.objects.c.number)
    return list(map(StoredObject._make, session.rows(ordered.limit(limit))))


def head(session: Session) -> Head:
    """The newest segment that the catalog has applied."""
    return Head._make(session.row(_HEAD) or (0, None))


def generation_applied(session: Session) -> int:
    return int(session.scalar(select(t.counters.c.value).where(t.counters.c.name == "generation")) or 1)


def segment_checksum(session: Session, number: int) -> str | None:
    checksum: str | None = session.scalar(_CHECKSUM, number=number)
    return checksum


def is_own_commit(session: Session, checksum: str) -> bool:
    """Under whatever number: a merge gives commits new ones."""
    return (
        session.row(select(t.segments.c.number).where(t.segments.c.checksum == checksum).limit(1)) is not None
    )


def segment_time(session: Session, number: int) -> str | None:
    time: str | None = session.scalar(_TIME, number=number)
    return time


def totals(session: Session) -> Totals:
    counters = dict(session.rows(select(t.counters)))
    return Totals._make(counters.get(name, 0) for name in Totals._fields)


def saved_settings(session: Session) -> dict[str, str]:
    """The settings files as the journal last recorded them."""
    files: dict[str, str] = json.loads(session.scalar(_SETTINGS) or "{}")
    return files
