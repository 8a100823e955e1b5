"""Finding the volumes that are at hand."""

import functools
from collections.abc import Iterable
from pathlib import Path

from store.core.catalog.reads.volumes import Volume, all_volumes
from store.core.repository import Repository
from store.safety.volumes.reading import VolumeFolder, volumes_in


class AttachedVolumes:
    """Volumes that lie where they were written, and those in `folders`. Keep one for a whole run."""

    def __init__(self, repo: Repository, folders: Iterable[Path] = ()) -> None:
        self._repo = repo
        self._folders = list(folders)
        self._in_place: dict[int, VolumeFolder | None] = {}

    @functools.cached_property
    def named(self) -> list[VolumeFolder]:
        """This archive's volumes in `folders`. Needs no catalog."""
        found = (volume for folder in self._folders for volume in volumes_in(folder))
        return [volume for volume in found if volume.identity.archive == self._repo.id]

    def present(self) -> list[VolumeFolder]:
        with self._repo.reading() as session:
            volumes = [*filter(None, map(self.in_place, all_volumes(session))), *self.named]
        return list({volume.root.absolute(): volume for volume in volumes}.values())

    def in_place(self, recorded: Volume) -> VolumeFolder | None:
        """None also where another disc is in that drive now."""
        if recorded.id not in self._in_place:
            found = VolumeFolder.at(Path(recorded.location))
            is_it = (
                found
                and found.identity.archive == self._repo.id
                and found.identity.number in (recorded.id, None)
            )
            self._in_place[recorded.id] = found if is_it else None
        return self._in_place[recorded.id]
