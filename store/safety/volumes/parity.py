"""Parity on a volume: groups as in the archive, among the bag's tag files."""

import contextlib
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from pathlib import Path

from store.base import durable
from store.base.digests import read_chunks, sha256_of_chunks
from store.base.errors import DamageError, InvalidInputError
from store.exchange.bags import BagWriter
from store.mirrors.copies import matching_sha256
from store.safety.parity import groups
from store.safety.parity.healing import ParitySource
from store.safety.parity.program import LEAST_RECOVERY

_SMALLEST_VOLUME = 1_000_000


def room_beside_parity(size: int, percent: int) -> int:
    if percent and size < _SMALLEST_VOLUME:
        raise InvalidInputError("a volume with parity needs at least 1MB; raise --size, or give --no-parity")
    return (size - 2 * LEAST_RECOVERY) * 100 // (102 + percent) if percent else size


def add_parity(bag: BagWriter, folder: Path, files: Sequence[tuple[str, int, str]], percent: int) -> None:
    """`files` are in `folder` already. Each has its path, size and SHA-256."""
    inputs = [
        groups.Input(
            groups.Member(size, sha256[: groups.OBJECT_MARK], path), partial(_read, folder / path, sha256)
        )
        for path, size, sha256 in files
        if size
    ]
    for run in groups.in_groups(inputs):
        scratch = durable.temporary_beside(folder / groups.PARITY)
        scratch.mkdir()
        members = groups.write_stream(scratch, run)
        if len(members) < len(run):
            raise DamageError(f"{folder} does not read back as it was written; its disk may be failing")
        for file in sorted((draft := groups.draft_group(scratch, members, percent)).iterdir()):
            bag.add_tag(f"{groups.PARITY}/{draft.name}/{file.name}", read_chunks(file))
        durable.discard_folder(scratch)


def healable_paths(folder: Path, damaged: Collection[str]) -> tuple[list[str], list[str]]:
    """Found by trying, and why others are not. The volume itself is not changed."""
    members = (each for group in groups.groups_in(folder) for each in group.members if each.path in damaged)
    with contextlib.closing(ParitySource("", folder)) as parity:
        paths = [
            each.path
            for each in members
            if any(sha256.startswith(each.mark) for sha256 in _healed(parity, each))
        ]
    return paths, sorted(set(parity.failures.values()))


def _healed(parity: ParitySource, member: groups.Member) -> Iterator[str]:
    """The SHA-256 of what it offers."""
    if member.segment:
        return (sha256_of_chunks([data]) for data in parity.segment_copies(member.segment))
    return (sha256_of_chunks(copy.read()) for copy in parity.object_copies(member.mark))


def _read(path: Path, sha256: str) -> Iterator[bytes]:
    return matching_sha256(read_chunks(path), sha256)
