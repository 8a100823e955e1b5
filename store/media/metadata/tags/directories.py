"""The tag directories of TIFF, BigTIFF, EXIF and most RAW files. A value is decoded only when asked for."""

import struct

from store.media.metadata.tags import values
from store.media.metadata.tags.source import Source

_MOST_ENTRIES = 2000

# Field type: struct code, bytes per value.
_TYPES = {
    1: ("B", 1),
    2: ("B", 1),
    3: ("H", 2),
    4: ("I", 4),
    5: ("I", 8),
    6: ("b", 1),
    7: ("B", 1),
    8: ("h", 2),
    9: ("i", 4),
    10: ("i", 8),
    11: ("f", 4),
    12: ("d", 8),
    13: ("I", 4),
    16: ("Q", 8),
    17: ("q", 8),
    18: ("Q", 8),
    129: ("B", 1),
}
_ASCII = 2
_RATIONALS = (5, 10)


class Directory:
    """Damage makes it empty or short, never an error."""

    def __init__(self, source: Source, offset: int, order: str, wide: bool) -> None:
        self.source, self.order, self._wide = source, order, wide
        count_size, entry_size, layout = (8, 20, "HHQ8s") if wide else (2, 12, "HHI4s")
        count = min(self._integer(source.read(offset, count_size)), _MOST_ENTRIES) if offset else 0
        table = source.read(offset + count_size, count * entry_size)
        whole = len(table) - len(table) % entry_size
        self.entries = {entry[0]: entry for entry in struct.iter_unpack(order + layout, table[:whole])}
        self._end = offset + count_size + count * entry_size
        self.is_whole = count > 0 and self._end <= source.size
        self.starts_past_end = offset > source.size

    def following(self) -> int:
        return self._integer(self.source.read(self._end, 8 if self._wide else 4)) if self.is_whole else 0

    def at(self, offset: int) -> "Directory":
        return Directory(self.source, offset, self.order, self._wide)

    def child(self, tag: int) -> "Directory | None":
        offset = self.integer(tag)
        return self.at(offset) if offset else None

    def block(self, tag: int) -> Source | None:
        """A value too large to lie in its entry."""
        if tag not in self.entries:
            return None
        _, kind, count, field = self.entries[tag]
        size = count * _TYPES.get(kind, ("", 0))[1]
        return self.source.window(self._integer(field), size) if size > len(field) else None

    def raw(self, tag: int, most: int = 2**32) -> bytes:
        if tag not in self.entries:
            return b""
        _, kind, count, field = self.entries[tag]
        width = _TYPES[kind][1] if kind in _TYPES else 0
        if count * width <= len(field):
            return bytes(field[: min(count, most) * width])
        return self.source.read(self._integer(field), min(count, most) * width)

    def text(self, tag: int) -> str | None:
        return values.text(self.raw(tag, 4 * values.LONGEST_TEXT)) if tag in self.entries else None

    def numbers(self, tag: int, most: int) -> tuple[float, ...]:
        data = self.raw(tag, most)
        if not data or (kind := self.entries[tag][1]) == _ASCII:
            return ()
        code, width = _TYPES[kind]
        count = len(data) // width
        if kind not in _RATIONALS:
            return struct.unpack_from(f"{self.order}{count}{code}", data)
        parts = struct.unpack_from(f"{self.order}{2 * count}{code}", data)
        return tuple(parts[at] / parts[at + 1] if parts[at + 1] else 0.0 for at in range(0, 2 * count, 2))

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


def first_directory(source: Source) -> Directory | None:
    """The magic number is not checked, because ORF and RW2 have their own."""
    header = source.read(0, 16)
    if len(header) < 8 or header[:2] not in (b"II", b"MM"):
        return None
    order = "<" if header[:2] == b"II" else ">"
    magic, offset = struct.unpack_from(order + "HI", header, 2)
    wide = magic == 43 and len(header) == 16
    if wide:
        [offset] = struct.unpack_from(order + "Q", header, 8)
    return Directory(source, offset, order, wide)
