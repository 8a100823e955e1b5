"""Telling a file manager's litter from someone's file that only has such a name."""

import re
from collections.abc import Callable
from pathlib import Path

from store.base.names import is_litter
from store.media.metadata.formats import HEAD_SIZE, mime_of

_APPLE_DOUBLE = b"\0\5\x16\7"
_RSYNC_TEMPORARY = re.compile(r"\._.+\.[A-Za-z0-9]{6}")  # For a name such as _DSC1234.xmp.
_PICTURES = ("image/", "video/", "application/pdf")


def is_litter_file(path: str, content: Path) -> bool:
    """`path` is where its writer put it, with forward slashes. What cannot be read may be anything."""

    def read_head() -> bytes:
        with content.open("rb") as file:
            return file.read(HEAD_SIZE)

    return is_litter_content(path, read_head)


def is_litter_content(path: str, read_head: Callable[[], bytes]) -> bool:
    if not is_litter(path):
        return False
    try:
        head = read_head()
    except OSError:
        return False
    if _RSYNC_TEMPORARY.fullmatch(path.rpartition("/")[2]):
        return not head or head.startswith(_APPLE_DOUBLE)
    return not (mime_of(head) or "").startswith(_PICTURES)
