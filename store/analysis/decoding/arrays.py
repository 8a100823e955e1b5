"""Turns samples of any depth into an 8-bit picture."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

_MIN_IS_WHITE, _PALETTE, _CMYK = 0, 3, 5


def picture_of(
    samples: NDArray[Any], photometric: int, bits: Any, palette: NDArray[Any] | None
) -> Image.Image:
    """`samples` has tifffile's five axes: plane, depth, row, column, sample."""
    pixels = np.moveaxis(samples[:, 0, :, :, 0], 0, -1) if len(samples) > 1 else samples[0, 0]
    if photometric == _PALETTE and palette is not None:
        colours = eight_bit(palette.T, 16 if palette.max() > 255 else 8)
        return Image.fromarray(colours.take(pixels[..., 0].astype(np.uint16), axis=0, mode="clip"))
    levels = eight_bit(pixels, int(np.max(bits)))
    height, width, channels = levels.shape
    if photometric == _CMYK and channels >= 4:
        return Image.frombytes("CMYK", (width, height), levels[..., :4].tobytes())
    if channels >= 3:
        return Image.fromarray(np.ascontiguousarray(levels[..., :3]))
    return Image.fromarray(255 - levels[..., 0] if photometric == _MIN_IS_WHITE else levels[..., 0].copy())


def eight_bit(samples: NDArray[Any], bits: int) -> NDArray[np.uint8]:
    if samples.dtype.kind in "bu" and bits <= 16:
        scaled = samples >> (bits - 8) if bits >= 8 else samples.astype(np.uint8) * (255 // (2**bits - 1))
        return np.asarray(scaled, np.uint8)
    # Measurements have no nominal range, so they are stretched over their own.
    values = np.nan_to_num(samples.real.astype(np.float32), nan=0, posinf=0, neginf=0)
    low, high = float(values.min()), float(values.max())
    if low == high:
        return np.full(values.shape, 255 if high > 0 else 0, np.uint8)
    return ((values / 2 - low / 2) * (510 / (high - low))).astype(np.uint8)
