"""The four digests of an object, from one read in bounded memory."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import xxhash
from zlib_ng import zlib_ng

from store.base.durable import O_BINARY

CHUNK_SIZE = 512 * 1024  # Stays in the processor's cache while four digests pass over it.


@dataclass(frozen=True, slots=True)
class Digests:
    sha256: str
    size: int
    xxh3: str
    md5: str
    crc32: str


class Hasher:
    def __init__(self) -> None:
        self.size = 0
        self._sha256 = hashlib.sha256()
        self._xxh3 = xxhash.xxh3_128()
        self._md5 = hashlib.md5(usedforsecurity=False)
        self._crc32 = 0

    def update(self, chunk: bytes | memoryview) -> None:
        self.size += len(chunk)
        self._sha256.update(chunk)
        self._xxh3.update(chunk)
        self._md5.update(chunk)
        self._crc32 = zlib_ng.crc32(chunk, self._crc32)  # Over ten times as fast as the usual zlib.

    def digests(self) -> Digests:
        return Digests(
            self._sha256.hexdigest(),
            self.size,
            self._xxh3.hexdigest(),
            self._md5.hexdigest(),
            f"{self._crc32:08x}",
        )


def read_chunks(path: str | os.PathLike[str]) -> Iterator[bytes]:
    descriptor = os.open(path, os.O_RDONLY | O_BINARY)
    try:
        while chunk := os.read(descriptor, CHUNK_SIZE):
            yield chunk
    finally:
        os.close(descriptor)


def digests_of(chunks: Iterable[bytes]) -> Digests:
    hasher = Hasher()
    for chunk in chunks:
        hasher.update(chunk)
    return hasher.digests()


def sha256_of_chunks(chunks: Iterable[bytes]) -> str:
    hasher = hashlib.sha256()
    for chunk in chunks:
        hasher.update(chunk)
    return hasher.hexdigest()


def xxh3_of(chunks: Iterable[bytes]) -> str:
    """The fast digest alone: enough to find damage, where the SHA-256 is already known."""
    hasher = xxhash.xxh3_128()
    for chunk in chunks:
        hasher.update(chunk)
    return hasher.hexdigest()


def is_sha256(name: str) -> bool:
    return len(name) == 64 and not name.strip("0123456789abcdef")
