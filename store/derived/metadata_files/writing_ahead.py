"""Writes metadata files beside a long run of commits, so that little is left when it ends."""

import contextlib
import os
import threading

from store.base.errors import SiafsError
from store.base.workers.pool import WorkerPool
from store.core.repository import Repository
from store.derived.metadata_files.writing import MOST_CHILDREN, has_more_stale, write_settled, write_stale

_PHOTOS_WORTH_A_PROCESS = 1500


class MetadataWriter:
    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        self._lock = threading.Lock()
        self._pool: WorkerPool | None = None
        self._thread: threading.Thread | None = None
        self._is_due = False

    def write_ahead(self) -> None:
        """Call it between commits. Returns at once."""
        with self._lock:
            if self._pool is None:
                with self._repo.reading() as session:
                    if (os.cpu_count() or 1) < 2 or not has_more_stale(session, _PHOTOS_WORTH_A_PROCESS):
                        return
                self._pool = WorkerPool(MOST_CHILDREN)
            self._is_due = True
            if self._thread is None:
                self._thread = threading.Thread(target=self._run, args=[self._pool], daemon=True)
                self._thread.start()

    def finish(self) -> None:
        """Writes all that is left, sharing it with the child."""
        with self._lock:
            self._is_due = False
            thread, pool, self._pool = self._thread, self._pool, None
        with pool or contextlib.nullcontext():
            if thread:
                thread.join()
            write_stale(self._repo, started_pool=pool)

    def _run(self, pool: WorkerPool) -> None:
        while self._take_turn():
            with contextlib.suppress(SiafsError, OSError):  # The days stay marked, so `finish` will tell.
                write_settled(self._repo, pool, lambda: self._pool is pool)

    def _take_turn(self) -> bool:
        with self._lock:
            is_due, self._is_due = self._is_due, False
            if not is_due:
                self._thread = None
            return is_due
