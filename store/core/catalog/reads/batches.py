"""Reads for a whole batch of incoming files."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Column, bindparam, select

from store.base.digests import Digests
from store.base.names import to_bytes
from store.core.catalog import tables as t
from store.core.catalog.reads.photos import ALL_VERSIONS, PHOTOS, Photo, Version, metadata_of, original_name
from store.core.catalog.reads.purged import newest_purge
from store.core.catalog.reads.sources import CANDIDATE_LIMIT, Source, folder_hash, sources_of_file
from store.core.catalog.session import Among, Prepared, Session, in_chunks
from store.media.metadata.model import Metadata

T = TypeVar("T")

_MOST_ROWS = 2000


class WholePhoto(NamedTuple):
    photo: Photo
    versions: list[Version]  # By file, oldest first.
    shown: dict[int, int]  # The sequence number that the views show, by file id.


class Members(NamedTuple):
    """What a photo's files say, and where they came from."""

    metadata: dict[int, Metadata]  # By sequence number.
    original_names: dict[int, str]  # By file id, as is the next.
    sources: dict[int, list[Source]]


class Earlier(NamedTuple):
    """What a path held when it was last imported."""

    version: Version
    digests: Digests


_CHILD_IDS = Prepared(select(t.working.c.id).where(t.working.c.parent_id == bindparam("id")))
_SEQS_OF_PHOTO = Prepared(
    select(t.files.c.id, t.versions.c.seq)
    .join(t.versions, t.versions.c.file_id == t.files.c.id)
    .where(t.files.c.photo_id == bindparam("id"))
)
_COUNTERS = Prepared(select(t.counters))
_EARLIER = Prepared(
    ALL_VERSIONS.add_columns(t.objects.c.xxh3, t.objects.c.md5, t.objects.c.crc32)
    .join(t.sources, (t.sources.c.file_id == t.files.c.id) & (t.sources.c.sha256 == t.versions.c.sha256))
    .join(t.objects, t.objects.c.sha256 == t.sources.c.sha256)
    .where(*(t.sources.c[name] == bindparam(name) for name in ("folder_hash", "set_key", "path")))
    .order_by(t.sources.c.id.desc())
    .limit(1)
)


def stored_among(session: Session, sha256s: Iterable[str]) -> set[str]:
    return _present(session, t.objects.c.sha256, sha256s)


def purged_among(session: Session, sha256s: Iterable[str]) -> set[str]:
    return _present(session, t.purged.c.sha256, sha256s) if newest_purge(session) else set()


def held_among(session: Session, sha256s: Iterable[str]) -> set[str]:
    return _present(session, t.held.c.sha256, sha256s)


def set_keys_among(session: Session, keys: Iterable[str]) -> set[str]:
    return _present(session, t.sources.c.set_key, keys)


def days_among(session: Session, days: Iterable[str]) -> set[str]:
    """Those on which any name is reserved."""
    return _present(session, t.day_names.c.day, days)


def source_folders_among(session: Session, folders: Iterable[str]) -> set[str]:
    by_hash = {folder_hash(folder + "/"): folder for folder in folders}
    return {by_hash[each] for each in _present(session, t.sources.c.folder_hash, by_hash)}


def whole_photos(session: Session, photo_ids: Iterable[int]) -> Iterator[WholePhoto]:
    for chunk in in_chunks(photo_ids):
        photos = map(Photo._make, session.rows(PHOTOS.where(t.photos.c.id.in_(chunk))))
        found = {photo.id: WholePhoto(photo, [], {}) for photo in photos}
        versions = ALL_VERSIONS.add_columns(t.files.c.seq).where(t.files.c.photo_id.in_(chunk))
        for *values, shown in session.rows(versions.order_by(t.files.c.id, t.versions.c.number)):
            version = Version._make(values)
            found[version.photo_id].versions.append(version)
            found[version.photo_id].shown[version.file_id] = shown
        yield from found.values()


def members_of_photo(session: Session, photo_id: int) -> Members:
    members = Members({}, {}, {})
    for file_id, seq in session.rows(_SEQS_OF_PHOTO, id=photo_id):
        members.metadata[seq] = metadata_of(session, seq)
        if file_id not in members.sources:
            members.original_names[file_id] = original_name(session, file_id)
            found = sources_of_file(session, file_id)
            members.sources[file_id] = found[:1] + found[1:][-CANDIDATE_LIMIT:]
    return members


def imported_before(session: Session, source: str, set_key: str) -> Earlier | None:
    row = session.row(_EARLIER, folder_hash=folder_hash(source), set_key=set_key, path=to_bytes(source))
    if row is None:
        return None
    version = Version._make(row[:-3])
    return Earlier(version, Digests(version.sha256, version.size, *row[-3:]))


def child_ids(session: Session, parent: int) -> list[int]:
    return session.scalars(_CHILD_IDS, id=parent)


def last_ids(session: Session) -> dict[str, int]:
    """The highest number of each kind that was ever given out."""
    return dict(session.rows(_COUNTERS))


@functools.cache
def _values_of(column: Column[Any]) -> Among:
    return Among(select(column).suffix_with(f"LIMIT {_MOST_ROWS}"))


def _present(session: Session, column: Column[Any], values: Iterable[T]) -> set[T]:
    """A million rows may share a value, so this reads some, and asks again for the values not yet seen."""
    found: set[T] = set()
    for chunk in in_chunks(set(values)):
        while chunk:
            rows = [value for (value,) in _values_of(column).rows(session, chunk)]
            found.update(rows)
            chunk = [each for each in chunk if each not in found] if len(rows) == _MOST_ROWS else []
    return found
