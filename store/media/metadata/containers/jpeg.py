"""JPEG: marker segments up to the first scan."""

import struct

from store.media.metadata.makers import ciff, picture_info
from store.media.metadata.tags import iptc
from store.media.metadata.tags.exif import add_exif
from store.media.metadata.tags.findings import Findings
from store.media.metadata.tags.source import ByteSource

_END = b"\xff\xd9"
_START_OF_SCAN = 0xDA
_PICTURE_INFO = 0xEC
_FRAMES = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC} | {0xF7}
_BARE_MARKERS = frozenset({0x00, 0x01, *range(0xD0, 0xD9)})
_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_PHOTOSHOP = b"Photoshop 3.0\0"
_DATELESS = (b"JFXX", b"ICC_PROFILE", b"Adobe", b"MPF\0", b"Ducky", b"urn:iso:std", b"AROT")
_COLOURS = {1: "Grey", 3: "RGB", 4: "CMYK"}


def read(source: ByteSource, found: Findings) -> None:
    resources: list[bytes] = []
    scan = _read_segments(source, found, resources)
    if resources:  # Large resources continue from one segment to the next.
        iptc.read_photoshop_resources(ByteSource.of(b"".join(resources)), found)
    if scan is None:
        found.cut_off()
    elif source.tail(2) != _END:
        # Scan data never holds the end marker. Padding, a video or a maker's trailer may follow it.
        if source.find(_END, scan) < 0:
            found.cut_off()
        elif source.tail(16).strip(b"\0\xff"):
            found.unexplored = True


def _read_segments(source: ByteSource, found: Findings, resources: list[bytes]) -> int | None:
    """Where the scan data starts; None if the file ends first."""
    at = 2
    while len(header := source.read(at, 4)) >= 2:
        marker = header[1]
        if header[0] != 0xFF:  # Decoders skip stray bytes between segments.
            at = source.find(b"\xff", at)
        elif marker == 0xFF or marker in _BARE_MARKERS:
            at += 1 if marker == 0xFF else 2
        elif marker in (_START_OF_SCAN, _END[1]):
            return at
        else:
            size = max(2, int.from_bytes(header[2:], "big"))
            if marker in _FRAMES:
                _read_frame(source.read(at + 4, 6), found)
            elif 0xE0 <= marker <= 0xEF:
                _read_application(marker, source.window(at + 4, size - 2), found, resources)
            at += 2 + size
    return None


def _read_frame(frame: bytes, found: Findings) -> None:
    if len(frame) == 6:
        depth, height, width, components = struct.unpack(">BHHB", frame)
        found.offer_size(width, height)
        found.offer("bit_depth", depth)
        found.offer("colour_space", _COLOURS.get(components))


def _read_application(marker: int, body: ByteSource, found: Findings, resources: list[bytes]) -> None:
    head = body.read(0, 32)
    if head.startswith(b"JFIF\0"):
        if head[7:8] in (b"\x01", b"\x02") and (density := int.from_bytes(head[8:10], "big")):
            found.offer("resolution", round(density * (2.54 if head[7] == 2 else 1.0), 2))
    elif head.startswith(b"Exif\0"):
        add_exif(body, found)
    elif head.startswith(_XMP):
        found.xmp.append(body.read(len(_XMP)))
    elif head.startswith(_PHOTOSHOP):
        resources.append(body.read(len(_PHOTOSHOP)))
    elif head[6:14] == b"HEAPJPGM":
        ciff.read(body, found)
    elif not head.startswith(_DATELESS):
        found.unexplored = True
        if marker == _PICTURE_INFO:
            picture_info.read(body, found)
