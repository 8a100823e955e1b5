"""The mirrors and volumes that an archive is restored from, seen as one."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from store.base.errors import ConflictError, DamageError, NotAnArchiveError, NotFoundError
from store.core.journal.segments import Segment, decode_segment
from store.core.layout import object_key
from store.mirrors.backend import Backend, KeyStatus
from store.mirrors.marker import read_marker
from store.mirrors.opening import is_url, open_store, require_ours
from store.mirrors.segments import journal_owner, newest_segment, sound_segment
from store.safety.volumes.reading import VolumeFolder, volumes_in


class Backups:
    def __init__(self, places: Sequence[str]) -> None:
        self.mirrors: list[Backend] = []
        self.volumes: list[VolumeFolder] = []
        owners: dict[str, str] = {}
        for place in places:
            owners |= self._open(place if is_url(place) else os.path.abspath(os.path.expanduser(place)))
        if len(owners) > 1:
            first, second, *_ = owners.values()
            raise ConflictError(f"{first} and {second} are of different archives; name those of one only")
        (self.archive_id,) = owners
        stores = [*self.mirrors, *(volume.files for volume in self.volumes)]
        # The longest journal first: where two have forked, that is the one followed.
        self._journals = sorted(((newest_segment(each), each) for each in stores), key=lambda each: -each[0])
        self.newest = max([self._journals[0][0], *(volume.identity.commit for volume in self.volumes)])
        self._on_volumes: dict[str, list[VolumeFolder]] | None = None

    def segments(self, number: int) -> Iterator[Segment]:
        """Every sound copy."""
        for newest, store in self._journals:
            if number <= newest and (segment := sound_segment(store, number)):
                yield segment
        with contextlib.suppress(DamageError, OSError):
            yield decode_segment(self._joined_pieces(number), number)

    def places_of(self, sha256: str) -> list[tuple[Backend, str]]:
        """Stores and keys at which the object may be."""
        on_volumes = [
            (volume.files, volume.objects[sha256]) for volume in self._volume_index().get(sha256, ())
        ]
        return [*((mirror, object_key(sha256)) for mirror in self.mirrors), *on_volumes]

    def all_objects(self) -> Iterator[tuple[str, int]]:
        """Each SHA-256 with a size, whatever the journal says. One may come more than once."""
        for mirror in self.mirrors:
            for entry in mirror.list("objects"):
                if sha256 := object_name(entry):
                    yield sha256, entry.size
        for volume in self.volumes:
            for sha256, key in volume.objects.items():
                if found := volume.files.stat(key):
                    yield sha256, found.size

    def _volume_index(self) -> dict[str, list[VolumeFolder]]:
        if self._on_volumes is None:
            self._on_volumes = {}
            for volume in self.volumes:
                for sha256 in volume.objects:
                    self._on_volumes.setdefault(sha256, []).append(volume)
        return self._on_volumes

    def _joined_pieces(self, number: int) -> bytes:
        """Pieces overlap where a lost volume was written again."""
        pieces = [
            (*piece, volume.files)
            for volume in self.volumes
            for piece in volume.pieces.get(number, {}).items()
        ]
        data = b""
        for offset, key, store in sorted(pieces, key=lambda piece: piece[0]):
            if offset <= len(data):
                data += store.read_bytes(key)[len(data) - offset :]
        return data

    def _open(self, location: str) -> dict[str, str]:
        """Returns a place for each archive id found there."""
        volume = None if is_url(location) else VolumeFolder.at(Path(location))
        if volume is None and (owner := self._open_mirror(location)):
            return {owner: location}
        found = [] if is_url(location) else list(volumes_in(Path(location)))
        if not found:
            if is_url(location) or os.path.exists(location):
                raise NotAnArchiveError(
                    f"{location} holds no mirror and no volume; check that its disk is mounted"
                )
            raise NotFoundError(
                f"{location}: no such folder; name a mirror's folder or URL, or a folder of volumes"
            )
        self.volumes += found
        return {each.identity.archive: str(each.root) for each in found}

    def _open_mirror(self, location: str) -> str | None:
        store = open_store(location)
        try:
            marker = read_marker(store)
        except DamageError:
            marker = None
        if marker:
            require_ours(marker, marker.id, location)
        owner = journal_owner(store) or (marker.id if marker else None)
        if owner:
            self.mirrors.append(open_store(location, marked=marker is not None))
        return owner


def object_name(entry: KeyStatus) -> str | None:
    """The SHA-256 that a key in objects/ stands for; None for a stray."""
    name = entry.key.rpartition("/")[2]
    return name if is_sha256(name) and entry.key == object_key(name) else None


def is_sha256(name: str) -> bool:
    return len(name) == 64 and not name.strip("0123456789abcdef")
