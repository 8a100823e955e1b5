"""One file in a ZIP, as content that a worker opens without reading the ZIP's directory."""

import contextlib
import errno
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple, cast

from store.ingest.content import OutsideFile

_LOCAL_HEADER = struct.Struct("<4s22xHH")  # Its mark, and the lengths of the name and of the extra field.


class ZipEntry(NamedTuple):
    offset: int
    method: int
    packed_size: int
    size: int
    crc32: int

    def open_in(self, file: BinaryIO, *, closes_it: bool = False) -> BinaryIO:
        """The reader gives no more than `size` bytes, and checks them. All its errors are OSError."""
        with _as_os_error():
            file.seek(self.offset)
            mark, name_length, extra_length = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
            if mark != b"PK\3\4":
                raise zipfile.BadZipFile
        file.read(name_length + extra_length)
        info = zipfile.ZipInfo()
        _, info.compress_type, info.compress_size, info.file_size, info.CRC = self
        return cast(BinaryIO, _Reader(file, "r", info, None, closes_it))  # type: ignore[call-overload]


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


class _Reader(zipfile.ZipExtFile):
    def read(self, n: int | None = -1) -> bytes:
        with _as_os_error():
            return super().read(n)


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, struct.error, EOFError, ValueError, OverflowError) as error:
        raise OSError(errno.EIO, "its bytes in the ZIP are damaged") from error
