"""A picture as an array of samples of any depth, and what its numbers mean."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from store.media.rendering.decoded import Decoded

CHANNELS = {"L": 1, "RGB": 3, "LAB": 3, "CMYK": 4}
_PAPER = {"CMYK": (0, 0, 0, 0), "LAB": (1, 128 / 255, 128 / 255)}
_BAND_PIXELS = 1_000_000
_NO_DATA = 1e30  # Maps mark their gaps with the extremes of a float.


@dataclass(slots=True)
class SampleArray:
    values: NDArray[Any]  # Rows, columns and channels. One channel beyond those of the mode is opacity.
    mode: str  # One of CHANNELS. In LAB, the middle of the range is neutral.
    bits: int
    levels: tuple[float, float] | None = None  # Black and white, where `levels_of` is not to judge.
    is_inverted: bool = False
    matte: float | None = None  # Where colours are already blended by their opacity: with 0 or with 1.
    is_linear: bool = False  # The curve of sRGB is still to be applied.

    def decoded(self) -> Decoded:
        pixels = self.scaled(np.uint8)
        bands = [Image.fromarray(pixels[..., channel].copy()) for channel in range(pixels.shape[-1])]
        image = Image.merge(self.mode + "A" * (len(bands) - CHANNELS[self.mode]), bands)
        return Decoded(image, image.size, bits=self.bits, samples=self if self.bits > 8 else None)

    def scaled(self, dtype: type[np.unsignedinteger[Any]]) -> NDArray[Any]:
        """Over the whole range of the type. Only grey and RGB keep their opacity."""
        height, width, channels = self.values.shape
        count = CHANNELS[self.mode]
        levels = self.levels or levels_of(self.values[..., :count], self.bits)
        result = np.empty((height, width, count if self.mode in _PAPER else channels), dtype)
        rows = max(1, _BAND_PIXELS // width)
        for top in range(0, height, rows):  # In bands, so that no second deep copy is held.
            band = self._fractions(self.values[top : top + rows], *levels)
            result[top : top + rows] = band * np.iinfo(dtype).max + 0.5
        return result

    def _fractions(self, band: NDArray[Any], black: float, white: float) -> NDArray[Any]:
        count = CHANNELS[self.mode]
        colours = np.nan_to_num(band[..., :count].astype(np.float32)).clip(black, white)
        colours = (colours - black) / (white - black)
        if self.mode == "LAB" and self.bits > 8:  # Neutral is 0x8000 in files, and 0x8080 in profiles.
            colours[..., 1:] = np.minimum(colours[..., 1:] * (257 / 256), 1)
        opacity = None
        if band.shape[-1] > count:
            opaque = 1 if band.dtype.kind == "f" else 2 ** (self.bits - (band.dtype.kind == "i")) - 1
            opacity = (np.nan_to_num(band[..., count:].astype(np.float32)) / opaque).clip(0, 1)
            if self.matte is not None:
                colours = ((colours - self.matte * (1 - opacity)) / np.maximum(opacity, 1e-6)).clip(0, 1)
        if self.is_inverted:
            colours = 1 - colours
        if self.is_linear:
            colours = np.where(colours <= 0.0031308, colours * 12.92, 1.055 * colours ** (1 / 2.4) - 0.055)
        if opacity is None:
            return np.asarray(colours)
        if self.mode in _PAPER:
            return np.asarray(colours * opacity + np.array(_PAPER[self.mode], np.float32) * (1 - opacity))
        return np.concatenate([colours, opacity], -1)


def levels_of(values: NDArray[Any], bits: int) -> tuple[float, float]:
    """Black and white. Measurements, which use little of their type's range, are stretched over their own."""
    kind = values.dtype.kind
    if kind in "bu" and bits <= 16:
        return 0, 2**bits - 1
    some = values[:: len(values) // 1000 + 1, :: values.shape[1] // 1000 + 1].astype(np.float64)
    some = some[np.abs(some) < _NO_DATA]
    if not some.size:
        return 0, 1
    low, high = float(some.min()), float(some.max())
    if kind == "f":
        darker, brighter = np.percentile(some, (10, 50))
        if darker >= -0.1 and brighter <= 1:  # A photograph may have highlights beyond white.
            return 0, 1
    elif max(high, -low) > (top := 2 ** (bits - (kind == "i")) - 1) / 4:
        return (-top - 1 if low < -top / 16 else 0), top
    return min(0, low), max(1, high)
