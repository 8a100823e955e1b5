"""One file in a ZIP, as content that a worker opens without reading the ZIP's directory."""

import contextlib
import errno
import io
import os
import struct
from typing import BinaryIO, NamedTuple, cast

from zlib_ng import zlib_ng

from store.ingest.content import OutsideFile

InflateError = cast(type[Exception], zlib_ng.error)  # Its stub calls it an instance.
_LOCAL_HEADER = struct.Struct("<26xHH")  # It ends with the lengths of the name and of the extra field.
_STORED = 0
_STEP = 512 * 1024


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
    """Inflates with zlib-ng, which zipfile cannot. Seeking is free; reading behind the last read starts again."""

    def __init__(self, file: BinaryIO, entry: ZipEntry, closes_it: bool) -> None:
        self._file, self._entry, self._closes_it = file, entry, closes_it
        self._start, self._position = file.tell(), 0
        self._restart()

    def read(self, size: int = -1) -> bytes:
        if self._position < self._given:
            self._restart()
        while self._given < min(self._position, self._entry.size):
            self._next(min(self._position - self._given, _STEP))
        end = self._entry.size if size < 0 else min(self._position + size, self._entry.size)
        parts = []
        while self._given < end:
            parts.append(self._next(end - self._given))
            self._position = self._given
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
        self._inflater = zlib_ng.decompressobj(-15) if self._entry.method != _STORED else None
        self._packed_left, self._given, self._crc32 = self._entry.packed_size, 0, 0

    def _next(self, most: int) -> bytes:
        """May be empty."""
        most, inflater = min(most, self._entry.size - self._given), self._inflater
        if not (packed := inflater.unconsumed_tail if inflater else b""):
            packed = self._file.read(min(most, self._packed_left, _STEP))
            self._packed_left -= len(packed)
        try:
            data = inflater.decompress(packed, most) if inflater else packed
        except InflateError as error:
            raise _damaged() from error
        self._given, self._crc32 = self._given + len(data), zlib_ng.crc32(data, self._crc32)
        if self._given == self._entry.size:
            if self._crc32 != self._entry.crc32:
                raise _damaged()
        elif not (data or packed) or (inflater and inflater.eof):
            raise _damaged()
        return data


def _damaged() -> OSError:
    return OSError(errno.EIO, "its bytes in the ZIP are damaged")
