"""The boxes that renditions fit into."""

import re
from dataclasses import dataclass

MASTER = "master"  # No box: the whole picture, as a TIFF.
LONGEST_SIDE = 20_000
EDITION = 2  # In the names of cached renditions. Raise it when a file's picture is corrected.

_SIZE = re.compile(r"\s*([0-9]{1,9})(?:\s*[x×]\s*([0-9]{1,9}))?\s*(?:px)?\s*", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Size:
    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"

    def fit(self, width: int, height: int) -> tuple[int, int]:
        """What an upright picture measures in this box. It keeps its shape, and is never enlarged."""
        scale = min(self.width / width, self.height / height, 1)
        return max(1, round(width * scale)), max(1, round(height * scale))

    def turned(self) -> "Size":
        return Size(self.height, self.width)


THUMBNAIL = Size(200, 200)
PREVIEW = Size(800, 800)
BUILT_IN = {"thumbnail": THUMBNAIL, "preview": PREVIEW, "screen": Size(1200, 800)}


def parse_size(text: str) -> Size | None:
    """`1600x900`, or `1600` for the long side. None for anything else."""
    if not (match := _SIZE.fullmatch(text)):
        return None
    width, height = int(match[1]), int(match[2] or match[1])
    return Size(width, height) if min(width, height) > 0 and max(width, height) <= LONGEST_SIDE else None
