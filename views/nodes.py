"""The one interface that every file and folder of the tree offers. By default a node is read-only.

Nodes are cheap, made afresh for each request, and report failures as OSError with an errno.
"""

import errno
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from hashlib import blake2b
from stat import S_IFDIR, S_IFREG, S_ISDIR
from typing import NamedTuple

NO_ATTRIBUTE: int = getattr(errno, "ENOATTR", errno.ENODATA)

Parts = tuple[str, ...]  # A path from the root.

READ_ONLY_FILE = S_IFREG | 0o444
READ_ONLY_FOLDER = S_IFDIR | 0o555
WRITABLE_FILE = S_IFREG | 0o644
WRITABLE_FOLDER = S_IFDIR | 0o755


def refusal(code: int) -> OSError:
    return OSError(code, os.strerror(code))


def is_writing(flags: int) -> bool:
    return bool(flags & (os.O_WRONLY | os.O_RDWR | os.O_TRUNC))


def refuse_writing(flags: int) -> None:
    if is_writing(flags):
        raise refusal(errno.EROFS)


def inode_of(*identity: object) -> int:
    """The same number for the same thing, in every mount. It fits a signed 64-bit field."""
    digest = blake2b(repr(identity).encode(), digest_size=8).digest()
    return int.from_bytes(digest) >> 1 | 2


class Attributes(NamedTuple):
    inode: int
    mode: int  # With the type bits, as in st_mode.
    size: int
    mtime_ns: int

    @property
    def is_folder(self) -> bool:
        return S_ISDIR(self.mode)


class Handle(ABC):
    """An open file. It outlives renames and deletes of its name, and several threads may use it at once."""

    @abstractmethod
    def stat(self) -> Attributes: ...

    @abstractmethod
    def read(self, size: int, offset: int) -> bytes:
        """Fewer than `size` bytes only at the end of the file."""

    def write(self, data: bytes | memoryview, offset: int) -> int:
        """Write all of `data`, or raise. `data` is not kept after the call."""
        raise refusal(errno.EBADF)

    def truncate(self, size: int) -> None:
        raise refusal(errno.EBADF)

    def flush(self) -> None:
        """Call at each close(2): from here on, what was written survives the death of this process."""
        return

    def fsync(self) -> None:
        """From here on, what was written survives a power cut."""
        return

    def edition(self) -> object:
        """Tells apart the contents that a read-only name has over time. None for a file that can be written."""
        return None

    def is_being_written(self) -> bool:
        """Whether writes through this tree may be changing its size."""
        return False

    @abstractmethod
    def release(self) -> None:
        """Call once, last."""

    def abort(self) -> None:
        """Instead of `release`, for an upload that was cut off: the name is again as it was before `open`."""
        self.release()


class Node(ABC):
    __slots__ = ()

    @abstractmethod
    def attributes(self) -> Attributes: ...

    def xattrs(self) -> Mapping[str, bytes]:
        return {}

    def set_xattr(self, name: str, value: bytes | None) -> None:
        """None removes the attribute."""
        raise refusal(errno.EROFS)

    def set_mode(self, mode: int) -> None:
        raise refusal(errno.EROFS)

    def set_mtime(self, mtime_ns: int) -> None:
        raise refusal(errno.EROFS)


class IgnoresAttributes(Node):
    """It has no mode or attributes of its own. Setting them succeeds, so that `cp -a` and rsync do."""

    __slots__ = ()

    def set_xattr(self, name: str, value: bytes | None) -> None:
        return

    def set_mode(self, mode: int) -> None:
        return

    def set_mtime(self, mtime_ns: int) -> None:
        return


class File(Node):
    __slots__ = ()

    @abstractmethod
    def open(self, flags: int) -> Handle: ...


class Folder(Node):
    __slots__ = ()

    @abstractmethod
    def children(self) -> Iterable[tuple[str, Node]]: ...

    @abstractmethod
    def child(self, name: str) -> Node | None: ...

    def subfolders(self) -> Iterable["Folder"]:
        return (node for _, node in self.children() if isinstance(node, Folder))

    def create(self, name: str, mode: int) -> Handle:
        raise refusal(errno.EROFS)

    def mkdir(self, name: str, mode: int) -> None:
        raise refusal(errno.EROFS)

    def rmdir(self, name: str) -> None:
        raise refusal(errno.EROFS)

    def unlink(self, name: str) -> None:
        raise refusal(errno.EROFS)

    def rename(self, name: str, target: "Folder", new_name: str) -> None:
        """Both folders are in the same view."""
        raise refusal(errno.EROFS)
