"""The boxes of the ISO base media format, shared by MP4, MOV, HEIF, CR3, JPEG 2000 and JPEG XL."""

from collections.abc import Iterator
from typing import NamedTuple

from store.media.metadata.tags.findings import Findings
from store.media.metadata.tags.source import ByteSource

XMP_UUID = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_ESSENTIAL = (b"ftyp", b"mdat", b"moov", b"moof", b"meta", b"jp2c", b"jxlc", b"jxlp")


class Box(NamedTuple):
    kind: bytes  # Four bytes, or the sixteen of a "uuid" box.
    body: ByteSource
    is_whole: bool


def boxes(source: ByteSource) -> Iterator[Box]:
    at = 0
    while len(header := source.read(at, 32)) >= 8 and any(header[4:8]):
        size, kind, start = int.from_bytes(header[:4], "big"), header[4:8], 8
        if size == 1:
            size, start = int.from_bytes(header[8:16], "big"), 16
        elif size == 0:  # To the end.
            size = source.size - at
        if kind == b"uuid":
            kind, start = header[start : start + 16], start + 16
        if size < start:
            return
        yield Box(kind, source.window(at + start, size - start), at + size <= source.size)
        at += size


def child(source: ByteSource | None, *path: bytes) -> ByteSource | None:
    for kind in path:
        source = source and next((box.body for box in boxes(source) if box.kind == kind), None)
    return source


def top_level(source: ByteSource, found: Findings, needed: tuple[bytes, ...]) -> Iterator[Box]:
    """Notes a cut-off when a box runs past the end, or none of `needed` comes. Trailers are no cut-off."""
    is_usable = False
    for box in boxes(source):
        is_usable = is_usable or box.kind in needed
        if not box.is_whole and box.kind in _ESSENTIAL:
            found.cut_off()
        if box.kind == XMP_UUID:
            found.xmp.append(box.body.read())
        yield box
    if not is_usable:
        found.cut_off()
