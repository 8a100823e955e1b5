"""ICC profiles: sRGB, and the spaces that cameras name in a tag without embedding a profile."""

import struct
from functools import cache

from PIL import ImageCms

_Xyz = tuple[float, float, float]
_D50 = (0.96420, 1.0, 0.82491)


@cache
def srgb() -> bytes:
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    # The header holds the time of creation. Fixed, the same object always gives the same bytes.
    return profile[:24] + struct.pack(">6H", 2000, 1, 1, 0, 0, 0) + profile[36:]


@cache
def adobe_rgb() -> bytes:
    primaries = ((0.60974, 0.31111, 0.01947), (0.20528, 0.62567, 0.06087), (0.14919, 0.06322, 0.74457))
    return _matrix_profile(primaries, _curve(0, 563 / 256))


@cache
def display_p3() -> bytes:
    primaries = ((0.51512, 0.24120, -0.00105), (0.29198, 0.69225, 0.04189), (0.15710, 0.06657, 0.78407))
    return _matrix_profile(primaries, _curve(3, 2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045))


def _matrix_profile(primaries: tuple[_Xyz, _Xyz, _Xyz], curve: bytes) -> bytes:
    """The least that a colour engine needs: primaries adapted to D50, and one tone curve."""
    tags = {b"wtpt": b"XYZ \0\0\0\0" + _fixed(*_D50)}
    for channel, primary in zip((b"r", b"g", b"b"), primaries, strict=True):
        tags[channel + b"XYZ"] = b"XYZ \0\0\0\0" + _fixed(*primary)
        tags[channel + b"TRC"] = curve
    table, offset = struct.pack(">I", len(tags)), 132 + 12 * len(tags)
    for signature, data in tags.items():
        table += struct.pack(">4sII", signature, offset, len(data))
        offset += len(data)
    header = struct.pack(">I4xI12s12x4s28x", offset, 0x04200000, b"mntrRGB XYZ ", b"acsp") + _fixed(*_D50)
    return header.ljust(128, b"\0") + table + b"".join(tags.values())


def _curve(function: int, *parameters: float) -> bytes:
    return struct.pack(">4s4xH2x", b"para", function) + _fixed(*parameters)


def _fixed(*values: float) -> bytes:
    return struct.pack(f">{len(values)}i", *(round(value * 65536) for value in values))
