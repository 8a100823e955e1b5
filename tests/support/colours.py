"""Pictures with known colours, and the values that they should have after conversion."""

import struct

import numpy as np
from PIL import Image

CORNERS = [(255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 0)]


def quadrants(size=(240, 160)):
    """Red, green, blue and yellow from top left to bottom right, so that any turn or flip shows."""
    image = Image.new("RGB", (2, 2))
    image.putdata(CORNERS)
    return image.resize(size, Image.Resampling.NEAREST)


def corners(image):
    rgb = image.convert("RGB")
    return [rgb.getpixel((image.width * x // 4, image.height * y // 4)) for y in (1, 3) for x in (1, 3)]


def close(actual, expected, within=4):
    return np.abs(np.array(actual, int) - np.array(expected, int)).max() <= within


def adobe_rgb_in_srgb(colour):
    """By the published matrices, with no colour engine."""
    to_xyz = [[0.57667, 0.18556, 0.18823], [0.29734, 0.62736, 0.07529], [0.02703, 0.07069, 0.99134]]
    to_srgb = [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]
    linear = np.clip(np.array(to_srgb) @ np.array(to_xyz) @ (np.array(colour) / 255) ** (563 / 256), 0, 1)
    encoded = np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return tuple(round(value * 255) for value in encoded)


def grey_press_profile():
    """A CMYK profile in which cyan prints as middle grey, which no conversion without it would give."""
    lightness = [0 if corner & 7 else 137 if corner else 255 for corner in range(16)]
    grid = b"".join(bytes([value, 128, 128]) for value in lightness)
    identity = struct.pack(">9i", 65536, 0, 0, 0, 65536, 0, 0, 0, 65536)
    table = b"mft1\0\0\0\0\4\3\2\0" + identity + bytes(range(256)) * 4 + grid + bytes(range(256)) * 3
    header = struct.pack(">I4xI12s12x4s", 144 + len(table), 0x02100000, b"prtrCMYKLab ", b"acsp")
    return header.ljust(128, b"\0") + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table
