"""Taking back the attributes that the kernel was given, once another process has changed the archive."""

import ctypes
import threading
import time
from collections import deque
from collections.abc import Callable

from siafs.mount.fuse.library import Library
from siafs.mount.refreshing import STALE_SECONDS
from store.base import system
from views.nodes import Attributes

_ANSWERS_KEPT = 256  # Checking more would take about as long as letting them expire.


class RecentAnswers:
    def __init__(self, library: Library, current: Callable[[bytes], Attributes | None]) -> None:
        self.round = 0  # An answer that was looked up in an earlier round must not be given.
        self._library = library
        self._current = current
        self._answers = deque[tuple[float, bytes, Attributes | None]](maxlen=_ANSWERS_KEPT)
        self._fuse: int | None = None
        self._open_files = 0
        self._lock = threading.Lock()

    def connect(self) -> None:
        """Call from `init`. Only libfuse 3 can invalidate by path; elsewhere answers are left to expire."""
        functions = self._library.functions
        if system.NAME == "linux" and hasattr(functions, "fuse_invalidate_path"):
            context = ctypes.CFUNCTYPE(ctypes.c_void_p)(("fuse_get_context", functions))()
            self._fuse = ctypes.c_void_p.from_address(context).value

    def disconnect(self) -> None:
        """Call before libfuse frees its state."""
        with self._lock:
            self._fuse = None

    def note(self, path: bytes, attributes: Attributes | None) -> None:
        """None if it is not known what the kernel has at and below the path, as after a rename."""
        self._answers.append((time.monotonic(), path, attributes))

    def count_open_files(self, change: int) -> None:
        with self._lock:
            self._open_files += change

    def invalidate(self) -> float:
        """Returns the seconds until those expire that are wrong and could not be taken back."""
        self.round += 1
        since = time.monotonic() - STALE_SECONDS
        recent = [answer for answer in self._answers.copy() if answer[0] > since]
        if len(recent) == _ANSWERS_KEPT:
            return recent[-1][0] - since
        newest = {(path, told): moment for moment, path, told in recent}
        stuck = [moment for (path, told), moment in newest.items() if not self._put_right(path, told)]
        return max(0.0, max(stuck, default=0.0) + STALE_SECONDS - time.monotonic())

    def _put_right(self, path: bytes, told: Attributes | None) -> bool:
        current = self._current(path)
        if told is None or (current and current.is_folder != told.is_folder):
            return False  # libfuse takes back attributes, but not what kind of thing a name is.
        if current == told:
            return True
        with self._lock:
            # The kernel would wait for reads of the file, and a mount that waits for itself cannot be killed.
            if self._fuse is None or (self._open_files and not told.is_folder):
                return False
            prototype = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_char_p)
            return not prototype(("fuse_invalidate_path", self._library.functions))(self._fuse, path)
