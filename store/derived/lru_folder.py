"""A folder of derived files that stays under a size, by dropping those that were used longest ago.

A counter on disk holds the total, so a request reads no folder. Only when the counter passes the cap is the
whole folder read, and then a fifth of it is freed at once. Several processes may share the folder.
"""

import contextlib
import os
import time
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

from store.base import durable

_KEEP = 0.8
_ABANDONED_AFTER = 24 * 3600


class LruFolder:
    def __init__(self, root: Path, capacity: int) -> None:
        self._root = root
        self._capacity = capacity
        self._counter = root / "total"

    def find(self, name: str) -> Path | None:
        path = self.path(name)
        try:
            status = path.stat()
        except OSError:
            return None
        with contextlib.suppress(OSError):  # Set by hand, since most disks do not keep access times.
            os.utime(path, ns=(time.time_ns(), status.st_mtime_ns))
        return path if status.st_size else None

    @contextlib.contextmanager
    def adding(self, name: str) -> Iterator[Path]:
        """Yields a path to write to. Afterwards `find` has the file, even one larger than the cap."""
        path = self.path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary = durable.temporary_beside(path)
        try:
            yield temporary
            durable.disk.sync([temporary])  # Or a power cut could leave half a picture under a good name.
            size = temporary.stat().st_size
            with FileLock(self._root / "lock"):
                durable.disk.rename(temporary, path)
                self._count(size, path)
        finally:
            durable.discard(temporary)

    def path(self, name: str) -> Path:
        return self._root / name[:2] / name

    def _count(self, added: int, newest: Path) -> None:
        try:
            total = int(self._counter.read_bytes()) + added
        except (OSError, ValueError):
            total = -1
        if not 0 <= total <= self._capacity:
            total = self._evict(newest)
        self._counter.write_bytes(b"%d" % total)

    def _evict(self, newest: Path) -> int:
        files = sorted(self._files())
        total = sum(size for _, size, _ in files)
        goal = self._capacity * _KEEP if total > self._capacity else total
        for _, size, path in files:
            if total <= goal:
                break
            if path != str(newest):
                with contextlib.suppress(OSError):  # Windows keeps a file that is being read.
                    os.unlink(path)
                    total -= size
        return total

    def _files(self) -> Iterator[tuple[int, int, str]]:
        for path in self._root.glob("*/*"):
            with contextlib.suppress(OSError):
                status = path.stat()
                if not path.name.startswith(durable.TEMPORARY_PREFIX):
                    yield status.st_atime_ns, status.st_size, str(path)
                elif time.time() - status.st_mtime > _ABANDONED_AFTER:
                    path.unlink()
