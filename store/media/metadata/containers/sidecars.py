"""Files that describe others: XMP, JSON, Apple's AAE and the indexes of a camcorder's card."""

from typing import Any

from store.base.errors import InvalidInputError
from store.media.metadata.makers import takeout
from store.media.metadata.tags.encodings import decode_document
from store.media.metadata.tags.findings import Findings
from store.media.metadata.tags.lenient_json import parse_edited_json
from store.media.metadata.tags.source import LARGEST_BLOCK, ByteSource


def read_xmp(source: ByteSource, found: Findings) -> None:
    from store.media.metadata.tags import xmp

    packet = xmp.read_xmp(_whole(source), found, is_sidecar=True)
    found.offer("problem", packet.problem)
    if not packet.is_closed:
        found.cut_off()


def read_plist(source: ByteSource, found: Findings) -> None:
    """An AAE file holds edits. Its only date is that of the edit, so none is taken."""
    data = _whole(source)
    if not data.startswith(b"bplist") and b"</plist>" not in data.replace(b"\0", b""):
        found.cut_off()


def load_json(source: ByteSource) -> Any:
    return parse_edited_json(decode_document(_whole(source)))


def read_json(source: ByteSource, found: Findings) -> None:
    try:
        document = load_json(source)
    except ValueError:
        if source.size <= LARGEST_BLOCK and _has_open_braces(source.read()):
            found.cut_off()
        raise
    takeout.read_document(document, found)


def read_card_index(source: ByteSource, found: Findings) -> None:
    found.offer("bookkeeping", "card index")


def _whole(source: ByteSource) -> bytes:
    if source.size > LARGEST_BLOCK:
        raise InvalidInputError(f"a sidecar larger than {LARGEST_BLOCK // 2**20} MiB is not read")
    return source.read()


def _has_open_braces(data: bytes) -> bool:
    return data.count(b"{") > data.count(b"}")
