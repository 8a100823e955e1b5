"""Decoding a page of a TIFF: with Pillow where it is known to be right, else with tifffile."""

import contextlib
import importlib.util
from pathlib import Path
from typing import Any

from PIL import ExifTags, TiffImagePlugin

from store.media.metadata.tags.directories import TagDirectory
from store.media.rendering.decoded import Decoded, check_pixels, plausible_dpi
from store.media.rendering.errors import NoPictureError, needs_codecs
from store.media.rendering.pillow_formats import decode_ordinary, pillow_setting
from store.media.rendering.sizes import Size
from store.media.rendering.tiff_page import TiffPage

_Tag = ExifTags.Base
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR, _LAB, _ICC_LAB = 0, 1, 2, 3, 5, 6, 8, 9
_MODES = {
    **dict.fromkeys((_WHITE_IS_ZERO, _BLACK_IS_ZERO, _PALETTE), "L"),
    **dict.fromkeys((_RGB, _YCBCR), "RGB"),
    **dict.fromkeys((_LAB, _ICC_LAB), "LAB"),
    _CMYK: "CMYK",
}
_SENSOR_DATA = (32803, 34892)
_UNCOMPRESSED, _JPEGS = 1, (6, 7, 33007, 34892)
_UNSIGNED, _SIGNED = 1, 2
_PREMULTIPLIED, _OPACITY = 1, 2
_MOST_CHANNELS = 64


def decode_tiff(path: Path, box: Size | None, page: int) -> Decoded:
    with TiffPage(path, page) as file:
        tags = file.tags
        if tags.integer(_Tag.PhotometricInterpretation) in _SENSOR_DATA:  # LibRaw makes noise of all else.
            from store.media.rendering.raw import decode_raw

            return decode_raw(path, box)
        check_pixels(tags.integer(_Tag.ImageWidth) or 0, tags.integer(_Tag.ImageLength) or 0)
        decoded = _by_either(file, box)
        if page > 1 or not file.is_last():
            decoded.notes.append(f"only page {page} of the file is used")
        return decoded


def _by_either(file: TiffPage, box: Size | None) -> Decoded:
    failure = None
    if _suits_pillow(file.tags):
        # Pillow's own reader of uncompressed data knows neither planes nor YCbCr well.
        needs_libtiff = _has_planes(file.tags) or file.tags.integer(_Tag.PhotometricInterpretation) == _YCBCR
        try:
            with pillow_setting(TiffImagePlugin, "READ_LIBTIFF", needs_libtiff):
                return decode_ordinary(file, box)
        except MemoryError:
            raise
        except Exception as error:
            failure = error
    try:
        return _by_tifffile(file)
    except (ImportError, NotImplementedError, ValueError) as error:
        if "imagecodecs" in str(error) + repr(error.__cause__) and not importlib.util.find_spec(
            "imagecodecs"
        ):
            raise needs_codecs("its kind of TIFF") from failure
        raise


def _suits_pillow(tags: TagDirectory) -> bool:
    """With any other layout it may give a wrong picture, and no error."""
    bits, kind = tags.integer(_Tag.BitsPerSample) or 1, tags.integer(_Tag.SampleFormat) or _UNSIGNED
    photometric, extra = tags.integer(_Tag.PhotometricInterpretation), tags.integers(_Tag.ExtraSamples, 8)
    if kind != _UNSIGNED or bits > 16:
        return tags.order == "<" and photometric == _BLACK_IS_ZERO and (bits > 8 and kind != _UNSIGNED)
    if _has_planes(tags):
        return bits == 8 and (photometric in (_RGB, _CMYK, _YCBCR) and not extra)
    return not extra or (photometric != _CMYK and (bits == 8 or _PREMULTIPLIED not in extra))


def _has_planes(tags: TagDirectory) -> bool:
    return tags.integer(_Tag.PlanarConfiguration) == 2 and (tags.integer(_Tag.SamplesPerPixel) or 1) > 1


def _by_tifffile(file: TiffPage) -> Decoded:
    import tifffile

    file.seek(0)
    # Microscopy dialects would make it look for other pages.
    with tifffile.TiffFile(file, is_lsm=False, is_ndpi=False, is_scanimage=False) as tiff:
        page = tiff.pages.first
        check_pixels(page.imagewidth, page.imagelength * page.imagedepth)
        decoded: Decoded = _samples_of(page).decoded()
        if (orientation := file.tags.integer(_Tag.Orientation)) and orientation in range(1, 9):
            decoded.orientation = orientation
        decoded.profile = page.iccprofile
        with contextlib.suppress(Exception):
            if page.resolutionunit > 1:
                decoded.dpi = plausible_dpi(*page.get_resolution("inch"))
        return decoded


def _samples_of(page: Any) -> Any:
    import numpy as np

    from store.media.rendering.sample_array import CHANNELS, SampleArray
    from store.media.rendering.samples import interleaved

    photometric, bits = int(page.photometric), page.bitspersample
    mode = _MODES.get(photometric, "")
    if mode == "LAB" and page.samplesperpixel < 3:
        mode = "L"
    is_known = mode and isinstance(bits, int) and page.dtype is not None and page.dtype.kind != "c"
    if not (is_known and CHANNELS[mode] <= page.samplesperpixel <= _MOST_CHANNELS):
        raise NoPictureError("its kind of TIFF cannot be decoded")
    if not any(page.databytecounts):  # tifffile would fill it with black.
        raise NoPictureError("it is a TIFF without a picture")
    extra = page.extrasamples[0] if page.extrasamples else None
    has_opacity = extra in (_PREMULTIPLIED, _OPACITY) and photometric != _PALETTE
    values = interleaved(page.asarray(squeeze=False))[..., : CHANNELS[mode] + has_opacity]
    if photometric == _PALETTE:
        palette = page.colormap.T
        depth = 16 if palette.max() > 255 else 8
        return SampleArray(palette.take(values[..., 0].astype(np.uint16), axis=0), "RGB", depth)
    if photometric == _LAB and mode == "LAB":
        values = values.view(f"u{values.itemsize}")
        values[..., 1:3] ^= 1 << (bits - 1)  # These two are signed.
    elif photometric == _YCBCR and (page.compression not in _JPEGS or page.planarconfig == 2):
        return SampleArray(_rgb_of(values[..., :3], 2**bits), "RGB", bits, (0, 2**bits - 1))
    matte = 0 if extra == _PREMULTIPLIED else None
    return SampleArray(values, mode, bits, is_inverted=photometric == _WHITE_IS_ZERO, matte=matte)


def _rgb_of(ycbcr: Any, steps: int) -> Any:
    import numpy as np

    weights = np.array([[1, 1, 1], [0, -0.344136, 1.772], [1.402, -0.714136, 0]], np.float32)
    return (ycbcr - np.array([0, steps / 2, steps / 2], np.float32)) @ weights
