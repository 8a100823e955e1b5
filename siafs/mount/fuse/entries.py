"""Callbacks for names, listings and attributes. Parameters are libfuse's; pointers arrive as addresses."""

import ctypes
import errno
import itertools
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from stat import S_IMODE, S_ISREG, S_IWUSR

from siafs.mount.fuse.files import Files
from siafs.mount.fuse.kernel import KernelView, decode, encode
from siafs.mount.fuse.library import Library
from views.nodes import Attributes
from views.tree import Tree

_UTIME_NOW, _UTIME_OMIT = (-1, (1 << 30) - 1), (-2, (1 << 30) - 2)  # On macOS, and elsewhere.
_RENAME_NOREPLACE = 1
_FILL_WITH_ATTRIBUTES = 2  # FUSE_FILL_DIR_PLUS
_ENTRIES_PER_STAT = 4096
_LISTING_SECONDS = 10.0
_BLOCK = 4096
_DOTS = (".", "..")

# libfuse deletes an open file by renaming it so. A file that was just closed may still count as open.
_DELETED_WHILE_OPEN = re.compile(r"\.fuse_hidden[0-9a-f]{16}")


@dataclass(slots=True)
class _Listing:
    entries: list[tuple[str, Attributes]]
    state: object  # Of the tree, when it was made.
    round: int
    made: float
    with_attributes: bool = False


