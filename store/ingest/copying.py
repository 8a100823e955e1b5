"""Copying a source file onto the archive's disk, hashing it on the way; and removing it afterwards."""

import contextlib
import os
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import bindparam

from store.base import durable
from store.base.digests import Digests, Hasher, digests_of, read_chunks, xxh3_of
from store.base.errors import InvalidInputError, is_disk_full
from store.base.names import to_bytes
from store.core.catalog import tables as t
from store.core.catalog.reads.photos import ALL_VERSIONS, Version
from store.core.catalog.reads.sources import folder_hash
from store.core.catalog.session import Prepared, Session
from store.core.repository import Repository
from store.ingest.model import IncomingFile
from store.ingest.room import NO_ROOM, Room
from store.ingest.set_names import SetName
from store.ingest.walking import Found

LARGE_FILE = 256 * 1024  # From here on, hashing outweighs the cost of threads and of an fsync each.


class SourceError(InvalidInputError):
    """The fault lies with one source file, so the import goes on."""


class Copied(NamedTuple):
    found: Found
    incoming: IncomingFile


class Earlier(NamedTuple):
    """What a path held when it was last imported."""

    version: Version
    digests: Digests


_EARLIER = Prepared(
    ALL_VERSIONS.add_columns(t.objects.c.xxh3, t.objects.c.md5, t.objects.c.crc32)
    .join(t.sources, (t.sources.c.file_id == t.files.c.id) & (t.sources.c.sha256 == t.versions.c.sha256))
    .join(t.objects, t.objects.c.sha256 == t.sources.c.sha256)
    .where(*(t.sources.c[name] == bindparam(name) for name in ("folder_hash", "set_key", "path")))
    .order_by(t.sources.c.id.desc())
    .limit(1)
)


def imported_before(session: Session, found: Found, name: SetName) -> Earlier | None:
    """None also where the size has changed since."""
    source = found.source
    row = session.row(_EARLIER, folder_hash=folder_hash(source), set_key=name.keys[0], path=to_bytes(source))
    version = row and Version._make(row[:-3])
    if not version or version.size != found.size:
        return None
    return Earlier(version, Digests(version.sha256, version.size, *row[-3:]))


def is_unchanged(repo: Repository, found: Found, earlier: Earlier, stop: threading.Event) -> bool:
    """Reads the source and the stored object: a size and a time prove nothing about either."""
    sha256, xxh3 = earlier.digests.sha256, earlier.digests.xxh3
    return xxh3_of(_source_chunks(found.path, stop)) == xxh3 and repo.objects.is_sound(sha256, xxh3)


def copy_in(
    repo: Repository,
    found: Found,
    target: Path | None,
    earlier: Earlier | None,
    stop: threading.Event,
    room: Room | None = None,
) -> Copied:
    """Without a `target` the file is only hashed. So is one that is unchanged since `earlier`."""
    name = found.name or found.path.name
    incoming = IncomingFile(
        found.path, name, found.source, found.mtime_ns, found.options, page_name=found.page_name
    )
    if earlier and is_unchanged(repo, found, earlier, stop):
        incoming.digests, incoming.sound = earlier.digests, True
    elif target is None:
        incoming.digests = digests_of(_source_chunks(found.path, stop))
    else:
        incoming.digests = _write_if_it_fits(found, target, room or Room(repo.root), stop)
        incoming.path, incoming.consume = target, True
    if _has_changed(found):
        raise SourceError("it changed while it was being read; import it again when it is finished")
    return Copied(found, incoming)


def remove_source(repo: Repository, copied: Copied) -> None:
    """Call once the commit is durable. Reads the stored copy back from the disk first."""
    digests, path = copied.incoming.digests, copied.found.path
    assert digests is not None
    if not copied.found.removable:
        raise SourceError("it was not removed, as it lies behind a link or in a package")
    try:
        stored = repo.objects.path(digests.sha256)
        _drop_from_cache(stored)
        if xxh3_of(read_chunks(stored)) != digests.xxh3:
            raise SourceError("it was not removed, as the stored copy does not verify; run `siafs fsck`")
        if os.path.lexists(path) and _has_changed(copied.found):
            raise SourceError("it was not removed, as it changed after it was copied; import it again")
        path.unlink()
    except OSError as error:
        if os.path.lexists(path):
            raise SourceError(f"it could not be removed: {error.strerror}") from error


def write_hashed(target: Path, chunks: Iterable[bytes]) -> Digests:
    hasher = Hasher()

    def hashed() -> Iterator[bytes]:
        for chunk in chunks:
            hasher.update(chunk)
            yield chunk

    durable.disk.write(target, hashed(), durable.READ_ONLY)
    if hasher.size >= LARGE_FILE:
        durable.disk.sync([target])  # Now, so that the disk works while other threads hash.
    return hasher.digests()


def _write_if_it_fits(found: Found, target: Path, room: Room, stop: threading.Event) -> Digests:
    try:
        with room.taking(found.size):
            if not target.parent.is_dir():
                target.parent.mkdir(exist_ok=True)
            return write_hashed(target, _source_chunks(found.path, stop))
    except OSError as error:
        if not is_disk_full(error):
            raise
        durable.discard(target)
        raise SourceError(NO_ROOM) from error


def _source_chunks(path: Path, stop: threading.Event) -> Iterator[bytes]:
    try:
        for chunk in read_chunks(path):
            if stop.is_set():
                raise CancelledError
            yield chunk
    except OSError as error:
        raise SourceError(f"it cannot be read: {error.strerror}") from error


def _has_changed(found: Found) -> bool:
    try:
        status = os.stat(found.path)
    except OSError as error:
        raise SourceError(f"it cannot be read: {error.strerror}") from error
    return (status.st_size, status.st_mtime_ns) != (found.size, found.mtime_ns)


def _drop_from_cache(path: Path) -> None:
    if hasattr(os, "posix_fadvise"):
        with contextlib.suppress(OSError), path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
