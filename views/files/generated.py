"""Small read-only files that are made from the catalog."""

from views.nodes import READ_ONLY_FILE, Attributes, File, Handle, inode_of, refuse_writing


class GeneratedFile(File):
    def __init__(self, data: bytes, mtime_ns: int, *identity: object) -> None:
        self._data = data
        self._attributes = Attributes(inode_of(*identity), READ_ONLY_FILE, len(data), mtime_ns)

    def attributes(self) -> Attributes:
        return self._attributes

    def open(self, flags: int) -> Handle:
        refuse_writing(flags)
        return _BytesHandle(self._data, self._attributes)


class _BytesHandle(Handle):
    def __init__(self, data: bytes, attributes: Attributes) -> None:
        self._data = data
        self._attributes = attributes

    def stat(self) -> Attributes:
        return self._attributes

    def read(self, size: int, offset: int) -> bytes:
        return self._data[offset : offset + size]

    def edition(self) -> bytes:
        return self._data

    def release(self) -> None:
        return
