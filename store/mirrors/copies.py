"""Verified copies of objects and segments, from whichever store has one."""

import hashlib
from collections.abc import Iterable, Iterator

from store.base.errors import DamageError, SiafsError, raise_if_out_of_resources
from store.base.progress import Advance
from store.core.catalog.reads.held import held_files
from store.core.catalog.reads.objects import StoredObject, segment_checksum
from store.core.catalog.reads.photos import versions_of_object
from store.core.journal.segments import Segment
from store.core.objects import verified
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.errors import MirrorError
from store.mirrors.finder import Copy, CopyFinder, StoreSource
from store.mirrors.known_damage import note_damaged_object
from store.mirrors.last_seen import read_last_seen
from store.mirrors.opening import mirror_names, open_mirror, own_store


class ArchiveCopies(CopyFinder):
    """The archive's own store, then its mirrors. Each is opened only once the copies before it turn out bad."""

    def __init__(self, repo: Repository, *, own: bool = True, besides: str | None = None) -> None:
        super().__init__(self._in_reach)
        self._repo = repo
        self._own = [StoreSource("the archive", own_store(repo))] if own else []
        if isinstance(repo.backing, Backend):
            self._own = [StoreSource("mirror", repo.backing)]
        self._names = [name for name in mirror_names(repo) if name != besides]
        self._opened: dict[str, StoreSource | None] = {}

    def segment(self, number: int) -> Segment:
        """The very segment that the catalog applied."""
        for segment in self.sound_segments(number):
            if self.is_true(segment):
                return segment
        raise DamageError(
            f"journal segment {number} is damaged, and no good copy is in reach; run `siafs fsck --repair`"
        )

    def is_true(self, segment: Segment) -> bool:
        with self._repo.reading() as session:
            return segment.checksum == segment_checksum(session, segment.number)

    def note_bad(self, copy: Copy, stored: StoredObject) -> None:
        """A mirror that was sent the object lacks it from now on, until a sync has read or replaced it."""
        for name, source in self._opened.items():
            if (
                source
                and source.store is copy.store
                and stored.segment <= read_last_seen(self._repo, name).commit
            ):
                note_damaged_object(self._repo, name, stored.sha256, known_path(self._repo, stored.sha256))

    def _in_reach(self) -> Iterator[StoreSource]:
        yield from self._own
        for name in self._names:
            if name not in self._opened:
                try:
                    self._opened[name] = StoreSource(f"mirror {name}", open_mirror(self._repo, name))
                except SiafsError as error:
                    raise_if_out_of_resources(error)
                    self._opened[name] = None
            if source := self._opened[name]:
                yield source


def object_chunks(copy: Copy, stored: StoredObject, *, uncached: bool = False) -> Iterator[bytes]:
    """Raises DamageError, at the latest in place of the last chunk, unless this is the whole object."""
    label = f"object {stored.sha256[:12]}"
    try:
        yield from verified(copy.store.read(copy.key, uncached=uncached), stored.xxh3, label)
    except (OSError, MirrorError) as error:
        raise_if_out_of_resources(error)
        raise DamageError(f"{label} cannot be read in {copy.store.location}") from error


def is_sound(copy: Copy, stored: StoredObject, *, uncached: bool = False) -> bool:
    try:
        for _ in object_chunks(copy, stored, uncached=uncached):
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
        raise_if_out_of_resources(error)
        raise DamageError(f"object {sha256[:12]} cannot be read") from error
    if digest.hexdigest() != sha256:
        raise DamageError(f"object {sha256[:12]} is damaged")


def counting(chunks: Iterable[bytes], advance: Advance) -> Iterator[bytes]:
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
