"""The records that Nikon's cameras put in MOV, MP4 and AVI files."""

import struct

from store.media.metadata.makers.clip import Clip
from store.media.metadata.tags import values
from store.media.metadata.tags.boxes import child
from store.media.metadata.tags.directories import LAYOUTS
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import parse_moment, parse_zone

_MOVIE_TEXTS = {0x01: "make", 0x02: "model", 0x03: "software", 0x110A431: "serial", 0x110A434: "lens"}
_CREATED, _ORIGINAL, _ZONE, _LATITUDE, _LONGITUDE = 0x11, 0x12, 0x19, 0x1200002, 0x1200004
_AVI_TEXTS = {0x03: "make", 0x04: "model"}
_AVI_ORIGINAL = 0x13
_DATE_TAG = "Nikon DateTimeOriginal"


def read_box(body: ByteSource, clip: Clip) -> None:
    records, at = {}, 0
    table = child(body, b"NCTG")
    while table and len(header := table.read(at, 8)) == 8:
        tag, kind, count = struct.unpack(">IHH", header)
        if kind not in LAYOUTS:
            break
        size = count * LAYOUTS[kind][1]
        records[tag] = table.read(at + 8, min(size, 256))
        at += 8 + size
    for tag, field in _MOVIE_TEXTS.items():
        clip.found.offer(field, values.text(records.get(tag)))
    if moment := parse_moment(values.text(records.get(_ORIGINAL) or records.get(_CREATED))):
        zone = parse_zone(values.text(records.get(_ZONE)))
        clip.found.offer_date(Rank.ORIGINAL, _DATE_TAG, moment._replace(zone=zone))
    clip.found.offer_place(_degrees(records, _LATITUDE), _degrees(records, _LONGITUDE), None)


def read_avi_chunk(body: ByteSource, found: Findings) -> None:
    at = 0
    while len(header := body.read(at, 4)) == 4:
        tag, size = struct.unpack("<HH", header)
        if tag in _AVI_TEXTS:
            found.offer(_AVI_TEXTS[tag], values.text(body.read(at + 4, size)))
        elif tag == _AVI_ORIGINAL:
            found.offer_date(Rank.ORIGINAL, _DATE_TAG, parse_moment(values.text(body.read(at + 4, size))))
        at += 4 + size


def _degrees(records: dict[int, bytes], tag: int) -> float | None:
    if len(data := records.get(tag, b"")) != 24:
        return None
    parts = [above / below if below else 0.0 for above, below in struct.iter_unpack(">II", data)]
    return values.degrees(parts, values.text(records.get(tag - 1)))
