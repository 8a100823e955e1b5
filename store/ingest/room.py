"""Which files an import can still copy, leaving room on the disk to commit them."""

import contextlib
import errno
import os
import shutil
import threading
from collections.abc import Iterator
from pathlib import Path

NO_ROOM = "the archive's disk is too full for it; free some space, and import it again"

_KEPT_FREE = 2 * 1024 * 1024  # For a commit, and so that the archive can be changed afterwards.
_FOR_COMMIT = 16 * 1024  # For each file: its records, its rows and their write-ahead log.
_FOR_METADATA = 8 * 1024  # For each file: its XML and CSV, which are written when the import ends.


class Room:
    """Safe to share between threads."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._promised = 0
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def taking(self, size: int) -> Iterator[None]:
        """The block writes a file of that size. Raises ENOSPC if it could not be committed then."""
        needed = size + _FOR_COMMIT + _FOR_METADATA
        with self._lock:
            usage = shutil.disk_usage(self._folder)
            if usage.total and usage.free - self._promised - needed < _KEPT_FREE:  # Some disks give no size.
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            self._promised += needed
        try:
            yield
        except BaseException:
            self._give_back(needed)
            raise
        self._give_back(size)

    def committed(self, files: int) -> None:
        self._give_back(files * _FOR_COMMIT)

    def _give_back(self, size: int) -> None:
        with self._lock:
            self._promised -= size
