"""Folders that another program manages. Only their originals are imported, and nothing is removed from them."""

import functools
import os
from typing import NamedTuple


class Library(NamedTuple):
    kind: str
    originals: tuple[
        str, ...
    ]  # The folders in it that hold them, in lower case. Empty if they may be anywhere.
    depth: int = 1  # 2 where those may lie in a folder for each account or event.
    has_database: bool = False  # One that apple_photos.py reads.


DATABASES = ("database/Photos.sqlite", "database/photos.db", "Database/apdb/Library.apdb")  # Newest first.

_PHOTOS = Library("a Photos library", ("originals", "masters"), has_database=True)
_IPHOTO = Library("an iPhoto library", ("masters", "originals"), has_database=True)
_APERTURE = Library("an Aperture library", ("masters",), has_database=True)
_BY_ENDING = {
    ".photoslibrary": _PHOTOS,
    ".photolibrary": _IPHOTO,
    ".migratedphotolibrary": _IPHOTO,
    ".aplibrary": _APERTURE,
    ".migratedaplibrary": _APERTURE,
    ".apvault": Library("an Aperture vault", ()),
    ".lrlibrary": Library("a Lightroom library", ("originals",), 2),
    ".cocatalog": Library("a Capture One catalog", ("originals",)),
    ".imovielibrary": Library("an iMovie library", ("original media",), 2),
    ".fcpbundle": Library("a Final Cut library", ("original media",), 2),
}
_BY_NAME = {
    "iphoto library": _IPHOTO,
    "photo booth library": Library("a Photo Booth library", ("pictures", "originals")),
}
# A library that was renamed, or copied to a system that knows no packages, is known by its database.
_BY_DATABASE = {
    "database/Photos.sqlite": _PHOTOS,
    "database/photos.db": _PHOTOS,
    "Database/apdb/Library.apdb": _APERTURE,
    "Library6.iPhoto": _IPHOTO,
}
# These leave their pictures in ordinary folders, beside or below their database.
_CATALOGS = {
    ".cosessiondb": "a Capture One session",
    ".cocatalogdb": "a Capture One catalog",
    ".lrcat": "a Lightroom catalog",
    "digikam4.db": "a digiKam collection",
}


def library_named(name: str) -> Library | None:
    name = name.lower()
    return _BY_NAME.get(name) or _BY_ENDING.get(name[name.rfind(".") :])


def library_at(folder: str) -> Library | None:
    marked = (
        library
        for mark, library in _BY_DATABASE.items()
        if os.path.lexists(f"{folder}/{mark}")
        and any(os.path.isdir(f"{folder}/{each}") for each in ("originals", "Originals", "Masters"))
    )
    return library_named(os.path.basename(folder)) or next(marked, None)


def library_around(folder: str) -> tuple[str, Library] | None:
    """The outermost one that is, or holds, this real path."""
    found = [(each, library) for each in _lineage(folder) if (library := library_at(each))]
    return found[-1] if found else None


def by_product(path: str) -> str | None:
    """What a file is, if its path shows that it lies in a library but not among the originals."""
    return _by_product(path.rpartition("/")[0])


def holds_originals(library: Library, inner_folder: str) -> bool:
    names = inner_folder.lower().split("/")[: library.depth]
    return not library.originals or any(name in library.originals for name in names)


class Managers:
    """Which library or catalog would miss a file of a folder. It looks at each folder once, so keep it briefly."""

    def __init__(self) -> None:
        self._at = functools.cache(_manager_at)
        self.of = functools.cache(self._of)

    def _of(self, folder: str) -> str | None:
        return next(filter(None, map(self._at, _lineage(os.path.realpath(folder)))), None)


def _manager_at(folder: str) -> str | None:
    if library := library_at(folder):
        return library.kind
    try:
        names = [name.lower() for name in os.listdir(folder)]
    except OSError:
        return None
    return next(
        (kind for ending, kind in _CATALOGS.items() if any(each.endswith(ending) for each in names)), None
    )


@functools.lru_cache(1024)
def _by_product(folder: str) -> str | None:
    names = folder.split("/")
    for depth, name in enumerate(names, 1):
        if library := library_named(name):
            is_original = holds_originals(library, "/".join(names[depth:]))
            return None if is_original else f"no original, in {library.kind}"
    return None


def _lineage(folder: str) -> list[str]:
    folders = [folder]
    while (parent := os.path.dirname(folders[-1])) != folders[-1]:
        folders.append(parent)
    return folders
