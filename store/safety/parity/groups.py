"""A group is a run of files, taken as one stream: a folder with the stream's PAR2 file and the list of them.

Given the files themselves, PAR2 would pad each to a whole block and describe it many times over. For small
files that takes several times the space that was asked for.
"""

import contextlib
import functools
import gzip
import os
import re
import secrets
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from store.base import durable
from store.base.digests import read_chunks, xxh3_of
from store.base.errors import DamageError, raise_if_out_of_resources
from store.mirrors.folder import FolderBackend
from store.safety.parity.program import RECOVERY, STREAM, create_recovery

PARITY = "parity"
LISTS = ("files.gz", "files-again.gz")  # Twice, as the PAR2 file is of no use without it.
GROUP_SIZE = 64 * 1024 * 1024
SMALL_GROUP, LARGE_GROUP = GROUP_SIZE // 2, GROUP_SIZE * 2
OBJECT_MARK, SEGMENT_MARK = 16, 8  # Digits. Whole digests would take more room than tiny files' parity.

_NAME = re.compile(r"[0-9]+-[0-9]+-[0-9]+-[0-9a-f]{32}-[0-9a-f]{8}")


class Member(NamedTuple):
    size: int
    mark: str  # How an object's SHA-256 or a segment's checksum starts.
    path: str  # Below the archive or volume. In objects/ it is only the start of the name, and a *.

    @property
    def segment(self) -> int | None:
        is_segment = self.path.startswith("journal/") and self.path.endswith(".jsonl")
        return int(self.path[-15:-6]) if is_segment else None


class Input(NamedTuple):
    member: Member
    read: Callable[[], Iterable[bytes]]  # Raises DamageError or OSError, unless the bytes are verified.


class Group:
    def __init__(self, folder: Path) -> None:
        self.folder, self.name = folder, folder.name
        size, of_journal, percent, self._xxh3, _ = self.name.split("-")
        self.size, self.percent = int(size), int(percent)
        self.is_mixed = 0 < int(of_journal) < self.size  # It has both objects and segments.

    @functools.cached_property
    def members(self) -> list[Member]:
        """In the order of the stream. Empty if neither list can be read."""
        return next(filter(None, map(self._read_list, LISTS)), [])

    def damaged_files(self, *, uncached: bool) -> list[str]:
        damaged = [name for name in LISTS if not self._read_list(name)]
        try:
            is_sound = xxh3_of(FolderBackend(self.folder).read(RECOVERY, uncached=uncached)) == self._xxh3
        except OSError:
            is_sound = False
        return damaged if is_sound else [RECOVERY, *damaged]

    def _read_list(self, name: str) -> list[Member]:
        try:
            lines = gzip.decompress(FolderBackend(self.folder).read_bytes(name)).split(b"\n")[:-1]
            fields = (line.decode(errors="surrogateescape").split(" ", 2) for line in lines)
            members = [Member(int(size), mark, path) for size, mark, path in fields]
        except (OSError, EOFError, ValueError, zlib.error):
            return []
        return members if sum(each.size for each in members) == self.size else []


def groups_in(root: Path) -> list[Group]:
    """Of an archive or a volume."""
    try:
        names = sorted(filter(_NAME.fullmatch, os.listdir(root / PARITY)))
    except (FileNotFoundError, NotADirectoryError):
        return []
    return [Group(root / PARITY / name) for name in names]


def in_groups(inputs: Sequence[Input]) -> Iterator[list[Input]]:
    """Of about the same size, and none of them small unless all together are. A large file has its own."""
    yield from ([each] for each in inputs if each.member.size >= LARGE_GROUP)
    inputs = [each for each in inputs if each.member.size < LARGE_GROUP]
    left = sum(each.member.size for each in inputs)
    aim, size = left / max(1, left // GROUP_SIZE), 0
    run: list[Input] = []
    for each in inputs:
        run.append(each)
        size, left = size + each.member.size, left - each.member.size
        if size >= aim and left >= SMALL_GROUP:
            yield run
            run, size = [], 0
    if run:
        yield run


def write_stream(scratch: Path, inputs: Iterable[Input]) -> list[Member]:
    """Returns those that were sound. The program reads this copy, and so the very bytes that were verified."""
    members, end = [], 0
    with open(scratch / STREAM, "wb", buffering=1024 * 1024) as stream:
        for each in inputs:
            try:
                size = sum(map(stream.write, _or_damage(each)))
            except DamageError:
                stream.seek(end)
                stream.truncate()
            else:
                members.append(each.member._replace(size=size))
                end += size
    return members


def draft_group(scratch: Path, members: Sequence[Member], percent: int, *, gently: bool = False) -> Path:
    """Makes a group's folder in `scratch`, from the stream there. Its files are not durable yet."""
    recovery = create_recovery(scratch, percent, gently=gently)
    size, checksum = sum(each.size for each in members), xxh3_of(read_chunks(recovery))
    of_journal = sum(each.size for each in members if each.segment)
    draft = scratch / f"{size}-{of_journal}-{percent}-{checksum}-{secrets.token_hex(4)}"
    durable.disk.make_folder(draft)
    durable.disk.rename(recovery, draft / RECOVERY)
    text = "".join(f"{size} {mark} {path}\n" for size, mark, path in members)
    listed = gzip.compress(text.encode(errors="surrogateescape"), 6, mtime=0)
    for name in LISTS:
        durable.disk.write(draft / name, [listed])
    return draft


def publish_group(root: Path, draft: Path) -> Group:
    durable.disk.sync([*draft.iterdir(), draft])
    durable.make_folders(root / PARITY, within=root)
    durable.disk.rename(draft, root / PARITY / draft.name)
    durable.disk.sync([root / PARITY])
    return Group(root / PARITY / draft.name)


def remove_groups(root: Path, groups: Iterable[Group]) -> None:
    """Each is renamed first, so that no crash leaves half a group. What such a crash left goes too."""
    for group in groups:
        with contextlib.suppress(FileNotFoundError):
            durable.disk.rename(group.folder, durable.temporary_beside(group.folder))
    if removed := list((root / PARITY).glob(f"{durable.TEMPORARY_PREFIX}*")):
        durable.disk.sync([root / PARITY])
        for path in removed:
            for file in list(path.iterdir()) if path.is_dir() else [path]:
                durable.disk.remove(file)
            durable.discard_folder(path)
        durable.disk.sync([root / PARITY])


def _or_damage(source: Input) -> Iterator[bytes]:
    """So that a file which cannot be read is told from a stream which cannot be written."""
    try:
        yield from source.read()
    except OSError as error:
        raise_if_out_of_resources(error)
        raise DamageError(f"{source.member.path} cannot be read") from error