class Entries:
    def __init__(self, tree: Tree, library: Library, kernel: KernelView, files: Files) -> None:
        self._tree = tree
        self._kernel = kernel
        self._files = files
        self._binding = library.binding
        self._info = library.binding.fuse_file_info.from_address
        self._major = library.major
        self._numbers = itertools.count(1 << 62)  # Apart from the numbers of open files.
        self._folders: dict[int, bytes] = {}
        self._listings: dict[int, _Listing] = {}
        # Attributes sent with a listing save `ls -l` a call for each file, but libfuse then keeps every
        # entry in memory. So they are sent only while someone asks about files, which `find` never does.
        # A listing that has begun to send them does so to its end.
        self._attributes_wanted = _ENTRIES_PER_STAT

    def getattr(self, path: bytes | None, record: int, info: int | None = None) -> None:
        file = self._files.find(info) if info else None
        path = path or self._opened_as(info)
        while True:
            began = self._kernel.answers.round
            attributes = file.handle.stat() if file else self._tree.stat(decode(path))
            self._kernel.note(path, attributes)
            if began == self._kernel.answers.round:
                break
        self._kernel.describe(self._kernel.stat_type.from_address(record), attributes)
        if S_ISREG(attributes.mode):
            self._attributes_wanted = _ENTRIES_PER_STAT

    def access(self, path: bytes, wanted: int) -> int:
        mode = self._tree.stat(decode(path)).mode
        cannot_write = wanted & os.W_OK and not mode & S_IWUSR
        cannot_run = wanted & os.X_OK and not mode & 0o111
        return -errno.EACCES if cannot_write or cannot_run else 0

    def opendir(self, path: bytes, info: int) -> None:
        self._info(info).fh = number = next(self._numbers)
        self._folders[number] = path

    def readdir(
        self, path: bytes | None, target: int, fill: Callable[..., int], offset: int, info: int, plus: int = 0
    ) -> None:
        path = path or self._opened_as(info)
        if self._major == 2:  # It keeps the whole listing by itself, and has no use for attributes.
            record = self._kernel.stat_type()
            for name, attributes in self._list(path).entries:
                self._kernel.describe(record, attributes)
                fill(target, encode(name), record, 0)
            return
        number = self._info(info).fh
        if offset == 0 or number not in self._listings:
            self._listings[number] = self._list(path)
        listing = self._listings[number]
        listing.with_attributes |= self._attributes_wanted > 0
        fresh = listing.state == self._state() and time.monotonic() - listing.made < _LISTING_SECONDS
        flags = _FILL_WITH_ATTRIBUTES if plus and fresh and listing.with_attributes else 0
        record, prefix = self._kernel.stat_type(), path.rstrip(b"/") + b"/"
        for index in range(offset, len(listing.entries)):
            name, attributes = listing.entries[index]
            raw_name = encode(name)
            if flags and index >= len(_DOTS):
                self._kernel.note(prefix + raw_name, attributes)
                self._attributes_wanted -= 1
                if listing.round != self._kernel.answers.round:
                    flags = 0
            self._kernel.describe(record, attributes)
            if fill(target, raw_name, record, index + 1, flags):
                break

    def fsyncdir(self, _path: object, _data_only: int, _info: int) -> None:
        self._tree.fsync_names()

    def releasedir(self, _path: object, info: int) -> None:
        self._folders.pop(self._info(info).fh, None)
        self._listings.pop(self._info(info).fh, None)
        self._kernel.forgetter.trim()

    def mkdir(self, path: bytes, mode: int) -> None:
        self._tree.mkdir(decode(path), S_IMODE(mode))

    def rmdir(self, path: bytes) -> None:
        folder = decode(path)
        names = [name for name, _ in self._tree.list(folder)]
        if all(map(_DELETED_WHILE_OPEN.fullmatch, names)):
            for name in names:
                self._tree.unlink(f"{folder}/{name}")
        self._tree.rmdir(folder)

    def unlink(self, path: bytes) -> None:
        self._tree.unlink(decode(path))

    def rename(self, path: bytes, new_path: bytes, flags: int = 0) -> int:
        if flags & ~_RENAME_NOREPLACE:
            return -errno.EINVAL  # Taken for a plain rename, an exchange would lose a file.
        if flags and self._exists(new_path):
            return -errno.EEXIST
        self._tree.rename(decode(path), decode(new_path))
        self._kernel.answers.note(new_path, None)
        for number, folder in list(self._folders.items()):
            if (folder + b"/").startswith(path + b"/"):
                self._folders[number] = new_path + folder[len(path) :]
        return 0

    def link(self, *_arguments: object) -> int:
        """Also for symlinks and devices. Programs know this answer from FAT, and fall back on a copy."""
        return -errno.EPERM

    def chmod(self, path: bytes | None, mode: int, info: int | None = None) -> None:
        self._tree.chmod(decode(path or self._opened_as(info)), S_IMODE(mode))

    def chown(self, *_arguments: object) -> None:
        """Everything belongs to whoever mounted. A refusal would make `cp -a` and `tar x` report errors."""

    def utimens(self, path: bytes | None, times: int | None, info: int | None = None) -> None:
        path = path or self._opened_as(info)
        moment = self._binding.c_utimbuf.from_address(times).modtime if times else None
        if moment is None or moment.tv_nsec in _UTIME_NOW:
            self._tree.utimens(decode(path), time.time_ns())
        elif moment.tv_nsec not in _UTIME_OMIT:
            self._tree.utimens(decode(path), moment.tv_sec * 1_000_000_000 + moment.tv_nsec)

    def statfs(self, _path: bytes, address: int) -> None:
        space = self._tree.statfs()
        record = self._binding.c_statvfs.from_address(address)
        block = _BLOCK
        while space.total // block >> 8 * ctypes.sizeof(self._binding.c_fsblkcnt_t):  # 32 bits on macOS.
            block *= 2
        record.f_bsize = record.f_frsize = block
        record.f_blocks = space.total // block
        record.f_bfree = record.f_bavail = space.free // block
        record.f_namemax = space.name_limit

    def _list(self, path: bytes) -> _Listing:
        began, state, folder = self._kernel.answers.round, self._state(), decode(path)
        parent = folder.rpartition("/")[0] or "/"
        dots = list(zip(_DOTS, map(self._tree.stat, (folder, parent)), strict=True))
        entries = [entry for entry in self._tree.list(folder) if not _DELETED_WHILE_OPEN.fullmatch(entry[0])]
        return _Listing(dots + entries, state, began, time.monotonic())

    def _state(self) -> object:
        return self._kernel.changes, self._tree.state()

    def _opened_as(self, info: int | None) -> bytes:
        file = self._files.find(info)
        return file.path if file else self._folders[self._info(info).fh]

    def _exists(self, path: bytes) -> bool:
        try:
            self._tree.stat(decode(path))
        except FileNotFoundError:
            return False
        return True
