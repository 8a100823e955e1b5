"""A day's `.metadata`: the real XML and CSV files below ARCHIVE/metadata, read-only."""

import os
from collections.abc import Iterator
from stat import S_ISDIR, S_ISREG

from store.base.durable import O_BINARY, TEMPORARY_PREFIX
from store.base.pread import read_at
from store.derived.metadata_files.paths import names_in
from views.nodes import (
    READ_ONLY_FILE,
    READ_ONLY_FOLDER,
    Attributes,
    File,
    Folder,
    Handle,
    Node,
    inode_of,
    refuse_writing,
)


def metadata_node(path: str, identity: str) -> Node | None:
    try:
        mode = os.lstat(path).st_mode
    except OSError:
        return None
    if S_ISDIR(mode):
        return _MetadataFolder(path, identity)
    return _MetadataFile(path, identity) if S_ISREG(mode) else None


def _attributes(status: os.stat_result, identity: str) -> Attributes:
    if S_ISDIR(status.st_mode):
        return Attributes(inode_of("sheet", identity), READ_ONLY_FOLDER, 0, status.st_mtime_ns)
    return Attributes(inode_of("sheet", identity), READ_ONLY_FILE, status.st_size, status.st_mtime_ns)


class _OnDisk(Node):
    def __init__(self, path: str, identity: str) -> None:
        self._path = path
        self._identity = identity

    def attributes(self) -> Attributes:
        return _attributes(os.stat(self._path), self._identity)


class _MetadataFolder(_OnDisk, Folder):
    def children(self) -> Iterator[tuple[str, Node]]:
        for name in sorted(names_in(self._path)):
            if node := self.child(name):
                yield name, node

    def child(self, name: str) -> Node | None:
        if name.endswith(".partial") or name.startswith(TEMPORARY_PREFIX) or not {"\\", ":"}.isdisjoint(name):
            return None
        return metadata_node(f"{self._path}/{name}", f"{self._identity}/{name}")


class _MetadataFile(_OnDisk, File):
    def open(self, flags: int) -> Handle:
        refuse_writing(flags)
        return _MetadataHandle(os.open(self._path, os.O_RDONLY | O_BINARY), self._identity)


class _MetadataHandle(Handle):
    def __init__(self, descriptor: int, identity: str) -> None:
        self._descriptor = descriptor
        self._identity = identity

    def stat(self) -> Attributes:
        return _attributes(os.fstat(self._descriptor), self._identity)

    def read(self, size: int, offset: int) -> bytes:
        return read_at(self._descriptor, size, offset)

    def edition(self) -> int:
        return os.fstat(self._descriptor).st_ino

    def release(self) -> None:
        descriptor, self._descriptor = self._descriptor, -1
        if descriptor >= 0:
            os.close(descriptor)
