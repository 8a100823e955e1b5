"""Locks between the threads and processes that share an archive. The system frees a dead process's."""

import contextlib
import threading
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout


class ArchiveLock:
    """Re-entrant within a thread."""

    def __init__(self, path: Path) -> None:
        self._threads = threading.RLock()
        self._processes = FileLock(path, thread_local=False)

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        with self._threads, self._processes.acquire(poll_interval=0.01):
            yield

    @contextlib.contextmanager
    def if_free(self) -> Iterator[bool]:
        """Yields whether the lock was taken, without waiting."""
        with contextlib.ExitStack() as stack:
            taken = self._threads.acquire(blocking=False)
            if taken:
                stack.callback(self._threads.release)
                try:
                    stack.enter_context(self._processes.acquire(blocking=False))
                except Timeout:
                    taken = False
            yield taken
