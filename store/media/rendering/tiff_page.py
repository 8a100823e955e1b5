"""One page of a TIFF as a file that begins with it, so that no decoder reads the pages before."""

import io
import struct
from itertools import islice
from pathlib import Path
from typing import Any

from store.media.metadata.containers.tiff_pages import pages
from store.media.metadata.tags.directories import TagDirectory
from store.media.metadata.tags.source import ByteSource
from store.media.rendering.errors import NoPictureError, NoSuchPageError


class TiffPage(io.FileIO):
    """Only the header's pointer to the first directory reads otherwise than on disk."""

    def __init__(self, path: Path, number: int) -> None:
        self._header = b""
        super().__init__(path)
        try:
            self._following = pages(ByteSource.of_file(self))
            self.tags = self._find(number)
        except BaseException:
            self.close()
            raise
        head = self.tags.source.read(0, 8)
        kept, code = (8, "Q") if b"+" in head[2:4] else (4, "I")
        self._header = head[:kept] + struct.pack(self.tags.order + code, self.tags.offset)
        self.seek(0)

    def is_last(self) -> bool:
        return next(self._following, None) is None

    def read(self, size: int | None = -1) -> bytes:
        start = self.tell()
        data = super().read(size)
        patch = self._header[start : start + len(data)]
        return patch + data[len(patch) :] if patch else data

    def readinto(self, buffer: Any) -> int:
        start = self.tell()
        count = super().readinto(buffer)
        if patch := self._header[start : start + count]:
            memoryview(buffer).cast("B")[: len(patch)] = patch
        return count

    def _find(self, number: int) -> TagDirectory:
        if found := next(islice(self._following, number - 1, None), None):
            return found
        if number == 1:
            raise NoPictureError("it is a TIFF without a picture")
        raise NoSuchPageError(f"it has no page {number}")
