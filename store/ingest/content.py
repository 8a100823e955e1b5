"""Where the bytes of an incoming file are. Workers load this, so it imports little."""

import os
from typing import BinaryIO, NamedTuple, Protocol

from store.base.digests import Digests


class Content(Protocol):
    """It is pickled for a worker. Anything but `Staged` is copied onto the archive's disk as it is read."""

    @property
    def size(self) -> int: ...
    def open(self) -> BinaryIO: ...
    def has_changed(self) -> bool:
        """Since it was gathered."""


class OutsideFile(NamedTuple):
    path: str  # Absolute.
    size: int
    mtime_ns: int

    def open(self) -> BinaryIO:
        return open(self.path, "rb", buffering=0)

    def has_changed(self) -> bool:
        status = os.stat(self.path)
        return (status.st_size, status.st_mtime_ns) != (self.size, self.mtime_ns)


class Staged(NamedTuple):
    """A file on the archive's disk, which must not change any more."""

    path: str
    consume: bool = False  # It is a read-only copy that may be moved into objects/.
    digests: Digests | None = None  # If the sender has hashed the bytes on the way.

    @property
    def size(self) -> int:
        return self.digests.size if self.digests else os.stat(self.path).st_size

    def open(self) -> BinaryIO:
        return open(self.path, "rb", buffering=0)

    def has_changed(self) -> bool:
        return False
