"""Files and folders that behave as on an ordinary disk, over the overlay's entries."""

import contextlib
import errno
import os
from collections.abc import Iterator, Mapping
from stat import S_IWUSR

from store.core.catalog.reads.photos import versions_of_object
from views.context import Context
from views.files.archived import XATTR_PREFIX, describe
from views.nodes import (
    NO_ATTRIBUTE,
    Attributes,
    File,
    Folder,
    Handle,
    Node,
    is_writing,
    refusal,
    refuse_writing,
)
from views.staging.content import Stored
from views.staging.model import Area, Place, StagedEntry, is_bin_bookkeeping
from views.staging.overlay.handles import Mode, StagedHandle

XATTR_LIMIT = 1024 * 1024  # Bytes on one file. They are kept in the journal.


def entry_node(context: Context, entry: StagedEntry, place: Place) -> Node:
    if entry.is_folder:
        return StagedFolder(context, entry, Place(place.area, entry.id, f"{place.path}/{entry.name}"))
    return StagedFile(context, entry)


class _EntryNode(Node):
    def __init__(self, context: Context, entry: StagedEntry) -> None:
        self.entry = entry
        self._context = context

    def attributes(self) -> Attributes:
        return self.entry.attributes()

    def xattrs(self) -> Mapping[str, bytes]:
        return self.entry.xattrs

    def set_xattr(self, name: str, value: bytes | None) -> None:
        if name.startswith(XATTR_PREFIX):  # A copy carries them back in; ours are always derived.
            return
        with self._changing() as entry:
            xattrs = dict(entry.xattrs)
            if value is not None:
                xattrs[name] = bytes(value)
            elif xattrs.pop(name, None) is None:
                raise refusal(NO_ATTRIBUTE)
            if sum(len(key) + len(each) for key, each in xattrs.items()) > XATTR_LIMIT:
                raise refusal(errno.E2BIG)
            entry.xattrs = xattrs

    def set_mode(self, mode: int) -> None:
        with self._changing() as entry:
            entry.mode = self._context.read_only_sources.editable(entry.attributes(), mode) & 0o7777

    def set_mtime(self, mtime_ns: int) -> None:
        with self._changing() as entry:
            entry.mtime_ns = max(1 - 2**63, min(mtime_ns, 2**63 - 1))
            self._context.staging.overlay.retime_queued(entry)

    @contextlib.contextmanager
    def _changing(self) -> Iterator[StagedEntry]:
        overlay = self._context.staging.overlay
        with overlay.changing():
            entry = self._current()
            yield entry
            overlay.keep(entry)

    def _current(self) -> StagedEntry:
        """The node's own entry may be a copy of a row that has changed since."""
        entry = self._context.staging.overlay.get(self.entry.id)
        if entry is None:
            raise refusal(errno.ENOENT)
        return entry


class StagedFile(_EntryNode, File):
    def xattrs(self) -> Mapping[str, bytes]:
        entry, content = self.entry, self.entry.content
        if not isinstance(content, Stored):
            return entry.xattrs
        versions = self._context.cache.read(versions_of_object, content.sha256)
        own = [version for version in versions if version.file_id == entry.history]
        return entry.xattrs | describe(own[-1] if own else versions[0]) if versions else entry.xattrs

    def open(self, flags: int) -> Handle:
        staging, truncating = self._context.staging, bool(flags & os.O_TRUNC)
        with staging.overlay.changing():
            entry, mode = self._current(), Mode.CHANGING if is_writing(flags) else Mode.READING
            if entry.area is Area.BIN and isinstance(entry.content, Stored):
                refuse_writing(flags)
            if truncating and entry.writers and entry.area is not Area.UNMANAGED:
                # Two cards' files of one name, copied at once: each writer gets a file of its own.
                staging.names.delete(entry.place, entry.name, is_folder=False)
                entry, mode = staging.names.create(entry.place, entry.name, entry.mode), Mode.CREATING
            handle = StagedHandle(staging.overlay, entry, self._context.objects, mode)
        try:
            if truncating:
                handle.truncate(0)
            elif mode is Mode.READING:
                handle.open_content()  # Damage fails the open, not the first read.
        except BaseException:
            handle.abort()
            raise
        return handle


class PlaceFolder(Folder):
    """A folder whose children are entries."""

    _context: Context
    place: Place

    def children(self) -> Iterator[tuple[str, Node]]:
        for entry in self._context.staging.overlay.children(self.place):
            yield entry.name, entry_node(self._context, entry, self.place)

    def child(self, name: str) -> Node | None:
        entry = self._context.staging.overlay.child(self.place, name)
        return entry_node(self._context, entry, self.place) if entry else None

    def create(self, name: str, mode: int) -> Handle:
        if self.place.area is Area.BIN and not is_bin_bookkeeping(name):  # Nothing here is ever archived.
            raise refusal(errno.EACCES)
        staging, handle = self._context.staging, None
        try:
            with staging.overlay.changing(must_log=True):
                entry = staging.names.create(self.place, name, mode | S_IWUSR)
                handle = StagedHandle(staging.overlay, entry, self._context.objects, Mode.CREATING)
        except OSError:  # Refuse a full disk now, before a move has deleted its source.
            if handle:
                handle.abort()
            raise
        return handle

    def mkdir(self, name: str, mode: int) -> None:
        self._context.staging.names.create(self.place, name, mode, is_folder=True)

    def rmdir(self, name: str) -> None:
        self._context.staging.names.delete(self.place, name, is_folder=True)

    def unlink(self, name: str) -> None:
        self._context.staging.names.delete(self.place, name, is_folder=False)

    def rename(self, name: str, target: Folder, new_name: str) -> None:
        if not isinstance(target, PlaceFolder):
            raise refusal(errno.EACCES)
        entry = self._context.staging.overlay.child(self.place, name)
        if entry:
            target.check_welcome(new_name, is_folder=entry.is_folder)
        self._context.staging.names.rename(self.place, name, target.place, new_name)

    def check_welcome(self, name: str, *, is_folder: bool) -> None:
        """Raises if no entry of that name may be put here."""


class StagedFolder(_EntryNode, PlaceFolder):
    def __init__(self, context: Context, entry: StagedEntry, place: Place) -> None:
        super().__init__(context, entry)
        self.place = place
