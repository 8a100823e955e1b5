"""The whole tree by path, for the FUSE and WebDAV adapters.

Paths are POSIX paths from the root, such as "/unmanaged/a.jpg", in NFC or NFD, with surrogate escapes for
bytes that are not UTF-8. Any thread may call any method. Every failure is an OSError with an errno.
"""

import contextlib
import errno
import functools
import logging
import os
import shutil
from collections.abc import Callable
from typing import NamedTuple, ParamSpec, TypeVar

from store.base.errors import ConflictError, InvalidInputError, NotFoundError, OutOfResourcesError, SiafsError
from store.base.names import NAME_LIMIT
from store.core.repository import Repository
from store.core.upkeep import Upkeep
from store.derived.after_commit import keep_up
from store.safety.fsck.scrubber import Scrubber
from store.safety.parity.background import ParityMaker
from views.cache import CatalogCache
from views.context import Context
from views.dragging.drags import Drags, is_drag
from views.lookup import Lookup, split_path
from views.nesting import require_room_to_nest
from views.nodes import NO_ATTRIBUTE, Attributes, File, Folder, Handle, Node, Parts, is_writing, refusal
from views.read_only_sources import ReadOnlySources
from views.staging.manager import Staging
from views.staging.model import area_of
from views.staging.reports import SyncReport
from views.staging.worker import Worker
from views.verified_open import Objects

logger = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

_STAT_MAX_AGE = 0.02  # Seconds for which a stat may miss another process's commit.
_ERRNOS = (
    (ConflictError, errno.EEXIST),
    (InvalidInputError, errno.EINVAL),
    (NotFoundError, errno.ENOENT),
    (OutOfResourcesError, errno.EMFILE),
)
# Were an access control list accepted, `cp -a` would take the mode for set.
_UNSUPPORTED_XATTRS = ("system.", "security.", "trusted.")


class Space(NamedTuple):
    total: int  # Bytes.
    free: int
    name_limit: int = NAME_LIMIT


def _with_errno(method: Callable[P, T]) -> Callable[P, T]:
    @functools.wraps(method)
    def call(*arguments: P.args, **options: P.kwargs) -> T:
        try:
            return method(*arguments, **options)
        except SiafsError as error:
            logger.warning("%s", error)
            code = next((code for kind, code in _ERRNOS if isinstance(error, kind)), errno.EIO)
            raise refusal(code) from error

    return call


