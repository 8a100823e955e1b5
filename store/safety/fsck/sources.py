"""Every place where a good copy may be: the stores, volumes, quarantine, parity, or bad copies spliced."""

import contextlib
import functools
import itertools
import os
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path

from store.base import durable
from store.base.digests import is_sha256, read_chunks, xxh3_of
from store.base.errors import DamageError, SiafsError
from store.core.catalog.reads.objects import StoredObject
from store.core.journal.segments import Segment
from store.core.layout import segment_key
from store.core.repository import Repository
from store.core.workspace import workspace
from store.mirrors.copies import matching_sha256
from store.mirrors.errors import MirrorError
from store.mirrors.finder import Copy, CopyFinder, CopySource, StoreSource, decoded
from store.safety.fsck.splice import splice
from store.safety.fsck.stores import CheckedStore
from store.safety.parity.healing import ParitySource
from store.safety.salvage import salvaged
from store.safety.volumes.attached import AttachedVolumes
from store.safety.volumes.reading import JoinedPieces, VolumeFolder


class QuarantineSource(CopySource):
    def __init__(self, stores: Iterable[StoreSource]) -> None:
        self._by_name: dict[str, list[Copy]] = defaultdict(list)
        # A file system's own repair may have renamed an object, which then was set aside as a stray.
        self.nameless_by_size: dict[int, list[Copy]] = defaultdict(list)
        for each in stores:
            with contextlib.suppress(OSError, MirrorError):
                for entry in each.store.list("quarantine"):
                    copy, name = Copy("quarantine", each.store, entry.key), entry.key.rpartition("/")[2]
                    if is_sha256(name[:64]):
                        self._by_name[name[:64]].append(copy)
                    else:
                        self.nameless_by_size[entry.size].append(copy)

    def object_copies(self, sha256: str) -> Iterable[Copy]:
        return self._by_name.get(sha256, ())


class RepairCopies:
    def __init__(self, repo: Repository, stores: Sequence[CheckedStore], volumes: Sequence[Path]) -> None:
        self._repo = repo
        self._stores = stores
        self._attached = AttachedVolumes(repo, volumes)
        self.parity = ParitySource("parity", repo.root, functools.partial(workspace, repo.layout))

    def fetch_object(self, stored: StoredObject, target: Path, damaged_in: Collection[str]) -> str | None:
        """Writes the object to `target` if its SHA-256 can be met, and says where it came from."""

        def sources() -> Iterator[CopySource]:
            yield from self._in_reach(last=damaged_in)
            yield self._quarantine
            yield from self._volumes
            yield self.parity

        tried = []
        for copy in CopyFinder(sources).object_copies(stored.sha256):
            if _write_if_right(target, copy.read(), stored):
                return f"from {copy.label}"
            tried.append(copy)
        for copy in self._quarantine.nameless_by_size.get(stored.size, ()):
            if _write_if_right(target, copy.read(), stored):
                return f"from {copy.label}"
        with self._spliced(tried, stored.size, lambda chunks: xxh3_of(chunks) == stored.xxh3) as path:
            if path and _write_if_right(target, read_chunks(path), stored):
                return "by splicing damaged copies"
        return None

    def segment(self, number: int, checksum: str) -> Segment | None:
        held = CopyFinder(self._in_reach).sound_segments(number)
        found = itertools.chain(held, self.spare_segments(number))
        return next((each for each in found if each.checksum == checksum), None)

    def spare_segments(self, number: int) -> Iterator[Segment]:
        """Sound segments of that number from outside the stores. The caller decides which is the true one."""
        volumes = self._volumes
        yield from CopyFinder(lambda: [*volumes, JoinedPieces(volumes), self.parity]).sound_segments(number)
        copies = [Copy(each.label, each.store, segment_key(number)) for each in (*self._in_reach(), *volumes)]
        for size in sorted(set(map(_size, copies)) - {0}, reverse=True):
            with self._spliced(copies, size, lambda chunks: bool(decoded(b"".join(chunks), number))) as path:
                segment = decoded(path.read_bytes(), number) if path else None
            if segment:
                yield segment

    def newest_spare(self) -> int:
        """The newest segment that a volume or the parity knows of."""
        return max([self.parity.newest_segment(), *(each.identity.commit for each in self._volumes)])

    def _in_reach(self, last: Collection[str] = ()) -> Iterator[StoreSource]:
        """A forked mirror serves too: whatever comes from it has to match a checksum."""
        for each in sorted(self._stores, key=lambda each: each.name in last):
            if not each.failure:
                yield StoreSource(f"mirror {each.name}" if each.is_mirror else "the archive", each.store)

    @functools.cached_property
    def _quarantine(self) -> QuarantineSource:
        return QuarantineSource(self._in_reach())

    @property
    def _volumes(self) -> list[VolumeFolder]:
        catalog = self._repo.catalog.path
        if catalog is None or catalog.exists():
            with contextlib.suppress(SiafsError):
                return self._attached.present()
        return self._attached.named

    @contextlib.contextmanager
    def _spliced(
        self, copies: Sequence[Copy], size: int, is_right: Callable[[Iterator[bytes]], bool]
    ) -> Iterator[Path | None]:
        present = list(filter(_size, copies))
        if not present:
            yield None
            return
        with workspace(self._repo.layout) as folder:
            paths = [folder / str(index) for index in range(len(present))]
            for copy, path in zip(present, paths, strict=True):
                with path.open("wb") as file:
                    file.writelines(salvaged(copy, size))
            yield folder / "spliced" if splice(paths, size, is_right, folder / "spliced") else None


def _write_if_right(target: Path, chunks: Iterable[bytes], stored: StoredObject) -> bool:
    try:
        durable.disk.write(target, matching_sha256(chunks, stored.sha256), durable.READ_ONLY)
    except (DamageError, MirrorError):
        durable.disk.remove(target)
        return False
    os.utime(target, (stored.stored, stored.stored))
    return True


def _size(copy: Copy) -> int:
    """0 unless it is a file."""
    try:
        entry = copy.store.stat(copy.key)
    except (OSError, MirrorError):
        return 0
    return entry.size if entry and entry.regular else 0
