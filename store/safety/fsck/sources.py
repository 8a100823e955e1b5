"""Every place where a good copy may be: the stores, offline volumes, quarantine, or bad copies spliced."""

import contextlib
import functools
import itertools
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from store.base import durable
from store.base.digests import read_chunks, xxh3_of
from store.base.errors import DamageError, SiafsError
from store.core.catalog.reads.objects import StoredObject
from store.core.journal.segments import Segment, decode_segment
from store.core.layout import object_key, segment_key
from store.core.repository import Repository
from store.core.workspace import workspace
from store.mirrors.backend import Backend
from store.mirrors.copies import matching_sha256
from store.mirrors.errors import MirrorError
from store.safety.fsck.checks.stores import CheckedStore
from store.safety.fsck.splice import splice

if TYPE_CHECKING:
    from store.safety.volumes.attached import AttachedVolumes
    from store.safety.volumes.reading import VolumeFolder

_SHA256 = re.compile("[0-9a-f]{64}")
_SECTOR = 4096
_MOST_BAD_SECTORS = 256


class Copy(NamedTuple):
    """Unverified, and perhaps not even there."""

    label: str
    store: Backend
    key: str


class Sources:
    def __init__(self, repo: Repository, stores: Sequence[CheckedStore], volumes: Sequence[Path]) -> None:
        self._repo = repo
        self._stores = stores
        self._folders = volumes

    def fetch_object(self, stored: StoredObject, target: Path, damaged_in: Iterable[str]) -> str | None:
        """Writes the object to `target` if its SHA-256 can be met, and says where it came from."""
        suspect = set(damaged_in)
        good_first = sorted(self._stores, key=lambda each: each.name in suspect)
        held = self._in_stores(object_key(stored.sha256), good_first)
        tried = []
        for copy in itertools.chain(held, self._set_aside(stored.sha256)):
            if _write_if_right(target, copy.store.read(copy.key), stored):
                return f"from {copy.label}"
            tried.append(copy)
        # A file system's own repair may have renamed the object, which then was set aside as a stray.
        for copy in self._quarantined.get(stored.size, ()):
            if _write_if_right(target, copy.store.read(copy.key), stored):
                return f"from {copy.label}"
        with self._spliced(tried, stored.size, lambda chunks: xxh3_of(chunks) == stored.xxh3) as path:
            if path and _write_if_right(target, read_chunks(path), stored):
                return "by splicing damaged copies"
        return None

    def segment(self, number: int, checksum: str) -> Segment | None:
        held = (
            _decoded(_content(copy), number) for copy in self._in_stores(segment_key(number), self._stores)
        )
        candidates = itertools.chain(held, self.spare_segments(number))
        return next((each for each in candidates if each and each.checksum == checksum), None)

    def spare_segments(self, number: int) -> Iterator[Segment]:
        """Sound segments of that number from outside the stores. The caller decides which is the true one."""
        key = segment_key(number)
        on_volumes = [Copy(each.identity.label, each.files, key) for each in self._volumes]
        pieces = {
            offset: Copy(each.identity.label, each.files, piece)
            for each in self._volumes
            for offset, piece in each.pieces.get(number, {}).items()
        }
        joined = b"".join(_content(pieces[offset]) for offset in sorted(pieces))
        yield from filter(None, (_decoded(data, number) for data in (*map(_content, on_volumes), joined)))
        copies = [*self._in_stores(key, self._stores), *on_volumes]
        for size in sorted({len(_content(copy)) for copy in copies} - {0}, reverse=True):
            with self._spliced(copies, size, lambda chunks: bool(_decoded(b"".join(chunks), number))) as path:
                segment = _decoded(path.read_bytes(), number) if path else None
            if segment:
                yield segment

    def newest_on_volumes(self) -> int:
        return max((each.identity.commit for each in self._volumes), default=0)

    def _in_stores(self, key: str, stores: Iterable[CheckedStore]) -> Iterator[Copy]:
        """A forked mirror serves too: whatever comes from it has to match a checksum."""
        for each in stores:
            if not each.failure:
                yield Copy(f"mirror {each.name}" if each.is_mirror else "the archive", each.store, key)

    def _set_aside(self, sha256: str) -> Iterator[Copy]:
        yield from self._quarantined.get(sha256, ())
        for volume in self._volumes:
            with contextlib.suppress(OSError):
                if key := volume.objects.get(sha256):
                    yield Copy(f"volume {volume.identity.label}", volume.files, key)

    @functools.cached_property
    def _quarantined(self) -> dict[str | int, list[Copy]]:
        """By the SHA-256 that the name begins with, and by size."""
        copies: dict[str | int, list[Copy]] = defaultdict(list)
        for each in self._stores:
            with contextlib.suppress(OSError, MirrorError):
                for entry in each.store.list("quarantine") if not each.failure else ():
                    copy, name = Copy("quarantine", each.store, entry.key), entry.key.rpartition("/")[2]
                    copies[name[:64]].append(copy)
                    if not _SHA256.match(name):
                        copies[entry.size].append(copy)
        return copies

    @property
    def _volumes(self) -> "list[VolumeFolder]":
        catalog = self._repo.catalog.path
        if catalog is None or catalog.exists():
            with contextlib.suppress(SiafsError):
                return self._shelf.present()
        return self._shelf.named

    @functools.cached_property
    def _shelf(self) -> "AttachedVolumes":
        from store.safety.volumes.attached import AttachedVolumes

        return AttachedVolumes(self._repo, self._folders)

    @contextlib.contextmanager
    def _spliced(
        self, copies: Sequence[Copy], size: int, is_right: Callable[[Iterator[bytes]], bool]
    ) -> Iterator[Path | None]:
        present = list(filter(_is_present, copies))
        if not present:
            yield None
            return
        with workspace(self._repo.layout) as folder:
            paths = [folder / str(index) for index in range(len(present))]
            for copy, path in zip(present, paths, strict=True):
                with path.open("wb") as file:
                    file.writelines(_salvaged(copy, size))
            yield folder / "spliced" if splice(paths, size, is_right, folder / "spliced") else None


def _write_if_right(target: Path, chunks: Iterable[bytes], stored: StoredObject) -> bool:
    try:
        durable.disk.write(target, matching_sha256(chunks, stored.sha256), durable.READ_ONLY)
    except (DamageError, MirrorError):
        durable.disk.remove(target)
        return False
    os.utime(target, (stored.stored, stored.stored))
    return True


def _is_present(copy: Copy) -> bool:
    try:
        entry = copy.store.stat(copy.key)
    except (OSError, MirrorError):
        return False
    return entry is not None and entry.regular and entry.size > 0


def _salvaged(copy: Copy, size: int) -> Iterator[bytes]:
    """What can be read, with zeros for the sectors that cannot."""
    offset = 0
    for _ in range(_MOST_BAD_SECTORS):
        try:
            for chunk in copy.store.read(copy.key, offset=offset):
                offset += len(chunk)
                yield chunk
                if offset >= size:
                    break
            return
        except MirrorError:
            return
        except OSError:
            gap = _SECTOR - offset % _SECTOR
            yield bytes(gap)
            if (offset := offset + gap) >= size:
                return


def _content(copy: Copy) -> bytes:
    try:
        return copy.store.read_bytes(copy.key)
    except (OSError, MirrorError):
        return b""


def _decoded(data: bytes, number: int) -> Segment | None:
    try:
        return decode_segment(data, number)
    except DamageError:
        return None
