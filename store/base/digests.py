"""The four digests of an object and those of its blocks, from one read in bounded memory."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import xxhash
from zlib_ng import zlib_ng

from store.base.durable import open_file

CHUNK_SIZE = 512 * 1024  # Stays in the processor's cache while four digests pass over it.
BLOCK_SIZE = 128 * 1024  # What the kernel asks a mount for at a time.
BLOCK_DIGEST_SIZE = 8


@dataclass(frozen=True, slots=True)
class Digests:
    sha256: str
    size: int
    xxh3: str
    md5: str
    crc32: str
    blocks: bytes = field(default=b"", compare=False, repr=False)  # Only where the bytes were just read.

    def __reduce__(self) -> tuple[type["Digests"], tuple[str, int, str, str, str, bytes]]:
        """Workers send one for each file, and a dataclass's own way is slow."""
        return Digests, (self.sha256, self.size, self.xxh3, self.md5, self.crc32, self.blocks)


block_digest = xxhash.xxh3_64_digest


class BlockHasher:
    """The digests of all blocks, one after the other. Chunks may have any size."""

    def __init__(self) -> None:
        self._finished = bytearray()
        self._current = xxhash.xxh3_64()
        self._filled = 0

    def update(self, chunk: bytes | memoryview) -> None:
        rest = memoryview(chunk)
        while rest:
            part, rest = rest[: BLOCK_SIZE - self._filled], rest[BLOCK_SIZE - self._filled :]
            self._current.update(part)
            self._filled = (self._filled + len(part)) % BLOCK_SIZE
            if not self._filled:
                self._finished += self._current.digest()
                self._current.reset()

    def passing(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self.update(chunk)
            yield chunk

    def digests(self) -> bytes:
        return bytes(self._finished) + (self._current.digest() if self._filled else b"")


class Hasher:
    def __init__(self) -> None:
        self.size = 0
        self._sha256 = hashlib.sha256()
        self._xxh3 = xxhash.xxh3_128()
        self._md5 = hashlib.md5(usedforsecurity=False)
        self._crc32 = 0
        self._blocks = BlockHasher()

    def update(self, chunk: bytes | memoryview) -> None:
        self.size += len(chunk)
        self._sha256.update(chunk)
        self._xxh3.update(chunk)
        self._md5.update(chunk)
        self._blocks.update(chunk)
        self._crc32 = zlib_ng.crc32(chunk, self._crc32)  # Over ten times as fast as the usual zlib.

    def passing(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self.update(chunk)
            yield chunk

    def digests(self) -> Digests:
        return Digests(
            self._sha256.hexdigest(),
            self.size,
            self._xxh3.hexdigest(),
            self._md5.hexdigest(),
            f"{self._crc32:08x}",
            self._blocks.digests(),
        )


def read_chunks(path: str | os.PathLike[str]) -> Iterator[bytes]:
    descriptor = open_file(path, os.O_RDONLY)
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
