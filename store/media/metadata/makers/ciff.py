"""CIFF, which came before EXIF: Canon's CRW files, and a segment in the JPEGs of the late 1990s."""

import struct
from collections.abc import Iterator

from store.media.metadata.tags import values
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import from_camera_seconds

_CAMERA, _TIME, _PICTURE = 0x080A, 0x180E, 0x1810
_HEAP_TYPES = (0x2800, 0x3000)
_IN_ENTRY = 0x4000
_DEEPEST_HEAP = 4
_MOST_ENTRIES = 100


def read(source: ByteSource, found: Findings) -> None:
    found.unexplored = True
    order = "<" if source.read(0, 2) == b"II" else ">"
    for tag, value in _records(source.window(_integer(source, 2, 4, order)), order):
        if tag == _CAMERA:
            make, _, model = value.read(0, 128).partition(b"\0")
            found.offer("make", values.text(make))
            found.offer("model", values.text(model.lstrip(b"\0")))
        elif tag == _TIME:
            found.offer_date(
                Rank.DIGITIZED, "CIFF CapturedTime", from_camera_seconds(_integer(value, 0, 4, order))
            )
        elif tag == _PICTURE and source.read(6, 8) == b"HEAPCCDR":  # A JPEG may have been resized since.
            found.offer_size(_integer(value, 0, 4, order), _integer(value, 4, 4, order))


def _records(heap: ByteSource, order: str, depth: int = 0) -> Iterator[tuple[int, ByteSource]]:
    """A heap ends in the offset of its table."""
    table = heap.window(_integer(heap, heap.size - 4, 4, order))
    for at in range(2, 2 + 10 * min(_integer(table, 0, 2, order), _MOST_ENTRIES), 10):
        if len(entry := table.read(at, 10)) < 10:
            return
        tag, size, offset = struct.unpack(order + "HII", entry)
        if tag & _IN_ENTRY:
            yield tag & ~_IN_ENTRY, table.window(at + 2, 8)
        elif tag & 0x3800 not in _HEAP_TYPES:
            yield tag, heap.window(offset, size)
        elif depth < _DEEPEST_HEAP and size < heap.size:
            yield from _records(heap.window(offset, size), order, depth + 1)


def _integer(source: ByteSource, at: int, size: int, order: str) -> int:
    return source.little(at, size) if order == "<" else source.big(at, size)
