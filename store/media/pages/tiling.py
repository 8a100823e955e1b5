"""Cutting a page into tiles, and putting any region together from them. This runs in a worker process."""

import io
import json
import math
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

from PIL import Image, ImageOps

from store.media.pages.decoding import decode_page
from store.media.pages.image_request import ImageRequest
from store.media.pages.source import PageSource
from store.media.pages.tile_file import SIZE_MEMBER, TILE, TileFile, level_sizes, tile_name
from store.media.rendering.decoded import Decoded
from store.media.rendering.render import picture_of

_QUALITY = 85
_TOP_IS_AT_THE_END = (3, 4, 7, 8)  # Orientations whose first upright rows are stored last.


def write_tiles(source: PageSource, target: Path) -> None:
    """The page is decoded once. Beside the decoder's copy, only a row of tiles of each level is held."""
    decoded = decode_page(source, None)
    width, height = decoded.image.size[:: -1 if decoded.orientation >= 5 else 1]
    with zipfile.ZipFile(target, "w") as tiles:
        tiles.writestr(SIZE_MEMBER, json.dumps([width, height]))
        rows = _upright_rows(decoded, height)
        for level in range(len(level_sizes(width, height))):
            rows = _halved(_written(tiles, level, rows))
        for _ in rows:
            pass


def compose(path: Path, request: ImageRequest) -> bytes:
    with TileFile(path) as tiles:
        image = _scaled_region(tiles, request)
    if request.mirrored:
        image = ImageOps.mirror(image)
    if request.degrees:
        image = image.rotate(-request.degrees, Image.Resampling.BICUBIC, expand=True, fillcolor="white")
    if request.quality in ("gray", "bitonal"):
        image = image.convert("L")
    if request.quality == "bitonal":
        image = image.convert("1", dither=Image.Dither.NONE)
    return _encoded(image, "JPEG" if request.format == "jpg" else request.format)


def _upright_rows(decoded: Decoded, height: int) -> Iterator[Image.Image]:
    image = decoded.image
    for top in range(0, height, TILE):
        start, end = top, min(top + TILE, height)
        if decoded.orientation in _TOP_IS_AT_THE_END:
            start, end = height - end, height - start
        band = image.crop(
            (start, 0, end, image.height) if decoded.orientation >= 5 else (0, start, image.width, end)
        )
        yield picture_of(replace(decoded, image=band, full_size=band.size), None)


def _written(tiles: zipfile.ZipFile, level: int, rows: Iterator[Image.Image]) -> Iterator[Image.Image]:
    for number, row in enumerate(rows):
        for left in range(0, row.width, TILE):
            tile = row.crop((left, 0, min(left + TILE, row.width), row.height))
            tiles.writestr(tile_name(level, left // TILE, number), _encoded(tile, "JPEG"))
        yield row


def _halved(rows: Iterator[Image.Image]) -> Iterator[Image.Image]:
    """Two rows of tiles make one of the next level."""
    halves = (row.reduce(2) for row in rows)
    for upper in halves:
        if lower := next(halves, None):
            both = Image.new("RGB", (upper.width, upper.height + lower.height))
            both.paste(upper)
            both.paste(lower, (0, upper.height))
            yield both
        else:
            yield upper


def _scaled_region(tiles: TileFile, request: ImageRequest) -> Image.Image:
    """From the smallest level that has the pixels asked for, so never from more than four times as many."""
    left, top, width, height = request.region
    shrinkage = math.isqrt(width * height // math.prod(request.size))
    level = min(max(shrinkage.bit_length() - 1, 0), len(tiles.levels) - 1)
    box = [edge / (1 << level) for edge in (left, top, left + width, top + height)]
    x, y = int(box[0]), int(box[1])
    part = Image.new("RGB", (math.ceil(box[2]) - x, math.ceil(box[3]) - y))
    columns, rows = (
        range(start // TILE, (start + side - 1) // TILE + 1)
        for start, side in zip((x, y), part.size, strict=True)
    )
    for column, row in product(columns, rows):
        part.paste(
            Image.open(io.BytesIO(tiles.tile(level, column, row))), (column * TILE - x, row * TILE - y)
        )
    return part.resize(
        request.size, Image.Resampling.LANCZOS, (box[0] - x, box[1] - y, box[2] - x, box[3] - y)
    )


def _encoded(image: Image.Image, format_name: str) -> bytes:
    output = io.BytesIO()
    image.save(output, format_name, quality=_QUALITY)
    return output.getvalue()
