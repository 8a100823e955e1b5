"""The header of a JPEG XL codestream, bare or in boxes."""

from typing import NamedTuple

from store.media.metadata.containers.heif import read_jpeg_family
from store.media.metadata.tags.boxes import boxes
from store.media.metadata.tags.findings import Findings
from store.media.metadata.tags.source import ByteSource

_SIGNATURE = b"\xff\x0a"
_HEADER_BYTES = 64
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))

# Two bits choose one of four ways to write a number: a base, and how many bits follow to add to it.
_Ways = tuple[tuple[int, int], ...]
_SIDE = ((1, 9), (1, 13), (1, 18), (1, 30))
_PREVIEW_SIDE = (((1, 6), (65, 8), (321, 10), (1345, 12)), ((16, 0), (32, 0), (1, 5), (33, 9)))
_ANIMATION = (
    ((100, 0), (1000, 0), (1, 10), (1, 30)),
    ((1, 0), (1001, 0), (1, 8), (1, 10)),
    ((0, 0), (0, 3), (0, 16), (0, 32)),
)
_DEPTH = (((8, 0), (10, 0), (12, 0), (1, 6)), ((32, 0), (16, 0), (24, 0), (1, 6)))  # Whole, and floating.


class Header(NamedTuple):
    width: int
    height: int
    orientation: int = 1
    bits: int = 8


class _Bits:
    def __init__(self, data: bytes) -> None:
        self._left = int.from_bytes(data, "little")

    def take(self, count: int) -> int:
        self._left, value = divmod(self._left, 1 << count)
        return value

    def number(self, ways: _Ways) -> int:
        base, count = ways[self.take(2)]
        return base + self.take(count)


def read(source: ByteSource, found: Findings) -> None:
    if header := read_header(source):
        found.offer_size(header.width, header.height)
        found.offer("orientation", header.orientation)  # It overrules that of EXIF.
        found.offer("bit_depth", header.bits)
    read_jpeg_family(source, found)


def read_header(source: ByteSource) -> Header | None:
    start = _codestream_start(source)
    if len(start) < 6 or not start.startswith(_SIGNATURE):
        return None
    bits = _Bits(start[2:])
    size, orientation = _size(bits), 1
    if bits.take(1):  # All else has its default.
        return Header(*size)
    if bits.take(1):
        orientation = 1 + bits.take(3)
        _skip_extras(bits)
    return Header(*size, orientation, bits.number(_DEPTH[bits.take(1)]))


def _codestream_start(source: ByteSource) -> bytes:
    if source.read(0, 2) == _SIGNATURE:
        return source.read(0, _HEADER_BYTES)
    start = b""
    for kind, body, _ in boxes(source):
        if kind in (b"jxlc", b"jxlp"):  # Each part of a codestream begins with its number.
            start += body.read(4 if kind == b"jxlp" else 0, _HEADER_BYTES)
        if len(start) >= _HEADER_BYTES:
            break
    return start


def _size(bits: _Bits) -> tuple[int, int]:
    is_small = bits.take(1)

    def side() -> int:
        return 8 * (1 + bits.take(5)) if is_small else bits.number(_SIDE)

    height = side()
    if ratio := bits.take(3):
        across, down = _RATIOS[ratio - 1]
        return height * across // down, height
    return side(), height


def _skip_extras(bits: _Bits) -> None:
    """A size to show it at, the size of a preview, and the speed of an animation."""
    if bits.take(1):
        _size(bits)
    if bits.take(1):
        ways = _PREVIEW_SIDE[bits.take(1)]
        bits.number(ways)
        if not bits.take(3):
            bits.number(ways)
    if bits.take(1):
        for ways in _ANIMATION:
            bits.number(ways)
        bits.take(1)
