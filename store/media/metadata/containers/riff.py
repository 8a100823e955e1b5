"""RIFF: WebP pictures and AVI video."""

from collections.abc import Iterator

from store.media.metadata.makers import compact_cameras, nikon
from store.media.metadata.tags import values
from store.media.metadata.tags.exif import add_exif
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import parse_moment

_DATES = {b"IDIT": Rank.ORIGINAL, b"ICRD": Rank.CONTAINER}
_TEXTS = {
    b"INAM": "title",
    b"IART": "creator",
    b"ICOP": "copyright",
    b"ISFT": "software",
    b"ecor": "make",
    b"emdl": "model",
}
_DEEPEST_LIST = 4


def read_webp(source: ByteSource, found: Findings) -> None:
    found.offer("bit_depth", 8)
    found.offer("colour_space", "RGB")
    for kind, body in _chunks(_form(source, found)):
        if kind == b"VP8X":
            found.offer_size(body.little(4, 3) + 1, body.little(7, 3) + 1)
        elif kind == b"VP8 ":
            found.offer_size(body.little(6, 2) & 0x3FFF, body.little(8, 2) & 0x3FFF)
        elif kind == b"VP8L":
            bits = body.little(1, 4)
            found.offer_size((bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1)
        elif kind == b"EXIF":
            add_exif(body, found)
        elif kind in (b"XMP ", b"XMP\0"):
            found.xmp.append(body.read())


def read_avi(source: ByteSource, found: Findings) -> None:
    found.unexplored = True  # Makers hide dates in stream data and junk chunks.
    for kind, body in _chunks(_form(source, found)):
        if kind == b"avih":
            found.offer_size(body.little(32, 4), body.little(36, 4))
            found.offer("duration", values.positive(round(body.little(0, 4) * body.little(16, 4) / 1e6, 3)))
        elif kind in _DATES:
            found.offer_date(
                _DATES[kind], f"AVI {kind.decode()}", parse_moment(values.text(body.read(0, 64)))
            )
        elif kind in _TEXTS:
            found.offer(_TEXTS[kind], values.text(body.read()))
        elif kind in (b"JUNK", b"strd"):
            compact_cameras.read_record(body, found)
        elif kind == b"nctg":
            nikon.read_avi_chunk(body, found)
        elif kind == b"_PMX":
            found.xmp.append(body.read())


def _form(source: ByteSource, found: Findings) -> ByteSource:
    at = 0
    while source.read(at, 4) == b"RIFF":  # A long AVI is several forms in a row.
        size = source.little(at + 4, 4)
        # Some writers count the header in. A stream has no size.
        if size > source.size - at and size != 0xFFFFFFFF:
            found.cut_off()
        at += 8 + size + size % 2
    return source.window(12)


def _chunks(source: ByteSource, depth: int = 0) -> Iterator[tuple[bytes, ByteSource]]:
    at = 0
    while len(header := source.read(at, 8)) == 8 and header[0]:
        size = int.from_bytes(header[4:], "little")
        body = source.window(at + 8, size)
        if header[:4] != b"LIST":
            yield header[:4], body
        elif depth < _DEEPEST_LIST and body.read(0, 4) != b"movi":
            yield from _chunks(body.window(4), depth + 1)
        at += 8 + size + size % 2
