"""Bounds on what a mount's many threads would otherwise each keep for themselves."""

import contextlib
import ctypes
import gc
import sqlite3

from store.base import system

_SQLITE_BYTES = 24 * 1024 * 1024  # For all connections together. Past it, they cache less.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def limit_caches() -> None:
    """Holds for the whole process. Call before it starts threads."""
    gc.set_threshold(50_000)  # The default scans a long listing again and again while it grows.
    with contextlib.closing(sqlite3.connect(":memory:")) as connection:
        connection.execute(f"PRAGMA soft_heap_limit = {_SQLITE_BYTES}")
    if system.NAME == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 2)  # Else memory that one thread has freed is of no use to the others.
        # Else the buffers of each read go back to the system, and are faulted in again for the next.
        mallopt(_M_MMAP_THRESHOLD, 2 * 1024 * 1024)
        mallopt(_M_TRIM_THRESHOLD, 8 * 1024 * 1024)
