"""The callbacks for extended attributes. Parameters are libfuse's; pointers arrive as addresses."""

import ctypes
import errno

from siafs.mount.fuse.kernel import decode
from store.base import system
from views.nodes import NO_ATTRIBUTE
from views.tree import Tree

# Told that ACLs and labels are not supported, `ls -l` stops asking and `cp -a` falls back on chmod.
_UNSUPPORTED = (b"security.", b"system.", b"trusted.")


class ExtendedAttributes:
    """Only macOS passes a position, to move a resource fork in pieces."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._create, self._replace = (2, 4) if system.NAME == "darwin" else (1, 2)

    def getxattr(self, path: bytes, name: bytes, target: int, room: int, position: int = 0) -> int:
        if name.startswith(_UNSUPPORTED):
            return -errno.ENOTSUP
        value = self._tree.getxattr(decode(path), decode(name))[position:]
        if room and name == b"com.apple.ResourceFork":
            value = value[:room]
        return _answer(value, target, room)

    def listxattr(self, path: bytes, target: int, room: int) -> int:
        names = "".join(f"{name}\0" for name in self._tree.listxattr(decode(path)))
        return _answer(names.encode("utf-8", "surrogateescape"), target, room)

    def setxattr(
        self, path: bytes, name: bytes, source: int, size: int, flags: int, position: int = 0
    ) -> int:
        if name.startswith(_UNSUPPORTED):
            return -errno.ENOTSUP
        value = ctypes.string_at(source, size) if size else b""
        if position:
            earlier = self._tree.getxattr(decode(path), decode(name))
            value = earlier[:position].ljust(position, b"\0") + value + earlier[position + size :]
            flags = 0
        create, replace = bool(flags & self._create), bool(flags & self._replace)
        self._tree.setxattr(decode(path), decode(name), value, create=create, replace=replace)
        return 0

    def removexattr(self, path: bytes, name: bytes) -> int:
        if name.startswith(_UNSUPPORTED):
            return -NO_ATTRIBUTE
        self._tree.removexattr(decode(path), decode(name))
        return 0


def _answer(value: bytes, target: int, room: int) -> int:
    """With no room, the caller only asks for the size."""
    if room:
        if len(value) > room:
            return -errno.ERANGE
        ctypes.memmove(target, value, len(value))
    return len(value)
