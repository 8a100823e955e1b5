"""Decoding camera RAW files: the embedded preview where it is large enough, else the sensor's data."""

import contextlib
import io
import mmap
import re
from itertools import islice
from pathlib import Path
from typing import Any

import rawpy
from PIL import Image

from store.media.rendering.decoded import Decoded, as_stored, check_pixels
from store.media.rendering.errors import NoPictureError
from store.media.rendering.pillow_formats import decode_ordinary
from store.media.rendering.sample_array import SampleArray
from store.media.rendering.sizes import Size

_ORIENTATION_OF_FLIP = (1, 2, 4, 3, 5, 8, 6, 7)
_JPEG_START = re.compile(rb"\xff\xd8\xff[\xc4\xdb\xe0-\xef\xfe]")
_SRGB_CURVE = (2.4, 12.92)
_MOST_PIXELS_PER_BYTE = 100
_MOST_CANDIDATES = 16
_LARGEST_PREVIEW = 32 * 1024 * 1024


def decode_raw(path: Path, box: Size | None) -> Decoded:
    preview = None
    with contextlib.suppress(rawpy.LibRawError), rawpy.RawPy() as raw:
        raw.open_file(str(path))
        sizes = raw.sizes
        check_pixels(sizes.width, sizes.height)
        preview = _preview(raw, box, _ORIENTATION_OF_FLIP[sizes.flip & 7])
        if preview and box and _fills(preview, box, max(sizes.width, sizes.height)):
            return preview
        # LibRaw makes up the sensor data that a file has been stripped of.
        if sizes.width * sizes.height <= _MOST_PIXELS_PER_BYTE * path.stat().st_size:
            # A failed attempt at the preview leaves LibRaw unable to go on, hence the second opening.
            with rawpy.imread(str(path)) as again:
                return _develop(again, box)
    if not (preview := preview or _largest_jpeg_inside(path, box)):
        raise NoPictureError("it has no preview, and its sensor data cannot be decoded")
    preview.notes.append("made from the embedded preview, since the sensor data cannot be decoded")
    return preview


def _preview(raw: Any, box: Size | None, orientation: int) -> Decoded | None:
    try:
        thumbnail = raw.extract_thumb()
        if thumbnail.format != rawpy.ThumbFormat.JPEG:
            image = Image.fromarray(thumbnail.data)
            return Decoded(image, image.size, orientation)
        decoded = decode_ordinary(io.BytesIO(thumbnail.data), box and as_stored(box, orientation))
    except (rawpy.LibRawError, OSError, TypeError, ValueError):
        return None
    if decoded.orientation == 1:
        decoded.orientation = orientation
    return decoded


def _fills(preview: Decoded, box: Size, sensor_side: int) -> bool:
    width, height = preview.full_size
    stored = as_stored(box, preview.orientation)
    return width >= stored.width or height >= stored.height or max(width, height) >= 0.9 * sensor_side


def _develop(raw: Any, box: Size | None) -> Decoded:
    half = box is not None and 2 * max(box.width, box.height) <= max(raw.sizes.width, raw.sizes.height)
    bits = 8 if box else 16
    pixels = raw.postprocess(use_camera_wb=True, half_size=half, gamma=_SRGB_CURVE, output_bps=bits)
    decoded = SampleArray(pixels, "L" if pixels.shape[-1] == 1 else "RGB", bits).decoded()
    decoded.profile_name = "sRGB"
    decoded.notes.append("developed from the sensor data with the camera's white balance")
    return decoded


def _largest_jpeg_inside(path: Path, box: Size | None) -> Decoded | None:
    """For cameras newer than LibRaw, and for files cut off after their preview."""
    found: list[Decoded] = []
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for start in [match.start() for match in islice(_JPEG_START.finditer(data), _MOST_CANDIDATES)]:
            with contextlib.suppress(OSError, ValueError, NoPictureError):
                decoded = decode_ordinary(io.BytesIO(data[start : start + _LARGEST_PREVIEW]), box)
                found = [max([*found, decoded], key=lambda each: each.full_size[0] * each.full_size[1])]
    return found[0] if found else None