class Tree:
    def __init__(self, repo: Repository, *, read_only: bool = False, settle: float = 2.0) -> None:
        """Takes over what earlier trees left in staging. `stop` must follow, with or without `start`."""
        self._repo = repo
        self.read_only = read_only
        self._cache = CatalogCache(repo)
        self._staging = Staging(repo, self._cache, settle)
        context = Context(repo, self._cache, Objects(repo), self._staging, ReadOnlySources())
        self._lookup = Lookup(context)
        self._drags = Drags(context, self._lookup)
        self._services: list[Worker | Upkeep | Scrubber | ParityMaker] = []
        self._stopped = False
        if not read_only:
            self._staging.open()

    def start(self) -> None:
        """Start the background work: check-ins, upkeep, scrubbing and parity. Returns at once."""
        self._services = [self._repo.upkeep, Scrubber(self._repo), ParityMaker(self._repo)]
        if not self.read_only:  # It stops last, because a hook that the others run may ask it to sync.
            self._services.insert(0, Worker(self._staging))
        for service in self._services:
            service.start()

    def stop(self) -> SyncReport:
        """Check in what is staged, wait for the mirrors, and end the background work."""
        if self._stopped:
            return SyncReport()
        self._stopped = True
        while self._services:
            self._services.pop().stop()
        if self.read_only:
            return SyncReport()
        with self._repo.upkeep.deferred():
            report = self._staging.close()
        report.problems += keep_up(self._repo)
        return report

    def sync(self) -> SyncReport:
        """Check in every closed file now, empty the inbox, and wait for the metadata files and the mirrors."""
        report = SyncReport() if self.read_only or self._stopped else self._staging.sync()
        report.problems += keep_up(self._repo)
        return report

    @_with_errno
    def refresh(self) -> None:
        """From here on even `stat` shows every commit so far."""
        self._cache.poll()

    @_with_errno
    def state(self) -> object:
        """Equal to an earlier one only if no commit and no change of a staged name came in between."""
        self._cache.poll(_STAT_MAX_AGE)
        return self._cache.memo, self._staging.overlay.generation

    @_with_errno
    def stat(self, path: str) -> Attributes:
        parts = split_path(path)
        self._cache.poll(_STAT_MAX_AGE)
        return self._lookup.node(parts).attributes()

    @_with_errno
    def list(self, path: str) -> list[tuple[str, Attributes]]:
        """Without "." and "..". Names are in NFC."""
        self._cache.poll()
        listing = []
        for name, node in self._lookup.children(split_path(path)):
            with contextlib.suppress(FileNotFoundError):  # A metadata file that was removed just now.
                listing.append((name, node.attributes()))
        return listing

    @_with_errno
    def open(self, path: str, flags: int, mode: int = 0o644) -> Handle:
        """As os.open: O_CREAT, O_EXCL, O_TRUNC and the access mode count. Writes always give their offset."""
        parts = self._to_change(path) if is_writing(flags) or flags & os.O_CREAT else self._to_read(path)
        if is_writing(flags):  # A name that only lingers is free: the kernel asks again, and creates it.
            self._lookup.lingering.forget(parts)
        if not flags & os.O_CREAT:
            return _open(self._lookup.node(parts), flags)
        for attempts_left in (2, 1, 0):  # Another thread may create or delete it between the two steps.
            node = self._lookup.find(parts)
            if node and flags & os.O_EXCL:
                break
            try:
                return _open(node, flags) if node else self._lookup.folder(parts[:-1]).create(parts[-1], mode)
            except (FileExistsError, FileNotFoundError):
                if not attempts_left:
                    raise
        raise refusal(errno.EEXIST)

    def create(self, path: str, mode: int = 0o644) -> Handle:
        """Open for reading and writing with O_CREAT and O_TRUNC."""
        return self.open(path, os.O_RDWR | os.O_CREAT | os.O_TRUNC, mode)

    @_with_errno
    def mkdir(self, path: str, mode: int = 0o755) -> None:
        if self._lookup.find(self._to_read(path)):
            raise refusal(errno.EEXIST)
        parts = self._to_change(path)
        folder = self._lookup.folder(parts[:-1])
        require_room_to_nest(parts)
        folder.mkdir(parts[-1], mode)

    @_with_errno
    def rmdir(self, path: str) -> None:
        folder, name, node = self._existing(path)
        if not isinstance(node, Folder):
            raise refusal(errno.ENOTDIR)
        if folder:
            folder.rmdir(name)

    @_with_errno
    def unlink(self, path: str) -> None:
        folder, name, node = self._existing(path)
        if isinstance(node, Folder):
            raise refusal(errno.EISDIR)
        if folder:
            folder.unlink(name)

    @_with_errno
    def rename(self, path: str, new_path: str) -> None:
        """Replaces the target. Between views it is a drag, or EXDEV so that the caller copies and deletes."""
        parts, new_parts = self._to_change(path), split_path(new_path)
        if is_drag(parts, new_parts):
            self.check_nesting(path, new_path)
            self._drags.carry(parts, new_parts)
            return
        folder, name, _ = self._existing(path)
        if folder is None:
            raise refusal(errno.ENOENT)
        target = self._lookup.folder(new_parts[:-1])
        if len(parts) < 2 or len(new_parts) < 2 or not (area_of(parts[0]) and area_of(new_parts[0])):
            raise refusal(errno.EROFS)
        if parts[0] != new_parts[0]:
            raise refusal(errno.EXDEV)
        if parts != new_parts:
            self.check_nesting(path, new_path)
            folder.rename(name, target, new_parts[-1])

    def is_drag(self, path: str, new_path: str) -> bool:
        """Whether that rename has a meaning even if one of the two is read-only."""
        return is_drag(split_path(path), split_path(new_path))

    @_with_errno
    def check_nesting(self, path: str, new_path: str) -> None:
        """ENAMETOOLONG if moving or copying a folder there would take any of it past the limit of depth."""
        parts, new_parts = split_path(path), split_path(new_path)
        no_deeper = parts[:1] == new_parts[:1] and len(new_parts) <= len(parts)
        if not no_deeper and isinstance(node := self._lookup.node(parts), Folder):
            require_room_to_nest(new_parts, node)

    def truncate(self, path: str, size: int) -> None:
        handle = self.open(path, os.O_WRONLY)
        try:
            handle.truncate(size)
        finally:
            handle.release()

    @_with_errno
    def chmod(self, path: str, mode: int) -> None:
        self._lookup.node(self._to_change(path)).set_mode(mode)

    @_with_errno
    def utimens(self, path: str, mtime_ns: int) -> None:
        self._lookup.node(self._to_change(path)).set_mtime(mtime_ns)

    @_with_errno
    def listxattr(self, path: str) -> tuple[str, ...]:
        return tuple(self._lookup.node(self._to_read(path)).xattrs())

    @_with_errno
    def getxattr(self, path: str, name: str) -> bytes:
        """Raises `nodes.NO_ATTRIBUTE` where there is none."""
        value = self._lookup.node(self._to_read(path)).xattrs().get(name)
        if value is None:
            raise refusal(NO_ATTRIBUTE)
        return value

    @_with_errno
    def setxattr(
        self, path: str, name: str, value: bytes, *, create: bool = False, replace: bool = False
    ) -> None:
        node = self._lookup.node(self._to_change(path))
        if name.startswith(_UNSUPPORTED_XATTRS):
            raise refusal(errno.ENOTSUP)
        if (create and name in node.xattrs()) or (replace and name not in node.xattrs()):
            raise refusal(errno.EEXIST if create else NO_ATTRIBUTE)
        node.set_xattr(name, value)

    @_with_errno
    def removexattr(self, path: str, name: str) -> None:
        self._lookup.node(self._to_change(path)).set_xattr(name, None)

    def fsync_names(self) -> None:
        """For fsync on a folder: every create, rename and delete so far survives a power cut."""
        if not (self.read_only or self._stopped):
            self._staging.overlay.sync_log()

    def statfs(self) -> Space:
        usage = shutil.disk_usage(self._repo.root)
        return Space(usage.total, usage.free)

    def _to_read(self, path: str) -> Parts:
        self._cache.poll()
        return split_path(path)

    def _to_change(self, path: str) -> Parts:
        if self.read_only or self._stopped:
            raise refusal(errno.EROFS)
        return self._to_read(path)

    def _existing(self, path: str) -> tuple[Folder | None, str, Node]:
        """For a name that is about to go. No folder if it only lingered."""
        parts = self._to_change(path)
        if not parts:
            raise refusal(errno.EROFS)
        folder, node = self._lookup.folder(parts[:-1]), self._lookup.node(parts)
        lingered = self._lookup.lingering.get(parts) is node and folder.child(parts[-1]) is None
        self._lookup.lingering.forget(parts)
        return None if lingered else folder, parts[-1], node


def _open(node: Node, flags: int) -> Handle:
    if not isinstance(node, File):
        raise refusal(errno.EISDIR)
    return node.open(flags)
