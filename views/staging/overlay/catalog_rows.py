"""The catalog's working entries, as entries of the overlay. Each call makes new objects."""

from base64 import b64decode

from store.base.names import nfc
from store.core.catalog.reads import working
from store.core.catalog.reads.photos import versions_of_object
from store.core.journal.records import WorkingSet
from views.cache import CatalogCache
from views.staging.content import Stored
from views.staging.model import ROOT, Area, Place, StagedEntry

FILE_MODE, FOLDER_MODE = 0o644, 0o755


class WorkingTable:
    def __init__(self, cache: CatalogCache) -> None:
        self._cache = cache

    def get(self, entry_id: int) -> StagedEntry | None:
        row = self._cache.recall(working.entry_by_id, entry_id)
        return _entry(row, self._place(row.parent)) if row else None

    def child(self, place: Place, name: str) -> StagedEntry | None:
        row = self._cache.recall(working.entry_named, place.folder, name)
        return _entry(row, place) if row else None

    def children(self, place: Place) -> list[StagedEntry]:
        return [_entry(row, place) for row in self._cache.read(working.children, place.folder)]

    def is_version(self, content: Stored) -> bool:
        return bool(self._cache.read(versions_of_object, content.sha256))

    def _place(self, folder: int) -> Place:
        names, above = [], folder
        while above != ROOT and (row := self._cache.recall(working.entry_by_id, above)):
            names.append(row.name)
            above = row.parent
        return Place(Area.UNMANAGED, folder, "/".join([Area.UNMANAGED, *reversed(names)]))


def _entry(row: WorkingSet, place: Place) -> StagedEntry:
    return StagedEntry(
        row.entry,
        place,
        nfc(row.name),
        row.folder,
        row.mode if row.mode is not None else FOLDER_MODE if row.folder else FILE_MODE,
        row.mtime_ns,
        {name: b64decode(value) for name, value in row.xattrs.items()},
        Stored(row.sha256, row.size) if row.sha256 else None,
        row.file,
        has_row=True,
    )
