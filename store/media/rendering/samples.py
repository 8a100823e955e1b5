"""Turns samples of any depth into an 8-bit picture, for the preservation survey."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

WHITE_IS_ZERO, PALETTE, CMYK = 0, 3, 5
_BAND = 256


def interleaved(samples: NDArray[Any]) -> NDArray[Any]:
    """Rows, columns and channels, from tifffile's five axes: plane, depth, row, column, sample."""
    return np.moveaxis(samples[:, 0, :, :, 0], 0, -1) if len(samples) > 1 else samples[0, 0]


def eight_bit(samples: NDArray[Any], bits: int) -> NDArray[np.uint8]:
    """The survey only asks whether anything is to be seen: it drops the low bits, and stretches
    measurements, which have no nominal range, over their own."""
    if samples.dtype.kind in "bu" and bits <= 16:
        scaled = samples >> (bits - 8) if bits >= 8 else samples.astype(np.uint8) * (255 // (2**bits - 1))
        return np.asarray(scaled, np.uint8)
    samples = np.nan_to_num(samples.real.astype(np.float32), nan=0, posinf=0, neginf=0)
    black, white = float(samples.min()), float(samples.max())
    if black == white:
        return np.full(samples.shape, 255 if white > 0 else 0, np.uint8)
    levels = np.empty(samples.shape, np.uint8)
    for top in range(0, len(samples), _BAND):  # In bands, so that no second deep copy is held.
        halves = samples[top : top + _BAND] / 2 - black / 2  # No overflow.
        levels[top : top + _BAND] = np.clip(halves * (510 / (white - black)), 0, 255)
    return levels


def picture_of(levels: NDArray[np.uint8], photometric: int) -> Image.Image:
    """Grey, RGB or CMYK. Further channels are dropped."""
    height, width, channels = levels.shape
    if photometric == CMYK and channels >= 4:
        return Image.frombytes("CMYK", (width, height), np.ascontiguousarray(levels[..., :4]))
    if channels >= 3:
        return Image.fromarray(np.ascontiguousarray(levels[..., :3]))
    return Image.fromarray(255 - levels[..., 0] if photometric == WHITE_IS_ZERO else levels[..., 0].copy())
