"""Files whose bytes are an object."""

from collections.abc import Mapping

from store.base.view_paths import UNKNOWN_CAMERA
from store.core.catalog.reads.photos import Version
from views.context import Context
from views.nodes import READ_ONLY_FILE, Attributes, File, Handle, inode_of, refuse_writing

XATTR_PREFIX = "user.siafs."


def describe(version: Version) -> dict[str, bytes]:
    values = {
        "seq": version.seq,
        "version": version.number,
        "sha256": version.sha256,
        "date": version.day,
        "camera": version.camera or UNKNOWN_CAMERA,
        "complete": "true" if version.complete else "false",
    }
    return {XATTR_PREFIX + name: str(value).encode() for name, value in values.items()}


class ObjectHandle(Handle):
    def __init__(self, context: Context, sha256: str, attributes: Attributes) -> None:
        self._attributes = attributes
        self._sha256 = sha256
        self._object = context.objects.open(sha256)
        self._sources = context.read_only_sources
        self._sources.note(attributes)

    def stat(self) -> Attributes:
        return self._attributes

    def read(self, size: int, offset: int) -> bytes:
        return self._object.read(size, offset)

    def edition(self) -> str:
        return self._sha256

    def release(self) -> None:
        self._sources.note(self._attributes)
        self._object.close()


class ArchivedFile(File):
    """`identity` differs between views, or programs would take the two paths for hard links."""

    __slots__ = ("_context", "_identity", "version")

    def __init__(self, context: Context, version: Version, *identity: object) -> None:
        self.version = version
        self._context = context
        self._identity = identity

    def attributes(self) -> Attributes:
        return Attributes(inode_of(*self._identity), READ_ONLY_FILE, self.version.size, self.version.mtime_ns)

    def xattrs(self) -> Mapping[str, bytes]:
        return describe(self.version)

    def open(self, flags: int) -> Handle:
        refuse_writing(flags)
        return ObjectHandle(self._context, self.version.sha256, self.attributes())
