"""Finds the scan that a catalog row names, although the tree has moved since the catalog was made."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

from store.base.names import fold
from store.exchange.documents import keys
from store.exchange.documents.drafts import path_parts
from store.exchange.documents.keys import Fields


class ScanFinder:
    """Looks from the catalog's folder and from the one above it, and never outside that."""

    def __init__(self, folder: Path, rows: Iterable[Fields], is_scan: Callable[[str], bool]) -> None:
        self._folder = folder
        self._above = Path(os.path.normpath(folder / ".."))
        self._is_scan = is_scan
        self._listings: dict[Path, dict[str, str]] = {}
        self._uses: dict[str, set[str]] = defaultdict(set)
        rows = list(rows)
        for fields in rows:
            if parts := _parts(fields):
                self._uses[parts[-1]].add("/".join(parts))
        self._numbers = _numbers_in_mount(rows)

    def find(self, fields: Fields) -> Path | None:
        parts = _parts(fields)
        if not parts or not self._is_scan(parts[-1]):
            return None
        tries = [(self._folder, parts)]
        for start in range(len(parts) - 1):
            tries += [(self._folder, parts[start:]), (self._above, parts[start:])]
        if len(self._uses[parts[-1]]) == 1:  # Else a bare p1.jpg could be another document's page.
            tries.append((self._folder, parts[-1:]))
        if keys.ORDER in fields:  # As the mount names it.
            number = self._numbers.get(order := int(fields[keys.ORDER]), order)
            tries.append((self._folder, [f"{number:04}_{parts[-1]}"]))
        return next(filter(None, (self._below(base, tail) for base, tail in tries)), None)

    def _below(self, path: Path, parts: list[str]) -> Path | None:
        for part in parts:
            listing = self._listing(path)
            name = listing.get(part) or listing.get(fold(part))
            if name is None:
                return None
            path /= name
        return path if path.is_file() else None

    def _listing(self, folder: Path) -> dict[str, str]:
        if folder not in self._listings:
            try:
                names = os.listdir(folder)
            except OSError:
                names = []
            self._listings[folder] = {fold(name): name for name in names} | {name: name for name in names}
        return self._listings[folder]


def _numbers_in_mount(rows: Iterable[Fields]) -> dict[int, int]:
    """By position. A file takes one number there, however many pages it has."""
    numbers: dict[int, int] = {}
    of_files: dict[tuple[str | None, ...], int] = {}
    further = 0
    for order, fields in sorted({int(each[keys.ORDER]): each for each in rows if keys.ORDER in each}.items()):
        numbers[order] = order - further
        if keys.FILE_PAGE in fields:
            file = fields.get(keys.FILE_NAME), fields.get(keys.SHA256)
            further += file in of_files or not file[1]
            numbers[order] = of_files.setdefault(file, numbers[order])
    return numbers


def _parts(fields: Fields) -> list[str]:
    return path_parts(fields.get(keys.FILE_PATH) or fields.get(keys.FILE_NAME, ""))
