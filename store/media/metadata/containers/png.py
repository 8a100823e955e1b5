"""PNG: chunks, with metadata before or after the pixels."""

import contextlib
import zlib

from store.media.metadata.tags import iptc, values
from store.media.metadata.tags.exif import add_exif
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import LARGEST_BLOCK, ByteSource
from store.media.metadata.tags.times import parse_moment

_COLOURS = {0: "Grey", 2: "RGB", 3: "Palette", 4: "Grey", 6: "RGB"}
_TEXTS = {"Title": "title", "Description": "description", "Author": "creator", "Copyright": "copyright"}
_DATES = {
    "exif:DateTimeOriginal": Rank.ORIGINAL,
    "exif:DateTimeDigitized": Rank.DIGITIZED,
    "Creation Time": Rank.CONTAINER,
    "create-date": Rank.CONTAINER,
}
_INCHES_PER_METRE = 39.3701


def read(source: ByteSource, found: Findings) -> None:
    at, allowance = 8, 2 * LARGEST_BLOCK  # For all the text together, however well it compresses.
    while len(header := source.read(at, 8)) == 8 and header[4:].isalpha():
        size, kind = int.from_bytes(header[:4], "big"), header[4:]
        if kind == b"IEND":
            if at + 12 > source.size:
                found.cut_off()
            return
        if kind in (b"tEXt", b"zTXt", b"iTXt") and allowance > 0:
            with contextlib.suppress(zlib.error, ValueError):
                name, text = _unpack_text(kind, source.read(at + 8, size))
                allowance -= len(text)
                _read_text(name, text, found)
        elif kind != b"IDAT":
            _read_chunk(kind, source.window(at + 8, size), found)
        at += 12 + size
    if b"IEND" not in source.tail(12):  # Otherwise it is damaged, not cut.
        found.cut_off()


def _read_chunk(kind: bytes, body: ByteSource, found: Findings) -> None:
    if kind == b"IHDR":
        found.offer_size(body.big(0, 4), body.big(4, 4))
        found.offer("bit_depth", body.big(8, 1) or None)
        found.offer("colour_space", _COLOURS.get(body.big(9, 1)))
    elif kind == b"pHYs" and body.big(8, 1) == 1:
        found.offer("resolution", round(body.big(0, 4) / _INCHES_PER_METRE, 1) or None)
    elif kind in (b"eXIf", b"exIf"):
        add_exif(body, found)
    elif kind in (b"zxIf", b"zXIf"):
        found.unexplored = True


def _unpack_text(kind: bytes, body: bytes) -> tuple[str, bytes]:
    name, _, text = body.partition(b"\0")
    is_compressed = kind == b"zTXt" or (kind == b"iTXt" and text[:1] == b"\x01")
    if kind == b"iTXt":
        text = text[2:].split(b"\0", 2)[-1]  # After the language and the translated name.
    elif kind == b"zTXt":
        text = text[1:]
    return name.decode("latin-1"), zlib.decompressobj().decompress(
        text, LARGEST_BLOCK
    ) if is_compressed else text


def _read_text(name: str, text: bytes, found: Findings) -> None:
    if name == "XML:com.adobe.xmp":
        found.xmp.append(text)
    elif name.startswith("Raw profile type "):
        _, _, digits = text.split(None, 2)
        _read_profile(bytes.fromhex(digits.decode()), found)
    elif name in _DATES:
        found.offer_date(_DATES[name], f"PNG {name}", parse_moment(values.text(text)))
    elif name in _TEXTS:
        found.offer(_TEXTS[name], values.text(text))


def _read_profile(profile: bytes, found: Findings) -> None:
    """ImageMagick, GIMP and Exiv2 keep whole blocks as hexadecimal text."""
    if profile.startswith((b"Exif", b"II*\0", b"MM\0*")):
        add_exif(ByteSource.of(profile), found)
    elif profile.startswith(b"8BIM"):
        iptc.read_photoshop_resources(ByteSource.of(profile), found)
    elif profile.startswith(b"\x1c"):
        found.iptc.append(profile)
    elif profile.startswith((b"<", b"http://ns.adobe.com/xap")):
        found.xmp.append(profile)
