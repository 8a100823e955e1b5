"""The methods by which a ZIP packs its members. Each unpacks a little at a time, however far the bytes expand."""

import struct
from collections.abc import Callable, Iterator
from typing import Any

from zlib_ng import zlib_ng

Read = Callable[[int], bytes]  # Gives the next packed bytes, and none at their end.
Unpack = Callable[[Read, int], Iterator[bytes]]  # Also takes the size that the member is to have.

_FIRST_STEP = 16 * 1024  # Many a member is read for its head alone.
_STEP = 512 * 1024
_DEFLATE64_STEP = 1024  # Its library takes no limit, and a byte can expand 30,000 times.
_LZMA_MEMORY = 160 * 2**20


def _stored(read: Read, size: int) -> Iterator[bytes]:
    yield read(_FIRST_STEP)
    while data := read(_STEP):
        yield data


def _deflated(read: Read, size: int) -> Iterator[bytes]:
    inflater = zlib_ng.decompressobj(-15)  # Quicker than the zlib of zipfile.
    for packed in _stored(read, size):
        while data := inflater.decompress(packed, _STEP):
            yield data
            packed = inflater.unconsumed_tail
        if inflater.eof:
            return


def _deflate64(read: Read, size: int) -> Iterator[bytes]:
    """Windows packs large folders this way."""
    import inflate64

    # It never frees what it is given, so it is given the same buffer each time.
    inflater, buffer = inflate64.Inflater(), bytearray(_DEFLATE64_STEP)
    while not inflater.eof and (packed := read(_DEFLATE64_STEP)):
        buffer[: len(packed)] = packed
        yield inflater.inflate(buffer if len(packed) == len(buffer) else packed)


def _bzip2(read: Read, size: int) -> Iterator[bytes]:
    import bz2

    return _drained(bz2.BZ2Decompressor(), read, b"")


def _lzma(read: Read, size: int) -> Iterator[bytes]:
    import lzma

    properties, dictionary = struct.unpack("<4xBI", read(9))
    header = struct.pack("<BIq", properties, min(dictionary, size), -1)  # That of an .lzma file.
    return _drained(lzma.LZMADecompressor(lzma.FORMAT_ALONE, _LZMA_MEMORY), read, header)


def _drained(decompressor: Any, read: Read, packed: bytes) -> Iterator[bytes]:
    while not decompressor.eof:
        if decompressor.needs_input and not (packed := packed + read(_STEP)):
            return
        yield decompressor.decompress(packed, _STEP)
        packed = b""


METHODS: dict[int, Unpack] = {0: _stored, 8: _deflated, 9: _deflate64, 12: _bzip2, 14: _lzma}
