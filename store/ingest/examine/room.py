"""Which files an import can still copy, leaving room on the disk to commit them."""

import shutil
import threading
from collections.abc import Sequence
from pathlib import Path

_KEPT_FREE = 2 * 1024 * 1024  # For a commit, and so that the archive can be changed afterwards.
_FOR_COMMIT = 16 * 1024  # For each file: its records, its rows and their write-ahead log.
_FOR_METADATA = 8 * 1024  # For each file: its XML and CSV, which are written when the import ends.


class Room:
    """Safe to share between threads. A copy counts twice from when it is written until it is released."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._block: int = getattr(folder.stat(), "st_blksize", 4096)
        self._promised = 0
        self._lock = threading.Lock()

    def is_ample_for(self, sizes: Sequence[int]) -> bool:
        return sum(map(self._needed, sizes)) <= self._left()

    def reserve(self, sizes: Sequence[int]) -> list[bool]:
        """Whether each of these files fits, beside those before it that do."""
        with self._lock:
            left, fitting = self._left(), []
            for needed in map(self._needed, sizes):
                fitting.append(needed <= left)
                if needed <= left:
                    left -= needed
                    self._promised += needed
            return fitting

    def release(self, sizes: Sequence[int]) -> None:
        with self._lock:
            self._promised -= sum(self._needed(size) - _FOR_METADATA for size in sizes)

    def _needed(self, size: int) -> int:
        return size + -size % self._block + _FOR_COMMIT + _FOR_METADATA

    def _left(self) -> float:
        usage = shutil.disk_usage(self._folder)
        return usage.free - self._promised - _KEPT_FREE if usage.total else float("inf")  # Some give no size.
