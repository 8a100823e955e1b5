"""Checks that the strips or tiles of an image are all there, and inside the file."""

from collections.abc import Iterator

from store.analysis.tiff.fields import Tag, describe_tag
from store.analysis.tiff.findings import TiffFinding, missing_tag
from store.analysis.tiff.reader import Ifd, Tiff

_STRIP_TAGS = (Tag.StripOffsets, Tag.StripByteCounts)
_TILE_TAGS = (Tag.TileOffsets, Tag.TileByteCounts, Tag.TileWidth, Tag.TileLength)
_YCBCR = 6


def check_segments(tiff: Tiff, directory: Ifd) -> Iterator[TiffFinding]:
    present = directory.by_number
    tiled = any(tag in present for tag in _TILE_TAGS)
    word, tags = ("tile", _TILE_TAGS) if tiled else ("strip", _STRIP_TAGS)
    yield from (missing_tag(tag) for tag in tags if tag not in present)
    if Tag.TileOffsets in present and Tag.StripOffsets in present:
        yield TiffFinding("strips-and-tiles", "the image has both strips and tiles")
    for tag in (Tag.TileWidth, Tag.TileLength):
        if (side := tiff.integer(directory, tag)) % 16:
            yield TiffFinding("tag-value", f"{describe_tag(tag)} is {side}, not a multiple of 16")

    # Early tiled files keep their tiles under the tags for strips.
    offsets_tag, sizes_tag = _TILE_TAGS[:2] if Tag.TileOffsets in present else _STRIP_TAGS
    offsets, sizes = tiff.integers(directory, offsets_tag), tiff.integers(directory, sizes_tag)
    yield from _check_places(tiff, word, offsets, sizes or (1,) * len(offsets))
    if offsets and sizes:
        counts = present[offsets_tag].length, present[sizes_tag].length
        yield from _check_coverage(tiff, directory, word, counts, sizes)


def _check_places(
    tiff: Tiff, word: str, offsets: tuple[int, ...], sizes: tuple[int, ...]
) -> Iterator[TiffFinding]:
    places = enumerate(zip(offsets, sizes, strict=False))
    outside = [index for index, (offset, size) in places if size and not tiff.holds(offset, size)]
    if outside:
        first = outside[0]
        others = f", as are {len(outside) - 1} more" if len(outside) > 1 else ""
        yield TiffFinding(
            f"{word}-outside-file",
            f"{word} {first} ({sizes[first]} bytes at {offsets[first]}) is outside "
            f"the file's {tiff.size} bytes{others}",
        )


def _check_coverage(
    tiff: Tiff, directory: Ifd, word: str, counts: tuple[int, int], sizes: tuple[int, ...]
) -> Iterator[TiffFinding]:
    if counts[0] != counts[1]:
        yield TiffFinding(
            f"{word}-count", f"there are {counts[0]} {word} offsets but {counts[1]} byte counts"
        )
        return
    width, height = tiff.integer(directory, Tag.ImageWidth), tiff.integer(directory, Tag.ImageLength)
    if word == "tile":
        columns, rows = tiff.integer(directory, Tag.TileWidth), tiff.integer(directory, Tag.TileLength)
    else:
        columns, rows = width, min(height, tiff.integer(directory, Tag.RowsPerStrip, height))
    samples = tiff.integer(directory, Tag.SamplesPerPixel, 1)
    if min(width, height, columns, rows, samples) < 1 or tiff.integer(directory, Tag.ImageDepth, 1) != 1:
        return
    planes = samples if tiff.integer(directory, Tag.PlanarConfiguration) == 2 else 1
    per_plane = _parts(width, columns) * _parts(height, rows)
    if counts[0] != per_plane * planes:
        yield TiffFinding(
            f"{word}-count", f"the image needs {per_plane * planes} {word}s but has {counts[0]}"
        )
        return

    row_bytes = _row_bytes(tiff, directory, columns, samples // planes)
    last_rows = rows if word == "tile" else height - rows * (per_plane - 1)
    for index, size in enumerate(sizes):
        needed = max(1, row_bytes * (last_rows if index % per_plane == per_plane - 1 else rows))
        if size < needed:
            yield TiffFinding(f"{word}-size", f"{word} {index} has {size} bytes but needs at least {needed}")
            return


def _row_bytes(tiff: Tiff, directory: Ifd, columns: int, samples: int) -> int:
    """0 where compression or subsampling leaves the size open."""
    if tiff.integer(directory, Tag.Compression, 1) != 1:
        return 0
    if tiff.integer(directory, Tag.PhotometricInterpretation) == _YCBCR:
        return 0
    return _parts(columns * samples * min(tiff.integers(directory, Tag.BitsPerSample, 256), default=1), 8)


def _parts(whole: int, part: int) -> int:
    return -(-whole // part)
