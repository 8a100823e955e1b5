"""Parity as a place to look for a good copy. Like any other, it is not trusted, and is only read."""

import contextlib
import functools
import itertools
import os
import tempfile
import weakref
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from store.base.digests import CHUNK_SIZE, xxh3_of
from store.base.errors import SiafsError, raise_if_out_of_resources
from store.mirrors.finder import Copy, CopySource
from store.mirrors.folder import FolderBackend
from store.safety.parity.groups import OBJECT_MARK, PARITY, Group, Member, groups_in
from store.safety.parity.program import RECOVERY, STREAM, repair_stream
from store.safety.salvage import salvaged

Scratch = Callable[[], contextlib.AbstractContextManager[Path | str]]


class ParitySource(CopySource):
    def __init__(self, label: str, root: Path, scratch: Scratch = tempfile.TemporaryDirectory) -> None:
        """`root` is an archive or a volume."""
        self._label, self._store, self._scratch = label, FolderBackend(root), scratch
        self.failures: dict[str, str] = {}  # Why a group could not be repaired, by its name.
        # One repair heals a whole group. What it changed is kept, for those who ask next.
        self._segments: dict[int, list[bytes]] = defaultdict(list)
        self._objects: Path | None = None
        self._cleanup = contextlib.ExitStack()
        weakref.finalize(self, self._cleanup.close)

    def close(self) -> None:
        self._objects = None
        self._cleanup.close()

    def object_copies(self, sha256: str) -> Iterator[Copy]:
        mark = sha256[:OBJECT_MARK]
        for group in self._holders.get(mark, ()):
            if self._objects is None:
                self._objects = Path(self._cleanup.enter_context(self._scratch()))
            if (self._objects / mark).exists() or self._heal(group, mark):
                yield Copy(self._label, FolderBackend(self._objects), mark)

    def segment_copies(self, number: int) -> Iterator[bytes]:
        yield from list(self._segments[number])
        for group in self._holders.get(number, ()):
            if self._heal(group, number):
                yield self._segments[number][-1]

    def newest_segment(self) -> int:
        return max((each for each in self._holders if isinstance(each, int)), default=0)

    def failure(self, subject: str | int) -> str | None:
        """Why the object with this SHA-256, or this segment, was not brought back."""
        groups = self._holders.get(subject if isinstance(subject, int) else subject[:OBJECT_MARK], ())
        return next(filter(None, (self.failures.get(each.name) for each in groups)), None)

    @functools.cached_property
    def _holders(self) -> dict[str | int, list[Group]]:
        holders = defaultdict(list)
        for group in groups_in(self._store.root):
            for member in group.members:
                holders[member.segment or member.mark].append(group)
        return holders

    def _heal(self, group: Group, wanted: str | int) -> bool:
        if group.name in self.failures:
            return False
        try:
            with self._scratch() as folder:
                scratch = Path(folder)
                before = self._write_stream(group, scratch)
                if repair_stream(scratch):
                    self._keep_changed(group, scratch / STREAM, before, wanted)
                    return True
            self.failures[group.name] = "the damage in its group is more than the parity can heal"
        except (SiafsError, OSError) as error:
            raise_if_out_of_resources(error)
            cause = getattr(error, "strerror", None) or error
            self.failures[group.name] = f"its parity could not be used: {cause}"
        return False

    def _write_stream(self, group: Group, scratch: Path) -> list[str]:
        """With zeros for whatever is missing, and the PAR2 file beside it. Returns each member's XXH3."""
        recovery = Copy(self._label, self._store, f"{PARITY}/{group.name}/{RECOVERY}")
        with open(scratch / RECOVERY, "wb") as file:
            file.writelines(salvaged(recovery, os.path.getsize(group.folder / RECOVERY)))
        names_in = functools.cache(self._objects_in)
        with open(scratch / STREAM, "wb") as file:
            return [
                xxh3_of(_written(file, self._as_it_is(member, names_in), member.size))
                for member in group.members
            ]

    def _as_it_is(self, member: Member, names_in: Callable[[str], dict[str, str]]) -> Iterator[bytes]:
        key, folder = member.path, member.path.rpartition("/")[0]
        if key.startswith("objects/"):
            key = f"{folder}/{names_in(folder).get(member.mark, member.mark)}"
        if os.path.isfile(self._store.path(key)):
            yield from salvaged(Copy(self._label, self._store, key), member.size)

    def _objects_in(self, folder: str) -> dict[str, str]:
        with contextlib.suppress(OSError):
            return {
                name[:OBJECT_MARK]: name for name in os.listdir(self._store.path(folder)) if len(name) == 64
            }
        return {}

    def _keep_changed(self, group: Group, stream: Path, before: list[str], wanted: str | int) -> None:
        with open(stream, "rb") as file:
            for member, old in zip(group.members, before, strict=True):
                start = file.tell()
                if xxh3_of(_next_bytes(file, member.size)) == old and wanted not in (
                    member.segment,
                    member.mark,
                ):
                    continue
                file.seek(start)
                if member.segment:
                    self._segments[member.segment].append(file.read(member.size))
                elif self._objects and member.mark.isalnum():
                    with open(self._objects / member.mark, "wb") as healed:
                        healed.writelines(_next_bytes(file, member.size))
                file.seek(start + member.size)


def _written(file: BinaryIO, chunks: Iterator[bytes], size: int) -> Iterator[bytes]:
    """Exactly `size` bytes: cut short, or filled up with zeros."""
    for chunk in itertools.chain(chunks, itertools.repeat(bytes(min(size, CHUNK_SIZE)))):
        part = chunk[:size]
        size -= file.write(part)
        yield part
        if not size:
            return


def _next_bytes(file: BinaryIO, size: int) -> Iterator[bytes]:
    while size and (chunk := file.read(min(size, CHUNK_SIZE))):
        size -= len(chunk)
        yield chunk
