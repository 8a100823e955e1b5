"""A stored file whose blocks are verified as they are read, so that one page does not cost the whole file."""

import io
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from store.base.digests import BLOCK_DIGEST_SIZE, BLOCK_SIZE, block_digest
from store.base.errors import DamageError


@dataclass(frozen=True)
class PageSource:
    path: Path
    page: int = 1
    block_digests: bytes | None = None  # None where the whole file was verified just now.


class VerifyingFile(io.RawIOBase):
    """Open within `with`, which may be entered again.

    A damaged block reads as the end of the file, since a library would swallow an error. Leaving raises it.
    """

    def __init__(self, path: Path, block_digests: bytes) -> None:
        self.bytes_read = 0
        self._path, self._digests = path, block_digests
        self._block = memoryview(bytearray(BLOCK_SIZE))

    def __enter__(self) -> Self:
        try:
            self._file = io.FileIO(self._path)
        except OSError as error:
            raise DamageError("the file cannot be opened") from error
        self._size = os.fstat(self._file.fileno()).st_size
        self._sound: set[int] = set()
        last = len(self._digests) // BLOCK_DIGEST_SIZE - 1
        self._is_damaged = (self._size - 1) // BLOCK_SIZE != last
        self._verify(last)
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
        if self._is_damaged:
            raise DamageError("a block of the file is damaged")

    def verify(self, offset: int, size: int) -> bool:
        end = min(offset + size, self._size)
        return all(map(self._verify, range(offset // BLOCK_SIZE, (end - 1) // BLOCK_SIZE + 1)))

    def readinto(self, buffer: Any) -> int:
        self.bytes_read += len(buffer)
        return self._file.readinto(buffer) if self.verify(self._file.tell(), len(buffer)) else 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def _verify(self, number: int) -> bool:
        if number not in self._sound and not self._is_damaged:
            position, at = self._file.tell(), number * BLOCK_DIGEST_SIZE
            try:
                self._file.seek(number * BLOCK_SIZE)
                digest = block_digest(self._block[: self._file.readinto(self._block)])
            except OSError:
                digest = None
            self._file.seek(position)
            self._is_damaged = digest != self._digests[at : at + BLOCK_DIGEST_SIZE]
            self._sound.add(number)
        return not self._is_damaged
