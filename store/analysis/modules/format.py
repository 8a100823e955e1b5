"""The format, by magic number."""

from store.analysis.extensions import describe_format
from store.analysis.outcomes import Rows
from store.media.metadata import formats


def examine(path: str) -> Rows:
    mime = formats.identify(path)
    with open(path, "rb") as file:
        head = file.read(4)
    if mime is None:
        return {"formats": [("unknown" if head else "empty", None, "")]}
    name, extensions = describe_format(mime)
    return {"formats": [("BigTIFF" if head in (b"II+\0", b"MM\0+") else name, mime, extensions)]}
