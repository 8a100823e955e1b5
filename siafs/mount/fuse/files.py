"""The callbacks for open files. Parameters are libfuse's; pointers arrive as addresses."""

import ctypes
import errno
import itertools
import logging
import os
from stat import S_IMODE
from typing import NamedTuple

from siafs.mount.fuse.kernel import KernelView, decode
from siafs.mount.fuse.library import Library
from store.base import system
from views.nodes import Handle
from views.tree import Tree

log = logging.getLogger(__name__)

_LINUX = system.NAME == "linux"
_KEEP_SIZE = 1  # FALLOC_FL_KEEP_SIZE


class OpenFile(NamedTuple):
    handle: Handle
    path: bytes  # As it was opened.


class Files:
    def __init__(self, tree: Tree, library: Library, kernel: KernelView) -> None:
        self._tree = tree
        self._kernel = kernel
        self._info = library.binding.fuse_file_info.from_address
        self._numbers = itertools.count(1)
        self._open: dict[int, OpenFile] = {}

    def find(self, info: int | None) -> OpenFile | None:
        """None also for an open folder, which some platforms pass where a file is expected."""
        return self._open.get(self._info(info).fh) if info else None

    def open(self, path: bytes, info: int) -> int:
        # On ESTALE, Linux looks the name up afresh and tries once more.
        try:
            handle = self._tree.open(decode(path), self._info(info).flags)
        except FileNotFoundError:
            return -errno.ESTALE if _LINUX else -errno.ENOENT
        self._register(handle, path, info)
        at_rest = not (self._info(info).flags & os.O_TRUNC or handle.is_being_written())
        if _LINUX and at_rest and self._kernel.knows_other_size(path, handle.stat().size):
            self.release(path, info)
            return -errno.ESTALE
        return 0

    def create(self, path: bytes, mode: int, info: int) -> None:
        flags = self._info(info).flags | os.O_CREAT
        self._register(self._tree.open(decode(path), flags, S_IMODE(mode)), path, info)

    def read(self, _path: object, target: int, size: int, offset: int, info: int) -> int:
        data = self._open[self._info(info).fh].handle.read(size, offset)
        ctypes.memmove(target, data, len(data))
        return len(data)

    def write(self, _path: object, source: int, size: int, offset: int, info: int) -> int:
        data = _view_of_memory(source, size, 0x100)  # PyBUF_READ
        self._open[self._info(info).fh].handle.write(data, offset)
        return size

    def truncate(self, path: bytes, size: int, info: int | None = None) -> None:
        if file := self.find(info):
            file.handle.truncate(size)
        else:
            self._tree.truncate(decode(path), size)

    def fallocate(self, _path: object, mode: int, offset: int, length: int, info: int) -> int:
        """Sets the size and checks the free space. Zeros written instead would pass for content."""
        if mode & ~_KEEP_SIZE:
            return -errno.EOPNOTSUPP
        handle = self._open[self._info(info).fh].handle
        growth = offset + length - handle.stat().size
        if growth > self._tree.statfs().free:
            return -errno.ENOSPC
        if growth > 0 and not mode:
            handle.truncate(offset + length)
        return 0

    def flush(self, _path: object, info: int) -> None:
        self._open[self._info(info).fh].handle.flush()

    def fsync(self, _path: object, _data_only: int, info: int) -> None:
        self._open[self._info(info).fh].handle.fsync()

    def release(self, _path: object, info: int) -> None:
        number = self._info(info).fh
        file = self._open.pop(number)
        self._kernel.stop_caching(file.path, number)
        self._kernel.answers.count_open_files(-1)
        file.handle.release()

    def release_all(self) -> None:
        """Unmounting drops the releases that were still on their way."""
        while self._open:
            try:
                self._open.popitem()[1].handle.release()
            except OSError:
                log.exception("Could not close a file that was open at unmount")

    def _register(self, handle: Handle, path: bytes, info: int) -> None:
        details = self._info(info)
        access = details.flags & 3
        details.fh = number = next(self._numbers)
        self._open[number] = OpenFile(handle, path)
        self._kernel.answers.count_open_files(1)
        if access == os.O_RDONLY:
            details.noflush = 1  # Without effect before libfuse 3.11.
            if _LINUX and not self._kernel.may_cache(path, number, handle.edition()):
                details.direct_io = 1
        elif access == os.O_WRONLY and _LINUX:
            details.direct_io = 1  # Saves a copy and a getxattr for each write. mmap needs O_RDWR anyway.


_view_of_memory = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_int)(
    ("PyMemoryView_FromMemory", ctypes.pythonapi)
)
