"""Reading a volume without the archive that wrote it, and without trusting its lists."""

import contextlib
import functools
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, Self

from store.base.digests import read_chunks, sha256_of_chunks
from store.base.errors import InvalidInputError, raise_if_out_of_resources
from store.base.names import nfc
from store.exchange.bags import PAYLOAD, read_bag_info
from store.media.litter import is_litter_file
from store.mirrors.finder import Copy, CopySource, StoreSource
from store.mirrors.folder import FolderBackend
from store.mirrors.segments import journal_owner, newest_segment
from store.safety.parity.healing import ParitySource
from store.safety.volumes.spans import piece_offset

UNFINISHED = ".partial"
CONTENTS = "contents.csv"

_MANIFEST = "manifest-sha256.txt"
_LINE = re.compile(r"([0-9a-f]{64})  (.+)")
_SEARCH_DEPTH = 3


class Identity(NamedTuple):
    """What bag-info.txt says of a volume."""

    archive: str
    label: str
    number: int | None  # None where bag-info.txt is damaged.
    commit: int  # The journal is needed up to here, on this volume or on others.

    def to_fields(self) -> dict[str, str]:
        return {
            "External-Identifier": self.label,
            "Bag-Group-Identifier": self.archive,
            "Siafs-Volume": str(self.number),
            "Siafs-Commit": str(self.commit),
        }


class VolumeFolder(StoreSource):
    def __init__(self, root: Path, identity: Identity) -> None:
        super().__init__(f"volume {identity.label}", FolderBackend(root))  # Segments lie as in a mirror.
        self.root = root
        self.identity = identity
        self.parity = ParitySource(f"the parity of volume {identity.label}", root)

    @classmethod
    def at(cls, root: Path) -> Self | None:
        """None if the folder is not a volume."""
        try:
            identity = _stated_identity(root) or _evident_identity(root)
        except OSError:
            return None
        return cls(root, identity) if identity else None

    @functools.cached_property
    def objects(self) -> dict[str, str]:
        """Keys by SHA-256. A file that the manifest cannot vouch for, renamed by a burner perhaps, is hashed."""
        listed = self._listed()
        found = {}
        for entry in self.store.list(PAYLOAD):
            with contextlib.suppress(OSError):
                if entry.regular and (nfc(entry.key) in listed or not self._is_litter(entry.key)):
                    sha256 = listed.get(nfc(entry.key)) or sha256_of_chunks(self.store.read(entry.key))
                    found[sha256] = entry.key
        return found

    @functools.cached_property
    def pieces(self) -> dict[int, dict[int, str]]:
        """Keys of the pieces of cut segments, by segment and offset."""
        found: dict[int, dict[int, str]] = {}
        for entry in self.store.list("journal"):
            name = entry.key.rpartition("/")[2]
            if (offset := piece_offset(name)) is not None:
                found.setdefault(int(name[:9]), {})[offset] = entry.key
        return found

    def object_copies(self, sha256: str) -> Iterator[Copy]:
        if key := self.objects.get(sha256):
            yield Copy(self.label, self.store, key)
        yield from self.parity.object_copies(sha256)

    def segment_copies(self, number: int) -> Iterator[bytes]:
        yield from super().segment_copies(number)
        yield from self.parity.segment_copies(number)

    def _is_litter(self, key: str) -> bool:
        return is_litter_file(key, self.root / key)

    def _listed(self) -> dict[str, str]:
        try:
            manifest = self.store.read_bytes(_MANIFEST)
            if sha256_of_chunks([manifest]).encode() not in self.store.read_bytes(f"tag{_MANIFEST}"):
                return {}
        except OSError:
            return {}
        lines = map(_LINE.fullmatch, manifest.decode(errors="replace").split("\n"))
        return {nfc(line[2]): line[1] for line in lines if line}


class JoinedPieces(CopySource):
    """Segments that were cut across volumes."""

    def __init__(self, volumes: Sequence[VolumeFolder]) -> None:
        self._volumes = volumes

    def segment_copies(self, number: int) -> Iterator[bytes]:
        data = b""
        with contextlib.suppress(OSError):
            pieces = [
                (*piece, each) for each in self._volumes for piece in each.pieces.get(number, {}).items()
            ]
            for offset, key, volume in sorted(pieces, key=lambda piece: piece[0]):
                if offset <= len(data):  # Pieces overlap where a lost volume was written again.
                    data += volume.store.read_bytes(key)[len(data) - offset :]
            yield data


def volumes_in(folder: Path, depth: int = _SEARCH_DEPTH) -> Iterator[VolumeFolder]:
    """The folder itself if it is a volume, else those a few levels below it."""
    if volume := VolumeFolder.at(folder):
        yield volume
    elif depth:
        try:
            with os.scandir(folder) as entries:
                names = sorted(each.name for each in entries if each.is_dir())
        except OSError as error:
            raise_if_out_of_resources(error)
            return
        for name in names:
            if not name.endswith(UNFINISHED):
                yield from volumes_in(folder / name, depth - 1)


def _stated_identity(root: Path) -> Identity | None:
    try:
        info = dict(read_bag_info(root))
        is_intact = sha256_of_chunks(read_chunks(root / "bag-info.txt")) in _tag_checksums(root)
        if not is_intact and _evident_identity(root):
            return None
        return Identity(
            info["Bag-Group-Identifier"],
            info["External-Identifier"],
            int(info["Siafs-Volume"]),
            int(info["Siafs-Commit"]),
        )
    except (InvalidInputError, KeyError, ValueError, OSError) as error:
        raise_if_out_of_resources(error)
        return None


def _evident_identity(root: Path) -> Identity | None:
    """From the journal, for a volume whose bag-info.txt is damaged."""
    if not (root / PAYLOAD).is_dir() or not (root / "journal").is_dir():
        return None
    owner = journal_owner(FolderBackend(root))
    return Identity(owner, root.name, None, newest_segment(FolderBackend(root))) if owner else None


def _tag_checksums(root: Path) -> str:
    try:
        return (root / f"tag{_MANIFEST}").read_text("utf-8", "replace")
    except OSError as error:
        raise_if_out_of_resources(error)
        return ""
