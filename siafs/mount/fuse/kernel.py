"""What the adapter tells the kernel about entries, and what it must remember of that."""

import os
import sys
import threading
import unicodedata
from pathlib import Path
from typing import Any

from siafs.mount.fuse.invalidation import RecentAnswers
from siafs.mount.fuse.library import Library
from siafs.mount.fuse.name_cache_trim import Forgetter
from store.base import system
from views.nodes import Attributes
from views.tree import Tree

_SIZES_KEPT = 50_000
_COPY_BLOCK = 1 << 20


def decode(raw: bytes) -> str:
    return raw.decode("utf-8", "surrogateescape")


def encode(name: str) -> bytes:
    if system.NAME == "darwin":  # Finder shows a folder that is listed in NFC as empty.
        name = unicodedata.normalize("NFD", name)
    return name.encode("utf-8", "surrogateescape")


class KernelView:
    """The kernel trusts an answer for a moment. This keeps enough to notice when that trust is misplaced."""

    def __init__(self, tree: Tree, library: Library, mountpoint: Path) -> None:
        self._tree = tree
        self.answers = RecentAnswers(library, self._current)
        self.forgetter = Forgetter(library, mountpoint)
        self.stat_type: Any = library.binding.c_stat
        self.changes = 0  # Counts the calls that changed something.
        self._owner = (0, 0) if sys.platform == "win32" else (os.getuid(), os.getgid())
        self._has_birth_time = hasattr(self.stat_type, "st_birthtimespec")
        self._sizes: dict[bytes, int] = {}
        self._cached: dict[
            bytes, tuple[object, set[int]]
        ] = {}  # An edition, and the open files that read it.
        self._lock = threading.Lock()

    def describe(self, record: Any, attributes: Attributes) -> None:
        """Fill a `struct stat`."""
        record.st_ino, record.st_mode, size, mtime_ns = attributes
        record.st_size = size
        record.st_blocks = (size + 511) >> 9
        record.st_nlink = 1  # For a folder, this tells `find` that subfolders are not counted.
        record.st_uid, record.st_gid = self._owner
        # Copiers size their writes by the new, empty target. Readers of headers are better off without.
        # For a folder it is how much `ls` lists before it asks about any of it, while the answers expire.
        record.st_blksize = 4096 if size or attributes.is_folder else _COPY_BLOCK
        moment = record.st_mtimespec
        moment.tv_sec, moment.tv_nsec = divmod(mtime_ns, 1_000_000_000)
        record.st_atimespec = record.st_ctimespec = moment
        if self._has_birth_time:
            record.st_birthtimespec = moment

    def refresh(self) -> float:
        """Show what other processes have changed. Returns the seconds until the kernel does so in full."""
        self._tree.refresh()
        return self.answers.invalidate()

    def note(self, path: bytes, attributes: Attributes) -> None:
        """Call before the kernel is told them."""
        self.answers.note(path, attributes)
        if path not in self._sizes:
            self.forgetter.note(path)
            if len(self._sizes) > _SIZES_KEPT:
                self._sizes.clear()
        self._sizes[path] = attributes.size

    def knows_other_size(self, path: bytes, size: int) -> bool:
        """True once, if a new version came after the last `stat`: reads would stop at the old size."""
        if self._sizes.get(path, size) == size:
            return False
        self._sizes[path] = size
        return True

    def may_cache(self, path: bytes, number: int, edition: object) -> bool:
        """The kernel has one cache for a name. While an older version is open, the two would mix in it."""
        if edition is None:
            return True
        with self._lock:
            cached, readers = self._cached.setdefault(path, (edition, set()))
            if cached == edition:
                readers.add(number)
            return cached == edition

    def stop_caching(self, path: bytes, number: int) -> None:
        with self._lock:
            if cached := self._cached.get(path):
                cached[1].discard(number)
                if not cached[1]:
                    del self._cached[path]

    def _current(self, path: bytes) -> Attributes | None:
        try:
            return self._tree.stat(decode(path))
        except OSError:
            return None
