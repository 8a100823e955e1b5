"""Copying a source file onto the archive's disk, hashing it on the way; and removing it afterwards."""

import contextlib
import os
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from store import durable
from store.catalog.reads.objects import StoredObject, object_by_sha256
from store.catalog.reads.sources import sources_beside
from store.digests import Digests, Hasher, digests_of, read_chunks, xxh3_of
from store.errors import InvalidInputError
from store.ingest.arrivals import Incoming
from store.ingest.set_names import SetName
from store.ingest.walking import Found
from store.repository import Repository

LARGE_FILE = 256 * 1024  # From here on, hashing outweighs the cost of threads and of an fsync each.


class SourceError(InvalidInputError):
    """The fault lies with one source file, so the import goes on."""


class CancelledError(Exception):
    """The import was stopped while this file was being copied."""


@dataclass(frozen=True, slots=True)
class Copied:
    found: Found
    incoming: Incoming
    stamp: tuple[int, ...]  # Of the source when it was read.


def imported_before(repo: Repository, found: Found, name: SetName) -> StoredObject | None:
    """The object that this very path held when it was last imported, if the size is still the same."""
    source = found.path.as_posix()
    with repo.reading() as session:
        for earlier in sources_beside(session, name.keys[0], source):
            if earlier.path == source:
                stored = object_by_sha256(session, earlier.sha256)
                return stored if stored and stored.size == found.size else None
    return None


def copy_in(
    repo: Repository, found: Found, target: Path | None, earlier: StoredObject | None, stop: threading.Event
) -> Copied:
    """Without a `target` the file is only hashed. So is one that still matches its `earlier`, sound object."""
    status = _status(found.path)
    incoming = Incoming(found.path, found.name or found.path.name, found.path.as_posix(), status.st_mtime_ns)
    incoming.intent, incoming.page_name = found.intent, found.page_name
    if (
        earlier
        and xxh3_of(_source_chunks(found.path, stop)) == earlier.xxh3
        and repo.objects.is_sound(earlier.sha256, earlier.xxh3)
    ):
        incoming.digests, incoming.sound = earlier.digests, True
    elif target is None:
        incoming.digests = digests_of(_source_chunks(found.path, stop))
    else:
        incoming.digests = _copy(found.path, target, stop)
        incoming.path, incoming.consume = target, True
    if _stamp(_status(found.path)) != _stamp(status):
        raise SourceError("it changed while it was being read; import it again when it is finished")
    return Copied(found, incoming, _stamp(status))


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
        if _stamp(path.stat()) != copied.stamp:
            raise SourceError("it was not removed, as it changed after it was copied; import it again")
        path.unlink()
    except OSError as error:
        if os.path.lexists(path):
            raise SourceError(f"it could not be removed: {error.strerror}") from error


def _copy(source: Path, target: Path, stop: threading.Event) -> Digests:
    hasher = Hasher()

    def hashed() -> Iterator[bytes]:
        for chunk in _source_chunks(source, stop):
            hasher.update(chunk)
            yield chunk

    durable.disk.write(target, hashed(), durable.READ_ONLY)
    if hasher.size >= LARGE_FILE:
        durable.disk.sync([target])  # Now, so that the disk works while other threads hash.
    return hasher.digests()


def _source_chunks(path: Path, stop: threading.Event) -> Iterator[bytes]:
    try:
        for chunk in read_chunks(path):
            if stop.is_set():
                raise CancelledError
            yield chunk
    except OSError as error:
        raise SourceError(f"it cannot be read: {error.strerror}") from error


def _status(path: Path) -> os.stat_result:
    try:
        return os.stat(path)
    except OSError as error:
        raise SourceError(f"it cannot be read: {error.strerror}") from error


def _stamp(status: os.stat_result) -> tuple[int, ...]:
    return status.st_size, status.st_mtime_ns


def _drop_from_cache(path: Path) -> None:
    if hasattr(os, "posix_fadvise"):
        with contextlib.suppress(OSError), path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
