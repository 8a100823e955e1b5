"""Reads the CSV files back, also after a spreadsheet has saved them. What is unusable is reported and skipped."""

import contextlib
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from store.base.errors import InvalidInputError
from store.base.text.tables import read_table
from store.derived.metadata_files.columns import SETS
from store.derived.metadata_files.paths import day_folder_path, lookup_blocks_on_disk, lookup_path

Cells = dict[str, Any]  # By column; an empty cell is None.

_LARGEST_FILE = 2**30
_TYPES: dict[str, type] = {
    **dict.fromkeys(("seq", "size", "version", "file", "photo", "rating", "iso", "width", "height"), int),
    **dict.fromkeys(("orientation", "bit_depth", "page_count"), int),
    **dict.fromkeys(("aperture", "exposure", "focal_length", "resolution", "duration", "altitude"), float),
    **dict.fromkeys(("latitude", "longitude", "photo_latitude", "photo_longitude"), float),
    **dict.fromkeys(("complete", "captured_is_utc", "date_pinned", "factory_date", "trashed", "flash"), bool),
    **dict.fromkeys(("photo_favourite", "photo_locked", "pairing_pinned"), bool),
    "photo_rating": int,
}
_CLOCK = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d"
_PATTERNS = {
    "sha256": "[0-9a-f]{64}",
    "xxh3": "[0-9a-f]{32}",
    "md5": "[0-9a-f]{32}",
    "crc32": "[0-9a-f]{8}",
    "date_precision": "month|year",
    "captured": _CLOCK,
    "photo_captured": _CLOCK,
}


class CsvReader:
    def __init__(self, metadata: Path, problems: list[str]) -> None:
        self._metadata, self._problems = metadata, problems
        self.doubtful: set[Path] = set()  # Files that may hold more than was understood.

    def versions_of_day(self, day: str) -> list[Cells]:
        """The six sets joined by sequence number."""
        versions: dict[int, Cells] = {}
        blank = {name: None for columns in SETS.values() for name in columns}
        for title in SETS:
            for cells in self._rows(self.path_of(day, title)):
                versions.setdefault(cells["seq"], dict(blank)).update(cells)
        return list(versions.values())

    def lookup(self) -> Iterator[Cells]:
        for block in lookup_blocks_on_disk(self._metadata):
            yield from self._rows(Path(lookup_path(self._metadata, block)))

    def path_of(self, day: str, title: str) -> Path:
        return Path(day_folder_path(self._metadata, day), "csv", f"{title}.csv")

    def report(self, path: Path, problem: str) -> None:
        self._problems.append(problem)
        self.doubtful.add(path)

    def _rows(self, path: Path) -> Iterator[Cells]:
        try:
            for line, texts in read_table(path, ["seq"], limit=_LARGEST_FILE):
                cells = {name: _typed(name, text) for name, text in texts.items() if text}
                if unread := [name for name, value in cells.items() if value is None and name != "crc32"]:
                    self.report(path, f"{path}, line {line}: cannot read {', '.join(unread)}")
                if (cells.get("seq") or 0) > 0:
                    yield {name: value for name, value in cells.items() if value is not None}
        except InvalidInputError as error:
            self.report(path, str(error))


def _typed(name: str, text: str) -> Any:
    kind = _TYPES.get(name, str)
    if kind is str:
        return text if name not in _PATTERNS or re.fullmatch(_PATTERNS[name], text) else None
    if kind is bool:
        return {"true": True, "false": False, "1": True, "0": False}.get(text.lower())
    with contextlib.suppress(ValueError):
        number = float(text.replace(",", "."))  # siafs writes no thousands separator.
        if math.isfinite(number) and abs(number) < 2**53 and (kind is float or number.is_integer()):
            return kind(number)
    return None
