"""Opening objects for the tree: verified bytes or EIO."""

import errno
import logging
import os
import time
from pathlib import Path

from store.errors import SiafsError
from store.repository import Repository
from store.retrieval import sound_path
from views.cache import Memo
from views.nodes import refusal
from views.positioned import BINARY

logger = logging.getLogger(__name__)

_TRUST_SECONDS = 300  # A disk can decay without changing a file's times.
_CLOCK_STEP_NS = 2 * 10**9  # A change this soon after the last one may leave the times as they were.


class Objects:
    """Remembers what it verified, because thumbnailers and editors open one file many times."""

    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        self._verified = Memo()

    def open(self, sha256: str, size: int) -> int:
        """A descriptor, which the caller closes."""
        try:
            path = self._repo.objects.path(sha256)
            before = _signature(path)
            known, until = self._verified.get(sha256, (None, 0.0))
            if before is None or known != before or time.monotonic() > until:
                path = sound_path(self._repo, sha256, thorough=False)
                if before and before == _signature(path) and time.time_ns() - before[-1] > _CLOCK_STEP_NS:
                    self._verified.put(sha256, (before, time.monotonic() + _TRUST_SECONDS))
            descriptor = os.open(path, os.O_RDONLY | BINARY)
        except (SiafsError, FileNotFoundError) as error:
            logger.error("%s", error)
            raise refusal(errno.EIO) from error
        if os.fstat(descriptor).st_size != size:
            os.close(descriptor)
            raise refusal(errno.EIO)
        return descriptor


def _signature(path: Path) -> tuple[int, ...] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
