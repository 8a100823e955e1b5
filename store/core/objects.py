"""The archive's folder of objects."""

import os
import secrets
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import xxhash

from store.base import durable
from store.base.digests import Digests, read_chunks, xxh3_of
from store.base.errors import DamageError, raise_if_out_of_resources
from store.core.block_digests import BlockDigests
from store.core.catalog.reads.objects import StoredObject
from store.core.layout import Layout


@dataclass(frozen=True, slots=True)
class Placement:
    """A staged file on its way to becoming an object."""

    staged: Path | str
    digests: Digests
    stored: int  # The modification time that the journal records for the object.
    consume: bool  # The staged file is a mere copy, and may be moved instead of linked.


class ObjectFolder:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.blocks = BlockDigests(layout)

    def path(self, sha256: str) -> Path:
        return self._layout.objects.joinpath(sha256[:2], sha256)

    def location(self, sha256: str) -> str:
        """The path as text, which is much quicker to make."""
        return f"{self._layout.objects}{os.sep}{sha256[:2]}{os.sep}{sha256}"

    def is_sound(self, sha256: str, xxh3: str) -> bool:
        try:
            return xxh3_of(read_chunks(self.location(sha256))) == xxh3
        except OSError as error:
            raise_if_out_of_resources(error)
            return False

    def looks_untouched(self, stored: StoredObject) -> bool:
        """It has the size and time that only a commit or a repair gives it."""
        try:
            status = os.stat(self.path(stored.sha256))
        except OSError:
            return False
        return (status.st_size, int(status.st_mtime)) == (stored.size, stored.stored)

    def place(self, placements: Sequence[Placement]) -> None:
        """Make staged files durable objects. A damaged object in the way goes to quarantine."""
        durable.disk.sync([each.staged for each in placements])
        durable.disk.sync(self.give_names(placements))

    def give_names(self, synced: Collection[Placement]) -> list[Path]:
        """The middle step of `place`. Returns the folders that are left to sync."""
        names = sorted({each.digests.sha256[:2] for each in synced})
        folders = [self._layout.objects / name for name in names]
        to_sync = durable.make_unsynced_folders(folders, within=self._layout.root)
        for placement in synced:
            self._place_one(placement)
            self.blocks.keep(placement.digests.sha256, placement.digests.blocks)
        return to_sync

    def _place_one(self, placement: Placement) -> None:
        staged, digests = placement.staged, placement.digests
        target = self.location(digests.sha256)
        if os.path.lexists(target):
            if self.is_sound(digests.sha256, digests.xxh3):
                durable.disk.sync([target])  # It may be left from a commit that was cut off.
                os.utime(target, (placement.stored, placement.stored))
                return
            quarantine(self._layout.root, Path(target))
        if placement.consume:
            durable.disk.rename(staged, target)
        elif durable.try_link(Path(staged), Path(target)):
            os.chmod(target, durable.READ_ONLY)
        else:
            chunks = verified(read_chunks(staged), digests.xxh3, str(staged))
            durable.write_atomically(Path(target), chunks, mode=durable.READ_ONLY)
        if int(os.stat(target).st_mtime) != placement.stored:
            os.utime(target, (placement.stored, placement.stored))


def quarantine(root: Path, path: Path) -> str:
    """Set bad bytes aside, and return their new key. They are never deleted: they may be all that is left."""
    key = quarantine_key(path.name)
    target = root / key
    durable.make_folders(target.parent, within=root)
    durable.disk.rename(path, target)
    durable.disk.sync([target.parent, path.parent])
    return key


def quarantine_key(name: str) -> str:
    stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
    return f"quarantine/{name[:100]}.{stamp}.{secrets.token_hex(3)}"


def verified(chunks: Iterable[bytes], xxh3: str, label: str) -> Iterator[bytes]:
    """Pass chunks on, but raise in place of the last one if they are not the expected bytes."""
    hasher = xxhash.xxh3_128()
    previous = b""
    for chunk in chunks:
        if previous:
            yield previous
        hasher.update(chunk)
        previous = chunk
    if hasher.hexdigest() != xxh3:
        raise DamageError(f"{label}: does not match its checksum; run `siafs fsck --repair`")
    if previous:
        yield previous
