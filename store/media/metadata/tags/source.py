"""Random access to a file or a part of one, with limits that no size field in the file can lift."""

import contextlib
import io
import os
from collections.abc import Iterator
from typing import Any, BinaryIO

LARGEST_BLOCK = 16 * 1024 * 1024
_HEAD = 64 * 1024
_MOST_READS = 500_000
_MOST_BYTES = 256 * 1024 * 1024
_SEARCH_STEP = 1024 * 1024


class TooIntricateError(Exception):
    """The file has more structure than any real one."""


class _Content:
    """Shared by the windows on one file. Most metadata lies in the head, which is read once."""

    def __init__(self, head: bytes, file: BinaryIO | None) -> None:
        self.head, self.file = head, file
        self.reads_left, self.bytes_left = _MOST_READS, _MOST_BYTES

    def fetch(self, start: int, size: int) -> bytes:
        if self.file is None or start + size <= len(self.head):
            return self.head[start : start + size]
        self.file.seek(start)
        return self.file.read(size)


class ByteSource:
    __slots__ = ("_content", "_start", "size")

    def __init__(self, content: _Content, start: int, size: int) -> None:
        self._content, self._start, self.size = content, start, size

    @staticmethod
    def of(data: bytes) -> "ByteSource":
        return ByteSource(_Content(data, None), 0, len(data))

    @staticmethod
    def of_file(file: BinaryIO, head: bytes = b"") -> "ByteSource":
        """`head` is the start of the file, if the caller has read it."""
        file.seek(0)
        return ByteSource(_Content(head or file.read(_HEAD), file), 0, file.seek(0, os.SEEK_END))

    def read(self, offset: int = 0, size: int = LARGEST_BLOCK) -> bytes:
        """Short or empty past the end, and never more than LARGEST_BLOCK."""
        size = min(size, self.size - offset, LARGEST_BLOCK)
        if offset < 0 or size <= 0:
            return b""
        content = self._content
        content.reads_left -= 1
        content.bytes_left -= size
        if content.reads_left < 0 or content.bytes_left < 0:
            raise TooIntricateError("the file has too many parts to read")
        return content.fetch(self._start + offset, size)

    def big(self, offset: int, size: int) -> int:
        return int.from_bytes(self.read(offset, size), "big")

    def little(self, offset: int, size: int) -> int:
        return int.from_bytes(self.read(offset, size), "little")

    def tail(self, size: int) -> bytes:
        return self.read(max(0, self.size - size), size)

    def window(self, offset: int, size: int | None = None) -> "ByteSource":
        room = max(0, self.size - offset)
        return ByteSource(
            self._content, self._start + offset, room if size is None else max(0, min(size, room))
        )

    def find(self, needle: bytes, start: int = 0) -> int:
        """The offset of `needle`, or -1, in constant memory."""
        step = 4096
        while start < self.size:
            size = min(step + len(needle), self.size - start)
            if (at := self._content.fetch(self._start + start, size).find(needle)) >= 0:
                return start + at
            start, step = start + step, min(step * 16, _SEARCH_STEP)
        return -1


@contextlib.contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[ByteSource]:
    with open(path, "rb", buffering=0) as file:
        yield ByteSource.of_file(file)


class SourceFile(io.RawIOBase):
    """A source as a nameless file, for libraries."""

    def __init__(self, source: ByteSource) -> None:
        self._source, self._at = source, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._at = max(0, offset + (0, self._at, self._source.size)[whence])
        return self._at

    def readinto(self, buffer: Any) -> int:
        data = self._source.read(self._at, len(buffer))
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)
