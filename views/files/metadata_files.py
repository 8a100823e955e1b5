"""A day's `.metadata`: the files below ARCHIVE/metadata, read-only, and what is not kept there."""

import os
from collections.abc import Iterator
from stat import S_ISDIR, S_ISREG

from store.base.durable import O_BINARY, TEMPORARY_PREFIX
from store.base.pread import read_at
from store.derived.metadata_files.on_demand import csv_of_day, xml_named, xml_of_day
from store.derived.metadata_files.paths import day_folder_path, names_in
from views.context import Context
from views.files.generated import GeneratedFile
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


def day_metadata(context: Context, day: str) -> Node | None:
    path = day_folder_path(context.repo.layout.metadata, day)
    if os.path.isdir(path):
        return _DayMetadata(context, path, day)
    return _RenderedMetadata(context, day, day) if context.repo.layout.unwritable else None


def _node_on_disk(path: str, identity: str) -> Node | None:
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
        for name in sorted(self._names()):
            if node := self.child(name):
                yield name, node

    def child(self, name: str) -> Node | None:
        if name.endswith(".partial") or name.startswith(TEMPORARY_PREFIX) or not {"\\", ":"}.isdisjoint(name):
            return None
        return _node_on_disk(f"{self._path}/{name}", f"{self._identity}/{name}")

    def _names(self) -> set[str]:
        return set(names_in(self._path))


class _DayMetadata(_MetadataFolder):
    def __init__(self, context: Context, path: str, day: str) -> None:
        super().__init__(path, day)
        self._context = context

    def child(self, name: str) -> Node | None:
        if name != "xml":
            return super().child(name)
        kept = super().child(name) if self._context.repo.settings.metadata_xml else None
        return kept or _RenderedXml(self._context, self._identity, f"{self._identity}/xml")

    def _names(self) -> set[str]:
        return super()._names() | {"xml"}


class _Rendered(Folder):
    def __init__(self, context: Context, day: str, identity: str) -> None:
        self._context, self._cache = context, context.cache
        self._day, self._identity = day, identity

    def attributes(self) -> Attributes:
        return Attributes(
            inode_of("sheet", self._identity), READ_ONLY_FOLDER, 0, self._cache.commit_time_ns()
        )

    def child(self, name: str) -> Node | None:
        return dict(self.children()).get(name)

    def _file(self, name: str, data: bytes) -> Node:
        return GeneratedFile(data, self._cache.commit_time_ns(), "sheet", f"{self._identity}/{name}")


class _RenderedMetadata(_Rendered):
    """For the past and for a mirror."""

    def children(self) -> Iterator[tuple[str, Node]]:
        yield "csv", _RenderedCsv(self._context, self._day, f"{self._day}/csv")
        yield "xml", _RenderedXml(self._context, self._day, f"{self._day}/xml")


class _RenderedCsv(_Rendered):
    def children(self) -> Iterator[tuple[str, Node]]:
        for name, data in self._cache.read(csv_of_day, self._day).items():
            yield name, self._file(name, data)


class _RenderedXml(_Rendered):
    def children(self) -> Iterator[tuple[str, Node]]:
        with self._context.repo.reading() as session:
            for name, data in xml_of_day(session, self._day):
                yield name, self._file(name, data)

    def child(self, name: str) -> Node | None:
        data = self._cache.recall(xml_named, self._day, name)
        return self._file(name, data) if data else None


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
