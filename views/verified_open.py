"""Opening objects for the tree: verified bytes or EIO."""

import errno
import logging
import math
import os
import threading
import time
from pathlib import Path
from typing import NamedTuple

from store.base.durable import O_BINARY
from store.base.errors import SiafsError
from store.core.repository import Repository
from store.mirrors.verified_read import is_opened_unread, sound_path
from views.cache import Memo
from views.nodes import refusal

logger = logging.getLogger(__name__)

GLANCE = 32 * 1024 * 1024  # Bytes of a large object that a thumbnailer may read without starting its check.
_TRUST_SECONDS = 300  # A disk can decay without changing a file's times.
_CLOCK_STEP_NS = 2 * 10**9  # A change this soon after the last one may leave the times as they were.


class Check:
    """The verification of one object file. For a large one it runs beside the reading.

    All readers count together, so that in no order and by no number of opens does the whole get out unchecked.
    """

    def __init__(self, repo: Repository, sha256: str, size: int, *, passed: bool) -> None:
        self.failed = False
        self.expires = time.monotonic() + _TRUST_SECONDS if passed else math.inf
        self._repo, self._sha256, self._size = repo, sha256, size
        self._passed = passed
        self._given = 0
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()

    def admit(self, length: int) -> None:
        """Call before giving out that many bytes. From half of the object on, this waits for the result."""
        if self._passed:
            return
        with self._lock:
            self._given += length
            must_wait = self._given > self._size // 2
            if self._thread is None and (must_wait or self._given > GLANCE):
                thread = threading.Thread(target=self._verify, name="verifying", daemon=True)
                thread.start()
                self._thread = thread
        if must_wait and self._thread:
            self._thread.join()
        if self.failed:
            raise refusal(errno.EIO)

    def _verify(self) -> None:
        try:
            self._passed = sound_path(self._repo, self._sha256) == self._repo.objects.path(self._sha256)
        except (SiafsError, OSError) as error:
            logger.error("%s", error)
        finally:
            self.failed = not self._passed
            if self._passed:
                self.expires = time.monotonic() + _TRUST_SECONDS


class OpenObject(NamedTuple):
    descriptor: int  # The caller closes it.
    check: Check


class Objects:
    """Remembers what it verified, because thumbnailers and editors open one file many times."""

    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        self._checks = Memo()

    def open(self, sha256: str, size: int) -> OpenObject:
        try:
            path, check = self._find(sha256, size)
            descriptor = os.open(path, os.O_RDONLY | O_BINARY)
        except (SiafsError, FileNotFoundError) as error:
            logger.error("%s", error)
            raise refusal(errno.EIO) from error
        if os.fstat(descriptor).st_size != size:
            os.close(descriptor)
            raise refusal(errno.EIO)
        return OpenObject(descriptor, check)

    def _find(self, sha256: str, size: int) -> tuple[Path, Check]:
        own = self._repo.objects.path(sha256)
        before = _signature(own)
        known: Check | None = self._checks.get((sha256, before))
        if known and not known.failed and time.monotonic() < known.expires:
            return own, known
        unread = not (known and known.failed) and is_opened_unread(self._repo, sha256, size)
        path = own if unread else sound_path(self._repo, sha256)
        check = Check(self._repo, sha256, size, passed=not unread)
        if before and before == _signature(path) and time.time_ns() - before[-1] > _CLOCK_STEP_NS:
            self._checks.put((sha256, before), check)
        return path, check


def _signature(path: Path) -> tuple[int, ...] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
