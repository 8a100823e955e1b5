"""The least that an import must do: read each file once, take its digests, and write a durable copy."""

import hashlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import xxhash
from zlib_ng import zlib_ng

_CHUNK, _BLOCK = 512 * 1024, 128 * 1024


def copy(source: Path, target: Path) -> None:
    hashers = hashlib.sha256(), hashlib.md5(usedforsecurity=False), xxhash.xxh3_128()
    buffer, crc32, blocks = memoryview(bytearray(_CHUNK)), 0, []
    with source.open("rb", buffering=0) as reader, target.open("wb") as writer:
        while chunk := buffer[: reader.readinto(buffer)]:
            for hasher in hashers:
                hasher.update(chunk)
            crc32 = zlib_ng.crc32(chunk, crc32)
            blocks += [xxhash.xxh3_64_digest(chunk[at : at + _BLOCK]) for at in range(0, len(chunk), _BLOCK)]
            writer.write(chunk)


def flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    os.fsync(descriptor)
    os.close(descriptor)


def main(source: Path, target: Path) -> None:
    """A thread for each core hashes. Others wait for the disk, so that no core does."""
    target.mkdir()
    with ThreadPoolExecutor(os.cpu_count()) as copiers, ThreadPoolExecutor(4) as flushers:
        files = sorted(filter(Path.is_file, source.rglob("*")))
        copies = [target / str(number) for number in range(len(files))]
        copied = (path for path, _ in zip(copies, copiers.map(copy, files, copies), strict=True))
        list(flushers.map(flush, copied))
    flush(target)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
