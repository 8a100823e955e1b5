"""One file in a ZIP, as content that a worker opens without reading the ZIP's directory."""

import contextlib
import errno
import io
import os
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple, cast

from zlib_ng import zlib_ng

from store.ingest.content import OutsideFile
from store.ingest.unpack.methods import METHODS

_LOCAL_HEADER = struct.Struct("<26xHH")  # It ends with the lengths of the name and of the extra field.


class ZipEntry(NamedTuple):
    offset: int
    method: int
    packed_size: int
    size: int
    crc32: int

    def open_in(self, file: BinaryIO, *, closes_it: bool = False) -> BinaryIO:
        """The reader gives no more than `size` bytes, and checks them. All its errors are OSError."""
        if not 0 <= self.offset < 2**63:
            raise _damaged()
        file.seek(self.offset)
        header = file.read(_LOCAL_HEADER.size)
        if len(header) < _LOCAL_HEADER.size or not header.startswith(b"PK\3\4"):
            raise _damaged()
        file.seek(sum(_LOCAL_HEADER.unpack(header)), os.SEEK_CUR)
        return cast(BinaryIO, _Reader(file, self, closes_it))


class ZipMember(NamedTuple):
    zip_file: OutsideFile
    entry: ZipEntry

    @property
    def size(self) -> int:
        return self.entry.size

    def open(self) -> BinaryIO:
        with contextlib.ExitStack() as on_failure:
            reader = self.entry.open_in(on_failure.enter_context(self.zip_file.open()), closes_it=True)
            on_failure.pop_all()
        return reader

    def has_changed(self) -> bool:
        return self.zip_file.has_changed()


class _Reader(io.RawIOBase):
    """Seeking is free; reading behind the last read starts again."""

    def __init__(self, file: BinaryIO, entry: ZipEntry, closes_it: bool) -> None:
        self._file, self._entry, self._closes_it = file, entry, closes_it
        self._start, self._position = file.tell(), 0
        self._restart()

    def read(self, size: int = -1) -> bytes:
        if self._position < self._unpacked - len(self._piece):
            self._restart()
        end = self._entry.size if size < 0 else min(self._position + size, self._entry.size)
        parts = []
        while self._position < end:
            while self._unpacked <= self._position:
                self._unpack_more()
            first = self._unpacked - len(self._piece)
            parts.append(self._piece[self._position - first : end - first])
            self._position += len(parts[-1])
        return b"".join(parts)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._entry.size)[whence])
        return self._position

    def tell(self) -> int:
        return self._position

    def seekable(self) -> bool:
        return True

    def close(self) -> None:
        if self._closes_it:
            self._file.close()
        super().close()

    def _restart(self) -> None:
        self._file.seek(self._start)
        self._pieces = _unpacked(self._file, self._entry)
        self._piece, self._unpacked = b"", 0

    def _unpack_more(self) -> None:
        if (piece := next(self._pieces, None)) is None:
            raise _damaged()
        self._piece, self._unpacked = piece, self._unpacked + len(piece)


def _unpacked(file: BinaryIO, entry: ZipEntry) -> Iterator[bytes]:
    """Ends early where it is damaged: the last piece comes only if the checksum is right."""
    packed_left, left, crc32 = entry.packed_size, entry.size, 0

    def read(size: int) -> bytes:
        nonlocal packed_left
        packed = file.read(min(size, packed_left))
        packed_left -= len(packed)
        return packed

    try:
        for piece in METHODS[entry.method](read, entry.size):
            piece = piece[:left]
            left, crc32 = left - len(piece), zlib_ng.crc32(piece, crc32)
            if not left and crc32 != entry.crc32:
                return
            yield piece
    except Exception as error:  # Each method's library has errors of its own.
        if isinstance(error, ImportError | MemoryError) or getattr(error, "errno", None):
            raise


def _damaged() -> OSError:
    return OSError(errno.EIO, "its bytes in the ZIP are damaged")
