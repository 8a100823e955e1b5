"""TIFFs put together byte by byte, so that each can have exactly one defect."""

import struct

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED = 1, 2, 3, 4, 5, 7
SIDE = 16
_CODES = {SHORT: "H", LONG: "I", RATIONAL: "I"}


def gradient(seed=0):
    return bytes((at + seed) % 256 for at in range(SIDE * SIDE))


def text(value):
    return ASCII, value.encode() + b"\0"


def tiff_bytes(
    changes=None,
    *,
    pixels=None,
    order="<",
    big=False,
    tiled=False,
    arrange=sorted,
    ifd_padding=0,
    value_padding=0,
    next_ifd=0,
):
    """A valid grey picture: header, pixels, IFD, long values.

    `changes` maps tag numbers to (type, values), or to None to leave a tag out. `next_ifd` may be "self".
    """
    pixels = gradient() if pixels is None else pixels
    word, count_code, word_size = ("Q", "Q", 8) if big else ("I", "H", 4)
    start = 2 * word_size
    place = (LONG, [start]), (LONG, [len(pixels)])
    side = SHORT, [SIDE]
    tags = {256: side, 257: side, 258: (SHORT, [8]), 259: (SHORT, [1]), 262: (SHORT, [1]), 277: (SHORT, [1])}
    tags |= {282: (RATIONAL, [300, 1]), 283: (RATIONAL, [300, 1]), 296: (SHORT, [2])}
    if tiled:
        tags |= {322: side, 323: side, 324: place[0], 325: place[1]}
    else:
        tags |= {273: place[0], 278: side, 279: place[1]}
    tags = {number: field for number, field in (tags | (changes or {})).items() if field}
    numbers = arrange(tags)

    body = pixels + bytes(len(pixels) % 2 + ifd_padding)
    ifd_at = start + len(body)
    ifd = struct.pack(order + count_code, len(numbers))
    values_at = ifd_at + len(ifd) + len(numbers) * (4 + 2 * word_size) + word_size
    long_values = bytes(values_at % 2 + value_padding)
    for number in numbers:
        kind, values = tags[number]
        data = (
            struct.pack(f"{order}{len(values)}{_CODES[kind]}", *values) if kind in _CODES else bytes(values)
        )
        ifd += struct.pack(f"{order}HH{word}", number, kind, len(values) // (2 if kind == RATIONAL else 1))
        if len(data) <= word_size:
            ifd += data.ljust(word_size, b"\0")
        else:
            ifd += struct.pack(order + word, values_at + len(long_values))
            long_values += data + bytes(len(data) % 2)
    ifd += struct.pack(order + word, ifd_at if next_ifd == "self" else next_ifd)
    version = struct.pack(f"{order}HHHQ", 43, 8, 0, ifd_at) if big else struct.pack(f"{order}HI", 42, ifd_at)
    return (b"II" if order == "<" else b"MM") + version + body + ifd + long_values
