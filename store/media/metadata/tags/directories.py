"""The tag directories of TIFF, BigTIFF, EXIF and most RAW files. A value is decoded only when asked for."""

import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from store.media.metadata.tags import values
from store.media.metadata.tags.source import ByteSource

# The struct code of each field type, and the bytes that one value takes.
LAYOUTS = {
    **dict.fromkeys((1, 2, 7, 129), ("B", 1)),
    **dict.fromkeys((4, 13), ("I", 4)),
    **dict.fromkeys((16, 18), ("Q", 8)),
    3: ("H", 2),
    5: ("I", 8),
    6: ("b", 1),
    8: ("h", 2),
    9: ("i", 4),
    10: ("i", 8),
    11: ("f", 4),
    12: ("d", 8),
    17: ("q", 8),
}
FRACTION_TYPES = (5, 10)
_ASCII = 2
_BYTE_ORDERS = {b"II": "<", b"MM": ">"}


class TiffEntry(NamedTuple):
    number: int
    type: int
    length: int  # The entry's count of values.
    offset: int  # Of the value, also where it sits in the entry itself.
    inline: bool

    @property
    def size(self) -> int:
        return self.length * LAYOUTS[self.type][1] if self.type in LAYOUTS else 0


class TagDirectory:
    """Damage makes it empty or short, never an error."""

    def __init__(
        self,
        source: ByteSource,
        offset: int,
        order: str,
        big: bool,
        most: int = 2000,
        *,
        at_start: bool = False,
    ) -> None:
        """An offset of zero means "none", but `at_start` of a block that has no header."""
        self.source, self.offset, self.order, self._big = source, offset, order, big
        count_size, entry_size, layout = (8, 20, "HHQ8s") if big else (2, 12, "HHI4s")
        declared = self._integer(source.read(offset, count_size)) if offset or at_start else 0
        count, self._start = min(declared, most), offset + count_size
        table = source.read(self._start, count * entry_size)
        self._rows = list(struct.iter_unpack(order + layout, table[: len(table) - len(table) % entry_size]))
        self.entries = {entry[0]: entry for entry in self._rows}
        self._end, self.declared_end = self._start + count * entry_size, self._start + declared * entry_size
        self.is_whole = count > 0 and self._end <= source.size
        self.starts_past_end = offset > source.size

    def as_written(self) -> Iterator[TiffEntry]:
        """Every entry in the file's order, repeated tags included."""
        for position, (number, kind, length, field) in enumerate(self._rows, 1):
            entry = TiffEntry(number, kind, length, self._integer(field), False)
            place = self._start + position * (4 + 2 * len(field)) - len(field)
            yield entry if entry.size > len(field) else TiffEntry(number, kind, length, place, True)

    def next_offset(self) -> int:
        return self._integer(self.source.read(self._end, 8 if self._big else 4))

    def following(self) -> int:
        return self.next_offset() if self.is_whole else 0

    def at(self, offset: int) -> "TagDirectory":
        return TagDirectory(self.source, offset, self.order, self._big)

    def child(self, tag: int) -> "TagDirectory | None":
        offset = self.integer(tag)
        return self.at(offset) if offset else None

    def block(self, tag: int) -> ByteSource | None:
        """A value too large to lie in its entry."""
        if tag not in self.entries:
            return None
        _, kind, count, field = self.entries[tag]
        size = count * LAYOUTS.get(kind, ("", 0))[1]
        return self.source.window(self._integer(field), size) if size > len(field) else None

    def raw(self, tag: int, most: int = 2**32) -> bytes:
        if tag not in self.entries:
            return b""
        _, kind, count, field = self.entries[tag]
        width = LAYOUTS[kind][1] if kind in LAYOUTS else 0
        if count * width <= len(field):
            return bytes(field[: min(count, most) * width])
        return self.source.read(self._integer(field), min(count, most) * width)

    def text(self, tag: int) -> str | None:
        return values.text(self.raw(tag, 4 * values.LONGEST_TEXT)) if tag in self.entries else None

    def numbers(self, tag: int, most: int) -> tuple[float, ...]:
        data = self.raw(tag, most)
        if not data or (kind := self.entries[tag][1]) == _ASCII:
            return ()
        parts = unpack_values(data, kind, self.order)
        if kind not in FRACTION_TYPES:
            return parts
        return tuple(parts[at] / parts[at + 1] if parts[at + 1] else 0.0 for at in range(0, len(parts), 2))

    def integers(self, tag: int, most: int) -> list[int]:
        return [each for each in self.numbers(tag, most) if isinstance(each, int)]

    def number(self, tag: int) -> float | None:
        found = self.numbers(tag, 1) if tag in self.entries else ()
        return found[0] if found and abs(found[0]) < 2**63 else None  # The comparison also drops NaN.

    def integer(self, tag: int) -> int | None:
        found = self.number(tag)
        return None if found is None else int(found)

    def _integer(self, data: bytes) -> int:
        return int.from_bytes(data, "little" if self.order == "<" else "big")


def unpack_values(data: bytes, kind: int, order: str) -> tuple[Any, ...]:
    """A fraction comes as two numbers."""
    code, width = LAYOUTS[kind]
    count = len(data) // width * (2 if kind in FRACTION_TYPES else 1)
    return struct.unpack_from(f"{order}{count}{code}", data)


def parse_header(head: bytes) -> tuple[str, int, int] | None:
    """From the first 16 bytes: the byte order, the magic number (43 in BigTIFF) and the first offset."""
    if order := _BYTE_ORDERS.get(head[:2]):
        magic, first, big_first = struct.unpack_from(order + "HIQ", head.ljust(16, b"\xff"), 2)
        return order, magic, big_first if magic == 43 else first
    return None


def first_directory(source: ByteSource) -> TagDirectory | None:
    """The magic number is not checked, because ORF and RW2 have their own."""
    if source.size < 8 or not (header := parse_header(source.read(0, 16))):
        return None
    order, magic, first = header
    return TagDirectory(source, first, order, magic == 43)
