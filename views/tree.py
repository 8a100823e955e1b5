"""The whole tree by path, for the FUSE and WebDAV adapters.

Paths are POSIX paths from the root, such as "/unmanaged/a.jpg", in NFC or NFD, with surrogate escapes for
bytes that are not UTF-8. Any thread may call any method. Every failure is an OSError with an errno.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from views.nodes import Attributes, Handle

if TYPE_CHECKING:
    from store.repository import Repository
    from views.staging.control import SyncReport


class Space(NamedTuple):
    total: int  # Bytes.
    free: int
    name_limit: int = 255


class Tree:
    def __init__(self, repo: Repository, *, read_only: bool = False, settle: float = 2.0) -> None:
        raise NotImplementedError

    def start(self) -> None:
        """Start the background work: recovery, check-ins, upkeep and scrubbing. Returns at once."""
        raise NotImplementedError

    def stop(self) -> SyncReport:
        """Check in what is staged, wait for the mirrors, and end the background work."""
        raise NotImplementedError

    def sync(self) -> SyncReport:
        """Check in every closed file now, empty the inbox, and wait for the sheets and the mirrors."""
        raise NotImplementedError

    def stat(self, path: str) -> Attributes:
        raise NotImplementedError

    def list(self, path: str) -> list[tuple[str, Attributes]]:
        """Without "." and "..". Names are in NFC."""
        raise NotImplementedError

    def open(self, path: str, flags: int, mode: int = 0o644) -> Handle:
        """As os.open: O_CREAT, O_EXCL, O_TRUNC and the access mode count. Writes always give their offset."""
        raise NotImplementedError

    def create(self, path: str, mode: int = 0o644) -> Handle:
        """Open for reading and writing with O_CREAT and O_TRUNC."""
        raise NotImplementedError

    def mkdir(self, path: str, mode: int = 0o755) -> None:
        raise NotImplementedError

    def rmdir(self, path: str) -> None:
        raise NotImplementedError

    def unlink(self, path: str) -> None:
        raise NotImplementedError

    def rename(self, path: str, new_path: str) -> None:
        """Replaces the target. EXDEV between views, so that the caller copies and deletes."""
        raise NotImplementedError

    def truncate(self, path: str, size: int) -> None:
        raise NotImplementedError

    def chmod(self, path: str, mode: int) -> None:
        raise NotImplementedError

    def utimens(self, path: str, mtime_ns: int) -> None:
        raise NotImplementedError

    def listxattr(self, path: str) -> tuple[str, ...]:
        raise NotImplementedError

    def getxattr(self, path: str, name: str) -> bytes:
        """Raises `nodes.NO_ATTRIBUTE` where there is none."""
        raise NotImplementedError

    def setxattr(
        self, path: str, name: str, value: bytes, *, create: bool = False, replace: bool = False
    ) -> None:
        raise NotImplementedError

    def removexattr(self, path: str, name: str) -> None:
        raise NotImplementedError

    def statfs(self) -> Space:
        raise NotImplementedError
