"""Decoding what Pillow cannot: rarer layouts of TIFF, and JPEG XL."""

from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import Image

from store.media.rendering.decoded import Decoded, check_pixels
from store.media.rendering.errors import NoPictureError

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _CMYK, _LAB = 0, 1, 2, 5, 8
_CHANNELS = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, _CMYK: 4, _LAB: 3}
_MODES = {1: "L", 3: "RGB", 4: "CMYK"}
_BAND = 256


def decode_tiff(path: Path) -> Decoded:
    with tifffile.TiffFile(path) as tiff:
        page = tiff.pages.first
        check_pixels(page.imagewidth, page.imagelength * page.imagedepth)
        channels = _CHANNELS.get(page.photometric)
        if channels is None or page.samplesperpixel > 8:
            raise NoPictureError("its kind of TIFF cannot be decoded")
        planes = page.asarray(squeeze=False)[:, 0]  # Planes, rows, columns, interleaved samples.
        samples = np.moveaxis(planes[..., 0], 0, -1) if len(planes) > 1 else planes[0]
        pixels = _to_eight_bits(samples[..., :channels], page.bitspersample)
        if page.photometric == _WHITE_IS_ZERO:
            pixels = 255 - pixels
        mode = _MODES[channels]
        if page.photometric == _LAB:  # Two channels are signed, and scaling would blur the sign.
            mode, pixels[..., 1:] = "LAB", samples[..., 1:3] >> (page.bitspersample - 8)
        image = Image.frombytes(mode, (page.imagewidth, page.imagelength), pixels)
        orientation = int(page.tags.valueof("Orientation", 1))
        return Decoded(
            image,
            image.size,
            orientation if orientation in range(1, 9) else 1,
            page.iccprofile,
            bits=page.bitspersample,
        )


def decode_jpeg_xl(path: Path) -> Decoded:
    try:
        import imagecodecs
    except ImportError:
        raise NoPictureError("JPEG XL needs `pip install 'siafs[codecs]'`") from None
    samples = imagecodecs.jpegxl_decode(path.read_bytes(), index=0)
    check_pixels(samples.shape[1], samples.shape[0])
    bits = 8 * samples.itemsize
    image = Image.fromarray(_to_eight_bits(samples, bits))
    return Decoded(image, image.size, bits=bits)


def _to_eight_bits(samples: Any, bits: int) -> Any:
    white = 1.0 if samples.dtype.kind == "f" else (1 << bits) - 1
    pixels = np.empty(samples.shape, np.uint8)
    for top in range(0, len(samples), _BAND):  # In bands, so that no second deep copy is held.
        band = np.nan_to_num(samples[top : top + _BAND].astype(np.float32)) * (255 / white)
        pixels[top : top + _BAND] = np.clip(band + 0.5, 0, 255)
    return pixels
