"""Apple's maker note, which ties a Live Photo's still to its movie."""

from store.media.metadata.tags.directories import TagDirectory
from store.media.metadata.tags.findings import Findings
from store.media.metadata.tags.source import ByteSource

MARK = b"Apple iOS\0"
_CONTENT_IDENTIFIER = 0x0011


def read(note: ByteSource, found: Findings) -> None:
    directory = TagDirectory(note, 14, "<" if note.read(12, 2) == b"II" else ">", big=False)
    offer_content_id(directory.text(_CONTENT_IDENTIFIER), found)


def offer_content_id(identifier: str | None, found: Findings) -> None:
    """One of zeros alone would tie strangers together."""
    if identifier and identifier.strip("0-"):
        found.offer("content_id", identifier.upper())
