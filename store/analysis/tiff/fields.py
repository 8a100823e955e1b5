"""The field types and the tags of TIFF 6.0 and BigTIFF."""

from enum import IntEnum
from typing import NamedTuple

from store.media.metadata.tags.directories import FRACTION_TYPES, LAYOUTS


class Type(IntEnum):
    BYTE = 1
    ASCII = 2
    SHORT = 3
    LONG = 4
    RATIONAL = 5
    SBYTE = 6
    UNDEFINED = 7
    SSHORT = 8
    SLONG = 9
    SRATIONAL = 10
    FLOAT = 11
    DOUBLE = 12
    IFD = 13
    LONG8 = 16
    SLONG8 = 17
    IFD8 = 18
    UTF8 = 129  # Added by Exif 3.0.


BIGTIFF_TYPES = {Type.LONG8, Type.SLONG8, Type.IFD8}
TEXT_TYPES = {Type.ASCII, Type.UTF8}
OPAQUE_TYPES = {Type.BYTE, Type.UNDEFINED}
INTEGER_TYPES = set(LAYOUTS) - TEXT_TYPES - {*FRACTION_TYPES, Type.UNDEFINED, Type.FLOAT, Type.DOUBLE}


class Tag(IntEnum):
    """The tags that the checks refer to by name."""

    NewSubfileType = 254
    ImageWidth = 256
    ImageLength = 257
    BitsPerSample = 258
    Compression = 259
    PhotometricInterpretation = 262
    StripOffsets = 273
    SamplesPerPixel = 277
    RowsPerStrip = 278
    StripByteCounts = 279
    XResolution = 282
    YResolution = 283
    PlanarConfiguration = 284
    DateTime = 306
    ColorMap = 320
    TileWidth = 322
    TileLength = 323
    TileOffsets = 324
    TileByteCounts = 325
    SubIFDs = 330
    ImageDepth = 32997


# Tags that point to further directories, and what those are called.
POINTERS: dict[int, str] = {Tag.SubIFDs: "SubIFD", 34665: "Exif", 34853: "GPS", 40965: "Interop"}


class Rule(NamedTuple):
    types: tuple[Type, ...]
    values: int | None = None  # How many, where that is fixed.
    allowed: range | None = None


_SHORT = (Type.SHORT,)
_SIZE = (Type.SHORT, Type.LONG, Type.LONG8)
_POINTER = (Type.LONG, Type.IFD, Type.LONG8, Type.IFD8)
_POSITIVE = range(1, 2**64)

RULES: dict[int, Rule] = {
    **dict.fromkeys((269, 270, 271, 272, 285, 305, 315, 316, 333, 337, 33432), Rule((Type.ASCII,))),
    **dict.fromkeys((256, 257, 278, 322, 323), Rule(_SIZE, 1, _POSITIVE)),
    **dict.fromkeys((273, 279, 324, 325), Rule(_SIZE)),
    **dict.fromkeys((282, 283, 286, 287), Rule((Type.RATIONAL,), 1)),
    **dict.fromkeys((254, 292, 293), Rule((Type.LONG,), 1)),
    **dict.fromkeys((262, 264, 265, 334), Rule(_SHORT, 1)),
    **dict.fromkeys((280, 281, 291, 301, 320), Rule(_SHORT)),
    **dict.fromkeys((297, 321, 530), Rule(_SHORT, 2)),
    **dict.fromkeys((255, 263, 296), Rule(_SHORT, 1, range(1, 4))),
    **dict.fromkeys((266, 284, 332, 531), Rule(_SHORT, 1, range(1, 3))),
    **dict.fromkeys((259, 277, 317), Rule(_SHORT, 1, _POSITIVE)),
    **dict.fromkeys((34665, 34853), Rule(_POINTER, 1)),
    258: Rule(_SHORT, None, range(1, 129)),
    274: Rule(_SHORT, 1, range(1, 9)),
    306: Rule((Type.ASCII,), 20),
    318: Rule((Type.RATIONAL,), 2),
    319: Rule((Type.RATIONAL,), 6),
    330: Rule(_POINTER),
    338: Rule(_SHORT, None, range(3)),
    339: Rule(_SHORT, None, range(1, 7)),
    347: Rule((Type.UNDEFINED,)),
    529: Rule((Type.RATIONAL,), 3),
    532: Rule((Type.RATIONAL, Type.LONG), 6),
    700: Rule((Type.BYTE, Type.UNDEFINED)),
    34675: Rule((Type.UNDEFINED, Type.BYTE)),
}

# Each photometric interpretation, and the fewest samples it needs.
SAMPLES_NEEDED = {0: 1, 1: 1, 2: 3, 3: 1, 4: 1, 5: 1, 6: 1, 8: 1, 9: 1, 10: 1}
SAMPLES_NEEDED |= dict.fromkeys((32803, 32844, 32845, 34892, 51177, 52527), 1)

COMPRESSIONS = {
    1: "none",
    2: "CCITT RLE",
    3: "CCITT Group 3",
    4: "CCITT Group 4",
    5: "LZW",
    6: "old-style JPEG",
    7: "JPEG",
    8: "Deflate",
    32766: "NeXT",
    32773: "PackBits",
    32809: "ThunderScan",
    32946: "Deflate (old code)",
    34661: "JBIG",
    34676: "SGILog",
    34677: "SGILog24",
    34712: "JPEG 2000",
    34887: "LERC",
    34925: "LZMA",
    50000: "Zstandard",
    50001: "WebP",
    50002: "JPEG XL",
}


def compression_name(code: int) -> str:
    return COMPRESSIONS.get(code, f"code {code}")


def type_name(code: int) -> str:
    return Type(code).name if code in LAYOUTS else str(code)


def tag_name(number: int, kind: str = "IFD") -> str | None:
    from PIL import ExifTags, TiffTags

    if kind == "GPS":
        return ExifTags.GPSTAGS.get(number)
    if kind == "Interop":
        return {1: "InteropIndex", 2: "InteropVersion"}.get(number)
    known = TiffTags.TAGS_V2.get(number)
    return known.name if known else ExifTags.TAGS.get(number)


def describe_tag(number: int, kind: str = "IFD") -> str:
    name = tag_name(number, kind)
    return f"tag {number} ({name})" if name else f"tag {number}"
