"""A page cut into tiles at every halved size, kept as one uncompressed ZIP of JPEGs."""

import json
import zipfile
from pathlib import Path
from typing import NamedTuple, Self

TILE = 512
SIZE_MEMBER = "size.json"


class Region(NamedTuple):
    left: int
    top: int
    width: int
    height: int


def level_sizes(width: int, height: int) -> list[tuple[int, int]]:
    """From the full size down to the one that fits a tile."""
    sizes = [(width, height)]
    while max(sizes[-1]) > TILE:
        sizes.append((-(-sizes[-1][0] // 2), -(-sizes[-1][1] // 2)))
    return sizes


def tile_name(level: int, column: int, row: int) -> str:
    return f"{level}/{column}_{row}.jpg"


class TileFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._zip = zipfile.ZipFile(path)
        self.width, self.height = map(int, json.loads(self._zip.read(SIZE_MEMBER)))
        self.levels = level_sizes(self.width, self.height)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._zip.close()

    def tile(self, level: int, column: int, row: int) -> bytes:
        return self._zip.read(tile_name(level, column, row))

    def exact_tile(self, region: Region, size: tuple[int, int]) -> bytes | None:
        """The stored tile that shows just this region at just this size, if there is one."""
        for level in range(len(self.levels)):
            span = TILE << level
            extent = min(span, self.width - region.left), min(span, self.height - region.top)
            is_aligned = region.left % span == region.top % span == 0 and region[2:] == extent
            if is_aligned and size == tuple(-(-side >> level) for side in extent):
                return self.tile(level, region.left // span, region.top // span)
        return None
