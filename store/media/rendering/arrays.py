"""Decoding what Pillow cannot: rarer layouts of TIFF, and JPEG XL."""

from pathlib import Path
from typing import IO

import tifffile
from PIL import Image

from store.media.rendering.decoded import Decoded, check_pixels
from store.media.rendering.errors import NoPictureError
from store.media.rendering.samples import CMYK, LAB, WHITE_IS_ZERO, eight_bit, interleaved, picture_of

_BLACK_IS_ZERO, _RGB = 1, 2
_CHANNELS = {WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, CMYK: 4, LAB: 3}


def decode_tiff(file: IO[bytes]) -> Decoded:
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        page = tiff.pages.first
        check_pixels(page.imagewidth, page.imagelength * page.imagedepth)
        channels = _CHANNELS.get(page.photometric)
        if channels is None or not channels <= page.samplesperpixel <= 8:
            raise NoPictureError("its kind of TIFF cannot be decoded")
        samples, bits = interleaved(page.asarray(squeeze=False))[..., :channels], page.bitspersample
        levels = eight_bit(samples, bits)
        if page.photometric == LAB:  # Two channels are signed, and scaling would blur the sign.
            levels[..., 1:] = samples[..., 1:] >> (bits - 8)
            image = Image.frombytes("LAB", (page.imagewidth, page.imagelength), levels)
        else:
            image = picture_of(levels, page.photometric)
        orientation = int(page.tags.valueof("Orientation", 1))
        orientation = orientation if orientation in range(1, 9) else 1
        return Decoded(image, image.size, orientation, page.iccprofile, bits=bits)


def decode_jpeg_xl(path: Path) -> Decoded:
    try:
        import imagecodecs
    except ImportError:
        raise NoPictureError("JPEG XL needs `pip install 'siafs[codecs]'`") from None
    samples = imagecodecs.jpegxl_decode(path.read_bytes(), index=0)
    check_pixels(samples.shape[1], samples.shape[0])
    bits = 8 * samples.itemsize
    image = Image.fromarray(eight_bit(samples, bits))
    return Decoded(image, image.size, bits=bits)
