"""A ZIP file as a stream of bytes.

The standard library keeps every entry in memory until the end. Here the central directory and the manifest
wait in temporary files, so memory does not grow with the number of entries.
"""

import hashlib
import struct
import tempfile
import time
import zlib
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import IO

from store.base.errors import DamageError
from store.exchange.manifests import manifest_line

MANIFEST_NAME = "manifest-sha256.txt"

_CHUNK = 1 << 20
_ZIP64_FROM = 0xFFFFFFFF
_IN_ZIP64 = 0xFFFFFFFF  # Stands in for a value that the ZIP64 field holds.
_UTF8_NAMES, _SIZES_FOLLOW = 0x800, 0x8
_MADE_ON_UNIX, _NEEDS_PLAIN, _NEEDS_ZIP64 = 0x032D, 20, 45


@dataclass(frozen=True, slots=True)
class ZipEntry:
    """One file. Names are relative, use `/`, and are unique. Digests that are given are verified."""

    name: str
    chunks: Iterable[bytes]
    size: int
    modified: float  # Seconds since the epoch.
    sha256: str | None = None
    crc32: int | None = None  # Known beforehand, it lets programs unpack while they download.


def stream_zip(entries: Iterable[ZipEntry]) -> Iterator[bytes]:
    """The entries, uncompressed, then a manifest for `sha256sum -c`.

    An entry that differs from its size or digest raises DamageError, and what was sent is no valid ZIP.
    """
    with (
        tempfile.SpooledTemporaryFile(_CHUNK) as directory,
        tempfile.SpooledTemporaryFile(_CHUNK) as manifest,
    ):
        writer = _Writer(directory)
        for entry in entries:
            sha256 = yield from writer.add(entry)
            manifest.write(manifest_line(sha256, entry.name))
        size = manifest.tell()
        crc32 = 0
        for chunk in _replay(manifest):
            crc32 = zlib.crc32(chunk, crc32)
        yield from writer.add(ZipEntry(MANIFEST_NAME, _replay(manifest), size, time.time(), crc32=crc32))
        yield from writer.finish()


class _Writer:
    def __init__(self, directory: IO[bytes]) -> None:
        self._directory = directory
        self._offset = 0
        self._count = 0

    def add(self, entry: ZipEntry) -> Generator[bytes, None, str]:
        header = _local_header(entry)
        yield header
        digest, crc32, size = hashlib.sha256(), 0, 0
        for chunk in entry.chunks:
            digest.update(chunk)
            crc32 = zlib.crc32(chunk, crc32)
            size += len(chunk)
            if chunk:
                yield chunk
        sha256 = digest.hexdigest()
        if size != entry.size or entry.sha256 not in (None, sha256) or entry.crc32 not in (None, crc32):
            raise DamageError(f"{entry.name}: the stored copy is damaged; run `siafs fsck --repair`")
        trailer = b""
        if entry.crc32 is None:
            trailer = struct.pack(
                "<4sIQQ" if size >= _ZIP64_FROM else "<4sIII", b"PK\7\10", crc32, size, size
            )
            yield trailer
        self._directory.write(_directory_record(entry, crc32, self._offset))
        self._offset += len(header) + size + len(trailer)
        self._count += 1
        return sha256

    def finish(self) -> Iterator[bytes]:
        size, start, count = self._directory.tell(), self._offset, self._count
        yield from _replay(self._directory)
        if count >= 0xFFFF or max(size, start) >= _ZIP64_FROM:
            versions = (_MADE_ON_UNIX, _NEEDS_ZIP64)
            yield struct.pack("<4sQHHIIQQQQ", b"PK\6\6", 44, *versions, 0, 0, count, count, size, start)
            yield struct.pack("<4sIQI", b"PK\6\7", 0, start + size, 1)
        count = min(count, 0xFFFF)
        yield struct.pack("<4sHHHHIIH", b"PK\5\6", 0, 0, count, count, _short(size), _short(start), 0)


def _local_header(entry: ZipEntry) -> bytes:
    name = entry.name.encode()
    extra = _exact_time(entry) + _zip64_field(entry.size, entry.size)
    return b"PK\3\4" + _shared_fields(entry, entry.crc32 or 0, 0, name, extra) + name + extra


def _directory_record(entry: ZipEntry, crc32: int, offset: int) -> bytes:
    name = entry.name.encode()
    extra = _exact_time(entry) + _zip64_field(entry.size, entry.size, offset)
    start = struct.pack("<4sH", b"PK\1\2", _MADE_ON_UNIX)
    end = struct.pack("<HHHII", 0, 0, 0, 0o100644 << 16, _short(offset))
    return start + _shared_fields(entry, crc32, offset, name, extra) + end + name + extra


def _shared_fields(entry: ZipEntry, crc32: int, offset: int, name: bytes, extra: bytes) -> bytes:
    needs = _NEEDS_ZIP64 if max(entry.size, offset) >= _ZIP64_FROM else _NEEDS_PLAIN
    flags = _UTF8_NAMES | (_SIZES_FOLLOW if entry.crc32 is None else 0)
    size = _short(entry.size)
    clock, day = _dos_time(entry.modified)
    return struct.pack("<HHHHHIIIHH", needs, flags, 0, clock, day, crc32, size, size, len(name), len(extra))


def _short(value: int) -> int:
    return _IN_ZIP64 if value >= _ZIP64_FROM else value


def _zip64_field(*values: int) -> bytes:
    large = [value for value in values if value >= _ZIP64_FROM]
    return struct.pack(f"<HH{len(large)}Q", 1, 8 * len(large), *large) if large else b""


def _exact_time(entry: ZipEntry) -> bytes:
    seconds = int(entry.modified)
    return struct.pack("<HHBi", 0x5455, 5, 1, seconds) if 0 <= seconds < 1 << 31 else b""


def _dos_time(modified: float) -> tuple[int, int]:
    """The format counts from 1980 to 2107; other times get the nearest end."""
    year, month, day, hour, minute, second = time.localtime(min(max(modified, 315619200), 4354646400))[:6]
    return hour << 11 | minute << 5 | second // 2, (year - 1980) << 9 | month << 5 | day


def _replay(spool: IO[bytes]) -> Iterator[bytes]:
    spool.seek(0)
    while chunk := spool.read(_CHUNK):
        yield chunk
