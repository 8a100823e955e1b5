"""The mirrors and volumes that an archive is restored from, seen as one."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from store.base.digests import is_sha256
from store.base.errors import ConflictError, NotAnArchiveError, NotFoundError
from store.core.layout import object_key
from store.mirrors.backend import Backend, KeyStatus
from store.mirrors.encryption.keys import Key
from store.mirrors.finder import CopyFinder, StoreSource
from store.mirrors.lacks import read_lacks
from store.mirrors.marker import MARKER_KEY, sound_marker
from store.mirrors.opening import is_url, open_store, require_ours, require_right_key
from store.mirrors.segments import journal_owner, newest_segment
from store.safety.volumes.reading import JoinedPieces, VolumeFolder, volumes_in

_SEARCH_DEPTH = 2


class Backups:
    def __init__(self, places: Sequence[str], key: Key | None = None) -> None:
        self._key = key
        self.mirrors: list[Backend] = []
        self.volumes: list[VolumeFolder] = []
        owners: dict[str, str] = {}
        for place in places:
            owners |= self._open(place if is_url(place) else os.path.abspath(os.path.expanduser(place)))
        if len(owners) > 1:
            first, second, *_ = owners.values()
            raise ConflictError(f"{first} and {second} are of different archives; name those of one only")
        (self.archive_id,) = owners
        self.sources = [*(StoreSource(each.location, each) for each in self.mirrors), *self.volumes]
        lengths = {each: newest_segment(each.store) for each in self.sources}
        lacked = [number for mirror in self.mirrors for number in read_lacks(mirror).segments]
        self.newest = max([*lengths.values(), *lacked, *(volume.identity.commit for volume in self.volumes)])
        # The longest journal first: where two have forked, that is the one followed.
        journals = [*sorted(lengths, key=lambda each: -lengths[each]), JoinedPieces(self.volumes)]
        # A source that is unplugged ends the restore, or all that it holds would be called lost.
        self.segments = CopyFinder(lambda: journals, skip_failing=False)
        self.objects = CopyFinder(lambda: self.sources, skip_failing=False)

    def all_objects(self) -> Iterator[tuple[str, int]]:
        """Each SHA-256 with a size, whatever the journal says. One may come more than once."""
        for mirror in self.mirrors:
            for entry in mirror.list("objects"):
                if sha256 := object_name(entry):
                    yield sha256, entry.size
        for volume in self.volumes:
            for sha256, key in volume.objects.items():
                if found := volume.store.stat(key):
                    yield sha256, found.size

    def _open(self, location: str) -> dict[str, str]:
        """Returns a place for each archive id found there."""
        # With a key nothing plain is taken, as anyone could have put it there.
        no_volumes = is_url(location) or self._key is not None
        volume = None if no_volumes else VolumeFolder.at(Path(location))
        if volume is None and (owner := self._open_mirror(location)):
            return {owner: location}
        found = [] if no_volumes else list(volumes_in(Path(location)))
        below = [] if volume or is_url(location) else list(_mirrors_below(Path(location), _SEARCH_DEPTH))
        if len(below) > 1 and not found:
            raise ConflictError(f"{location} holds several mirrors; name one of {', '.join(below)}")
        mirror = {owner: below[0]} if len(below) == 1 and (owner := self._open_mirror(below[0])) else {}
        if not found and not mirror:
            if is_url(location) or os.path.exists(location):
                raise NotAnArchiveError(
                    f"{location} holds no mirror and no volume; check that its disk is mounted"
                )
            raise NotFoundError(
                f"{location}: no such folder; name a mirror's folder or URL, or a folder of volumes"
            )
        self.volumes += found
        return mirror | {each.identity.archive: str(each.root) for each in found}

    def _open_mirror(self, location: str) -> str | None:
        store = open_store(location, key=self._key)
        require_right_key(store)
        if marker := sound_marker(store):
            require_ours(marker, marker.id, location)
        owner = journal_owner(store) or (marker.id if marker else None)
        if owner:
            self.mirrors.append(open_store(location, marked=marker is not None, key=self._key))
        return owner


def _mirrors_below(folder: Path, depth: int) -> Iterator[str]:
    try:
        names = sorted(os.listdir(folder))
    except OSError:
        return
    for path in (folder / name for name in names if not name.startswith((".", "$"))):  # Not a disk's bin.
        if os.path.isfile(path / MARKER_KEY):
            yield str(path)
        elif depth > 1:
            yield from _mirrors_below(path, depth - 1)


def object_name(entry: KeyStatus) -> str | None:
    """The SHA-256 that a key in objects/ stands for; None for a stray."""
    name = entry.key.rpartition("/")[2]
    return name if is_sha256(name) and entry.key == object_key(name) else None
