"""Verified copies of objects and segments, from whichever store has one."""

import hashlib
from collections.abc import Callable, Iterable, Iterator

from store.base.errors import DamageError
from store.core.catalog.reads.held import held_files
from store.core.catalog.reads.objects import StoredObject, segment_checksum
from store.core.catalog.reads.photos import versions_of_object
from store.core.journal.segments import Segment
from store.core.layout import object_key
from store.core.objects import verified
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.errors import UnreachableMirrorError
from store.mirrors.opening import own_store, reachable_mirrors
from store.mirrors.segments import sound_segment


class Sources:
    """The archive's own store, then its mirrors, which are opened only once a copy turns out bad."""

    def __init__(self, repo: Repository, *, besides: str | None = None) -> None:
        self._repo = repo
        self._besides = besides
        self._own = own_store(repo)
        self._mirrors: list[Backend] | None = None

    def __iter__(self) -> Iterator[Backend]:
        yield self._own
        if self._mirrors is None:
            self._mirrors = [store for _, store in reachable_mirrors(self._repo, besides=self._besides)]
        yield from self._mirrors

    def segment(self, number: int) -> Segment:
        """The very segment that the catalog applied."""
        with self._repo.reading() as session:
            checksum = segment_checksum(session, number)
        for store in self:
            try:
                segment = sound_segment(store, number)
            except UnreachableMirrorError:
                continue
            if segment and segment.checksum == checksum:
                return segment
        raise DamageError(
            f"journal segment {number} is damaged, and no good copy is in reach; run `siafs fsck --repair`"
        )


def object_chunks(store: Backend, stored: StoredObject) -> Iterator[bytes]:
    """Raises DamageError, at the latest in place of the last chunk, unless this is the whole object."""
    label = f"object {stored.sha256[:12]}"
    try:
        yield from verified(store.read(object_key(stored.sha256)), stored.xxh3, label)
    except (OSError, UnreachableMirrorError) as error:
        raise DamageError(f"{label} cannot be read in {store.location}") from error


def holds_sound(store: Backend, stored: StoredObject) -> bool:
    try:
        for _ in object_chunks(store, stored):
            pass
    except DamageError:
        return False
    return True


def matching_sha256(chunks: Iterable[bytes], sha256: str) -> Iterator[bytes]:
    """Pass chunks on, and raise DamageError at their end if they are not that object or cannot be read."""
    digest = hashlib.sha256()
    try:
        for chunk in chunks:
            digest.update(chunk)
            yield chunk
    except OSError as error:
        raise DamageError(f"object {sha256[:12]} cannot be read") from error
    if digest.hexdigest() != sha256:
        raise DamageError(f"object {sha256[:12]} is damaged")


def counting(chunks: Iterable[bytes], advance: Callable[[int], None]) -> Iterator[bytes]:
    for chunk in chunks:
        yield chunk
        advance(len(chunk))


def known_path(repo: Repository, sha256: str) -> str:
    """The path in the mount by which the owner knows an object."""
    with repo.reading() as session:
        for version in versions_of_object(session, sha256):
            return version.path if version.version_count == 1 else version.version_path
        for held in held_files(session, sha256=sha256):
            return f"held/{held.name}"
    return f"object {sha256[:12]}"
