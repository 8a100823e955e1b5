"""The walk's way through another program's library: only the originals, described by its database."""

import os
from collections.abc import Sequence
from pathlib import Path

from store.ingest.gather.libraries import Library, holds_originals, library_at, library_named
from store.ingest.model import IncomingFile, IngestOutcome

_SIGNS = {"database", "Database", "Library6.iPhoto"}


class LibraryWalk:
    def __init__(self, root: str, library: Library, *, is_whole: bool = True) -> None:
        from store.ingest.gather.apple_photos import PhotosDatabase, read_database

        self.root, self._library, self._is_whole = root, library, is_whole
        self._database = read_database(Path(root)) if library.has_database else PhotosDatabase()

    def reason_to_skip(self, path: str, *, is_folder: bool) -> str | None:
        names = Path(path).relative_to(self.root).parts
        if is_folder and len(names) < self._library.depth:
            return None
        if holds_originals(self._library, "/".join(names if is_folder else names[:-1])):
            return None
        return f"no original, in {self._library.kind}"

    def describe(self, file: IncomingFile) -> None:
        self._database.describe(file)

    def outcome(self) -> IngestOutcome:
        """Once it has been walked."""
        warnings = []
        if problem := self._database.problem:
            warnings.append(f"{problem}, so its originals come without their real names and albums")
        if self._is_whole and (absent := self._database.count_absent()):
            warnings.append(
                f"{absent:,} of its originals are not in it: they are only in iCloud, or in folders outside it; "
                "download them in Photos, or import those folders"
            )
        return IngestOutcome("noted", Path(self.root).as_posix(), warnings=warnings)


def library_walk_at(folder: str, entries: Sequence[os.DirEntry[str]]) -> LibraryWalk | None:
    """It asks the disk nothing about an ordinary folder."""
    library = library_named(os.path.basename(folder))
    if not library and not _SIGNS.isdisjoint(entry.name for entry in entries):
        library = library_at(folder)
    return LibraryWalk(folder, library) if library and entries else None
