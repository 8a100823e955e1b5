"""A disk that fails at a chosen step, and that knows what a power cut would leave at every step."""

import errno
import os
import stat
import threading
from pathlib import Path

from store.base import durable
from tests.support.systems import skip_on_windows

_NEEDS_ROOM = {"write", "make_folder", "link", "sync"}


class FaultyDisk(durable.Disk):
    """All that is below `folder` now counts as durable. From then on only `sync` makes anything so.

    That holds for writes that go past this class too, so they are lost in a power cut unless synced here.
    """

    def __init__(self, folder, *, fail_at=None, error=errno.EIO, ignores_sync=lambda path: False):
        skip_on_windows("the simulated disk keeps every file open, and Windows would then replace none")
        self.steps = 0
        self.fail_at = fail_at
        self.before_step = lambda: None
        self._folder, self._error, self._ignores_sync = folder, error, ignores_sync
        self._pinned = {}  # Open descriptors, so that no inode number is used twice.
        self._durable = {}  # By inode: a file's bytes and time, or a folder's names.
        self._lock = threading.RLock()
        self._root = self._pin(folder)
        for path in [folder, *folder.rglob("*")]:
            self._persist(path)

    def __enter__(self):
        self._usual, durable.disk = durable.disk, self
        return self

    def __exit__(self, *_):
        durable.disk = self._usual
        for descriptor in self._pinned.values():
            os.close(descriptor)

    def write(self, path, chunks, mode=0o666):
        try:
            self._step("write", path)
        except OSError:
            super().write(path, [b"the first few bytes"], mode)
            raise
        super().write(path, chunks, mode)

    def sync(self, paths):
        for path in paths:
            self._step("sync", path)
            if not self._ignores_sync(Path(path)):
                with self._lock:
                    self._persist(path)

    def make_folder(self, path):
        self._step("make_folder", path)
        super().make_folder(path)

    def rename(self, source, target):
        self._step("rename", target)
        super().rename(source, target)

    def link(self, source, target):
        self._step("link", target)
        super().link(source, target)

    def remove(self, path):
        self._step("remove", path)
        super().remove(path)

    def after_power_cut(self, *, names_survive):
        """Each file's bytes and time, and None for each folder, by path.

        Either nothing that was not synced is left, or the worst mixture: every name, and the catalog, which
        SQLite writes as it pleases, but no other data.
        """
        with self._lock:
            image = {}
            self._collect(self._root, "", image, names_survive)
            return image

    def _step(self, kind, path):
        with self._lock:
            self.before_step()
            self.steps += 1
            stays_full = self._error == errno.ENOSPC and kind in _NEEDS_ROOM
            if self.fail_at and (self.steps == self.fail_at or (stays_full and self.steps > self.fail_at)):
                raise OSError(self._error, os.strerror(self._error), str(path))

    def _pin(self, path):
        status = os.stat(path)
        if status.st_ino not in self._pinned:
            self._pinned[status.st_ino] = os.open(path, os.O_RDONLY)
        return status.st_ino, stat.S_ISDIR(status.st_mode)

    def _names(self, folder):
        names = {}
        for name in os.listdir(folder):
            try:
                names[name] = self._pin(f"{folder}/{name}")
            except FileNotFoundError:
                continue
        return names

    def _content(self, inode):
        status = os.fstat(self._pinned[inode])
        return os.pread(self._pinned[inode], status.st_size, 0), int(status.st_mtime)

    def _persist(self, path):
        inode, is_folder = self._pin(path)
        self._durable[inode] = self._names(path) if is_folder else self._content(inode)

    def _collect(self, node, prefix, image, names_survive):
        names = self._names(self._folder / prefix) if names_survive else self._durable.get(node[0], {})
        for name, (inode, is_folder) in names.items():
            if is_folder:
                image[prefix + name] = None
                self._collect((inode, True), f"{prefix}{name}/", image, names_survive)
            elif name in ("catalog.db", "catalog.db-wal") and names_survive:
                image[prefix + name] = self._content(inode)[0], 0
            elif name != "catalog.db-shm":
                image[prefix + name] = self._durable.get(inode, (b"", 0))


def lay_out(image, folder):
    folder.mkdir()
    for name, content in image.items():
        if content is None:
            (folder / name).mkdir()
        else:
            (folder / name).write_bytes(content[0])
            os.utime(folder / name, (content[1], content[1]))
