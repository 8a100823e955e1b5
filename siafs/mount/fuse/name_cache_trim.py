"""Keeps libfuse's table of names small while a program such as `du` or a backup asks about every file.

libfuse keeps each name until the kernel forgets it, and Linux forgets only when memory runs short.
"""

import contextlib
import ctypes
import os
import subprocess
import threading
from collections import Counter
from pathlib import Path

from siafs.mount.fuse.library import Library
from store.base import system

NAMES_KEPT = 100_000  # About 200 bytes each.
_ROOT_NODE = 1


class Forgetter:
    def __init__(self, library: Library, mountpoint: Path) -> None:
        self._library = library
        self._mountpoint = os.fsencode(mountpoint)
        self._names = Counter[bytes]()  # By top folder.
        self._lock = threading.Lock()
        self._lookers: list[subprocess.Popen[bytes]] = []

    def note(self, path: bytes) -> None:
        """The kernel was told of a name that it may not have known."""
        self._names[path.split(b"/", 2)[1]] += 1

    def trim(self) -> None:
        """Call from a callback for which the kernel holds no folder locked, or the two wait for each other."""
        if system.NAME != "linux" or sum(list(self._names.values())) < NAMES_KEPT:
            return
        with self._lock:
            names, self._names = self._names, Counter()
            tops = [top for top, count in list(names.items()) if count > NAMES_KEPT // 100]
            for top in tops:
                self._forget_below(top)
            if tops:
                self._look_up(tops)

    def _forget_below(self, top: bytes) -> None:
        """The kernel drops every name there that no program is using."""
        channel = self._pointer("fuse_get_session", _fuse_of(self._pointer("fuse_get_context")))
        if self._library.major == 2:
            channel = self._pointer("fuse_session_next_chan", channel, None)
        node = ctypes.c_ulong if self._library.major == 2 else ctypes.c_uint64
        prototype = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, node, ctypes.c_char_p, ctypes.c_size_t)
        prototype(("fuse_lowlevel_notify_inval_entry", self._library.functions))(
            channel, _ROOT_NODE, top, len(top)
        )

    def _look_up(self, tops: list[bytes]) -> None:
        """Until it is looked up again, a top folder counts as deleted for programs that are inside it.

        Another process asks, unawaited: one that waits for its own mount can no longer be killed.
        """
        self._lookers = [each for each in self._lookers if each.poll() is None]
        command = [b"ls", b"-d", *(self._mountpoint + b"/" + top for top in tops)]
        with contextlib.suppress(OSError):
            self._lookers.append(
                subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            )

    def _pointer(self, function: str, *pointers: int | None) -> int:
        prototype = ctypes.CFUNCTYPE(ctypes.c_void_p, *[ctypes.c_void_p] * len(pointers))
        return int(prototype((function, self._library.functions))(*pointers))


def _fuse_of(context: int) -> int | None:
    """The first member of a `struct fuse_context`."""
    return ctypes.c_void_p.from_address(context).value
