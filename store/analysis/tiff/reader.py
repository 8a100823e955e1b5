"""Walks the header and every directory (IFD) of a TIFF, noting where the walk itself breaks down."""

import struct
from collections import deque
from dataclasses import dataclass, field
from typing import Any, BinaryIO, NamedTuple

from store.analysis.tiff.fields import INTEGER_TYPES, POINTERS
from store.analysis.tiff.findings import TiffFinding
from store.media.metadata.tags.directories import (
    LAYOUTS,
    TagDirectory,
    TiffEntry,
    parse_header,
    unpack_values,
)
from store.media.metadata.tags.source import ByteSource

MAX_ENTRIES = 500_000
MAX_DIRECTORIES = 20_000
MAX_VALUES = 2**22
_MAX_DEPTH = 8


@dataclass(slots=True)
class Ifd:
    label: str  # "IFD0", "IFD0/Exif", "IFD0/SubIFD1".
    kind: str  # "IFD", or a name from POINTERS.
    offset: int
    entries: list[TiffEntry]
    by_number: dict[int, TiffEntry] = field(init=False)

    def __post_init__(self) -> None:
        self.by_number = {entry.number: entry for entry in reversed(self.entries)}

    @property
    def is_image(self) -> bool:
        return self.kind in ("IFD", "SubIFD")


class _Link(NamedTuple):
    offset: int
    kind: str
    above: tuple[Ifd, ...]


class Tiff:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._source = ByteSource.of_file(stream)
        self.size = self._source.size
        self.order = "<"
        self.big = False
        self.directories: list[Ifd] = []
        self.findings: list[TiffFinding] = []
        self._entry_count = 0
        self._label_count = 0
        self._seen: dict[int, str] = {}
        self._labels: dict[str, int] = {}
        if first := self._read_header():
            self._walk(first)

    @property
    def header_size(self) -> int:
        return 16 if self.big else 8

    @property
    def pages(self) -> list[Ifd]:
        return [directory for directory in self.directories if directory.kind == "IFD"]

    def holds(self, offset: int, size: int) -> bool:
        return offset >= self.header_size and size >= 0 and offset + size <= self.size

    def raw(self, entry: TiffEntry, limit: int = MAX_VALUES) -> bytes:
        """The bytes of the first `limit` values; none where they are not in the file."""
        if not entry.size or not self.holds(entry.offset, entry.size):
            return b""
        self._stream.seek(entry.offset)  # Not through the source, whose limits suit metadata alone.
        return self._stream.read(min(entry.length, limit) * LAYOUTS[entry.type][1])

    def values(self, entry: TiffEntry, limit: int = MAX_VALUES) -> tuple[Any, ...]:
        data = self.raw(entry, limit)
        return unpack_values(data, entry.type, self.order) if data else ()

    def integers(self, directory: Ifd, number: int, limit: int = MAX_VALUES) -> tuple[int, ...]:
        entry = directory.by_number.get(number)
        return self.values(entry, limit) if entry and entry.type in INTEGER_TYPES else ()

    def integer(self, directory: Ifd, number: int, default: int = 0) -> int:
        return next(iter(self.integers(directory, number, 1)), default)

    def _note(self, code: str, message: str) -> int:
        """Returns the offset that ends a chain."""
        self.findings.append(TiffFinding(code, message))
        return 0

    def _read_header(self) -> int:
        if not (header := parse_header(head := self._source.read(0, 16))):
            return self._note("header", "the header has no byte order mark (II or MM)")
        self.order, magic, first = header
        self.big = magic == 43
        if len(head) < self.header_size:
            return self._note("header", "the file ends inside the header")
        if magic not in (42, 43):
            return self._note("header", f"the header's magic number is {magic}, not 42 or 43")
        width, reserved = struct.unpack_from(f"{self.order}HH", head, 4)
        if self.big and (width, reserved) != (8, 0):
            return self._note("header", f"the BigTIFF header holds {width} and {reserved}, not 8 and 0")
        return first or self._note("no-ifd", "the header points to no IFD")

    def _walk(self, first: int) -> None:
        chains = deque([_Link(first, "IFD", ())])
        while chains and not self._is_overfull():
            link = chains.popleft()
            chain: set[int] = {directory.offset for directory in link.above}
            offset = link.offset
            while offset and not self._is_overfull():
                if offset in chain:
                    self._note("ifd-loop", f"the IFD chain loops back to {self._seen[offset]}")
                if offset in self._seen:  # Pages may share an Exif IFD, and SubIFDs may be chained as well.
                    break
                chain.add(offset)
                directory, offset = self._read_directory(link._replace(offset=offset))
                if directory is None:
                    break
                chains.extend(self._children(directory, link.above))
                if not directory.is_image:
                    break
        if self._is_overfull():
            self._note("too-many-entries", "there are more IFDs or tags than can be checked")

    def _is_overfull(self) -> bool:
        return self._entry_count > MAX_ENTRIES or self._label_count > MAX_DIRECTORIES

    def _children(self, directory: Ifd, above: tuple[Ifd, ...]) -> list[_Link]:
        if len(above) >= _MAX_DEPTH or directory.kind in ("GPS", "Interop"):
            return []
        return [
            _Link(offset, kind, (*above, directory))
            for number, kind in POINTERS.items()
            for offset in self.integers(directory, number, 256 if kind == "SubIFD" else 1)
        ]

    def _next_label(self, link: _Link) -> str:
        stem = f"{link.above[-1].label}/{link.kind}" if link.above else link.kind
        index = self._labels[stem] = self._labels.get(stem, 0) + 1
        self._label_count += 1
        return f"{stem}{index - 1}" if link.kind in ("IFD", "SubIFD") else stem

    def _read_directory(self, link: _Link) -> tuple[Ifd | None, int]:
        """The directory, and the offset of the next one."""
        label, offset = self._next_label(link), link.offset
        count_size, offset_size = (8, 8) if self.big else (2, 4)
        if not self.holds(offset, count_size):
            return None, self._note("ifd-outside-file", f"{label}: offset {offset} is outside the file")
        parsed = TagDirectory(self._source, offset, self.order, self.big, MAX_ENTRIES + 1)
        directory = Ifd(label, link.kind, offset, list(parsed.as_written()))
        self.directories.append(directory)
        self._seen[offset] = label
        self._entry_count += len(directory.entries)
        if not self.holds(parsed.declared_end, offset_size):
            return directory, self._note("ifd-outside-file", f"{label}: the file ends inside this IFD")
        return directory, parsed.next_offset()
