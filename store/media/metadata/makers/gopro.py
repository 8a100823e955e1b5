"""GoPro's GPMF: the camera's settings in a box, and its positions in a track."""

import re
import struct
from collections.abc import Iterator

from store.media.metadata.makers.clip import Clip
from store.media.metadata.tags import values
from store.media.metadata.tags.boxes import child
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import from_camera_seconds, zone_of_minutes

_DEEPEST_NEST = 3
_SAMPLES_TRIED = 8
_LEAST_FIX = 2  # Of two dimensions.


def read_firmware(body: ByteSource, clip: Clip) -> None:
    """The cameras that name no time zone put their own clock in the header."""
    if re.match(rb"H[D\d]\w\.\d\d", body.read(0, 16)):
        clip.offer_camera("GoPro")
        clip.header_is_local = True


def read_settings(body: ByteSource, clip: Clip) -> None:
    settings = dict(_records(body))
    clip.offer_camera("GoPro", values.text(settings.get(b"MINF")))
    clip.found.offer("serial", values.text(settings.get(b"CASN")))
    clip.header_is_local = True
    if b"TZON" in settings:
        clip.zone = zone_of_minutes(int.from_bytes(settings[b"TZON"], "big", signed=True))
    if moment := from_camera_seconds(int.from_bytes(settings.get(b"CDAT", b""), "big")):
        clip.found.offer_date(Rank.ORIGINAL, "GoPro CreationDate", moment._replace(zone=clip.zone))


def read_track(track: ByteSource, file: ByteSource, found: Findings) -> None:
    """A receiver needs time for its fix, so samples from the whole length of the clip are tried."""
    table = child(track, b"mdia", b"minf", b"stbl")
    description = child(table, b"stsd")
    if not description or description.read(12, 4) != b"gpmd":
        return
    narrow = child(table, b"stco")
    offsets, width = narrow or child(table, b"co64"), 4 if narrow else 8
    if not offsets:
        return
    count = min(offsets.big(4, 4), offsets.size // width)
    for number in range(0, count, count // _SAMPLES_TRIED + 1):
        sample = file.window(offsets.big(8 + number * width, width))
        if "latitude" not in found.values and sample.read(0, 4) == b"DEVC":
            _read_position(sample.window(8, sample.big(5, 1) * sample.big(6, 2)), found)


def _read_position(sample: ByteSource, found: Findings) -> None:
    scales, fix = b"", 0
    for key, data in _records(sample):
        if key == b"SCAL":
            scales = data
        elif key == b"GPSF":
            fix = int.from_bytes(data, "big")
        elif key == b"GPS9":  # It has the fix in each record.
            fix = int.from_bytes(data[34:36], "big")
        if key in (b"GPS5", b"GPS9") and fix >= _LEAST_FIX and min(len(data), len(scales)) >= 12:
            pairs = zip(struct.unpack_from(">3i", data), struct.unpack_from(">3i", scales), strict=True)
            found.offer_place(*(value / (scale or 1) for value, scale in pairs))


def _records(source: ByteSource, depth: int = 0) -> Iterator[tuple[bytes, bytes]]:
    """Each has a key, a type (zero for a nest), the size of an item and their count."""
    at = 0
    while len(header := source.read(at, 8)) == 8 and header[0]:
        key, kind, width, count = struct.unpack(">4sBBH", header)
        if kind:
            yield key, source.read(at + 8, min(width * count, 64))
        elif depth < _DEEPEST_NEST:
            yield from _records(source.window(at + 8, width * count), depth + 1)
        at += 8 + (width * count + 3 & ~3)
