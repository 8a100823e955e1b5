"""A settings file that a running mount picks up again when its owner edits it."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from store.base.errors import InvalidInputError

T = TypeVar("T")
log = logging.getLogger(__name__)


class WatchedFile(Generic[T]):
    def __init__(self, path: Path, read: Callable[[Path], T]) -> None:
        self._path = path
        self._read = read
        self._stamp: tuple[int, int, int] | None = None
        self._value: T | None = None

    def current(self) -> T:
        """A mistake raises on the first read. Later it is logged, and the last good content stands."""
        try:
            status = self._path.stat()
            stamp = (status.st_ino, status.st_mtime_ns, status.st_size)
        except OSError:
            stamp = (0, 0, 0)
        if self._value is None:
            self._value = self._read(self._path)
        elif stamp != self._stamp:
            try:
                self._value = self._read(self._path)
            except InvalidInputError as error:
                log.warning("%s", error)
        self._stamp = stamp
        return self._value
