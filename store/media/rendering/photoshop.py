"""Decoding PSD and PSB with psd-tools: the merged picture that is saved beside the layers."""

import contextlib
import io
import os
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import Image
from psd_tools.constants import ColorMode, Resource
from psd_tools.psd.color_mode_data import ColorModeData
from psd_tools.psd.header import FileHeader
from psd_tools.psd.image_data import ImageData
from psd_tools.psd.image_resources import ImageResources

from store.media.metadata.builtin import read_file
from store.media.rendering import colour
from store.media.rendering.decoded import Decoded, check_pixels, plausible_dpi
from store.media.rendering.errors import NoPictureError
from store.media.rendering.pillow_formats import decode_ordinary
from store.media.rendering.sample_array import CHANNELS, SampleArray
from store.media.rendering.sizes import Size

_MODES = {ColorMode.RGB: "RGB", ColorMode.CMYK: "CMYK", ColorMode.LAB: "LAB"}
_TYPES = {8: "u1", 16: ">u2", 32: ">f4"}
_CHANNEL_NAMES = (Resource.ALPHA_NAMES_PASCAL, Resource.ALPHA_NAMES_UNICODE, Resource.ALPHA_IDENTIFIERS)
_MERGED_TRANSPARENCY = (b"Mtrn", b"Mt16", b"Mt32")


def decode_photoshop(path: Path, box: Size | None) -> Decoded:
    with path.open("rb") as file:
        header = FileHeader.read(file)
        check_pixels(header.width, header.height)
        palette = ColorModeData.read(file).value
        resources = _read_resources(file)
        is_transparent = _skip_layers(file, 4 * header.version)
        if is_transparent is None:  # A saved selection or an ink has a name, and opacity needs none.
            is_transparent = not any(key in resources for key in _CHANNEL_NAMES)
        version = resources.get_data(Resource.VERSION_INFO)
        if version and not version.has_composite:
            decoded = _thumbnail(resources, box)
        else:
            decoded = _merged(file, header, palette, resources, is_transparent)
    decoded.orientation = read_file(str(path))[0].get("orientation") or 1
    if resolution := resources.get_data(Resource.RESOLUTION_INFO):
        decoded.dpi = plausible_dpi(resolution.horizontal / 65536, resolution.vertical / 65536)
    return decoded


def _read_resources(file: IO[bytes]) -> Any:
    """One that is malformed costs no picture."""
    size = file.read(4)
    section = io.BytesIO(size + file.read(int.from_bytes(size, "big")))
    with contextlib.suppress(Exception):
        return ImageResources.read(section)
    return ImageResources()


def _skip_layers(file: IO[bytes], length_size: int) -> bool | None:
    """Whether the first further channel is the picture's opacity. None where the layers do not say."""
    length = int.from_bytes(file.read(length_size), "big")
    head = file.read(min(length, 64))
    file.seek(length - len(head), os.SEEK_CUR)
    if any(head[:length_size]):
        return int.from_bytes(head[length_size : length_size + 2], "big", signed=True) < 0
    return any(key in head for key in _MERGED_TRANSPARENCY) or None


def _thumbnail(resources: Any, box: Size | None) -> Decoded:
    """Such a file has a blank or a notice in place of the merged picture."""
    if not (box and (thumbnail := resources.get_data(Resource.THUMBNAIL_RESOURCE))):
        raise NoPictureError("it holds only layers, as it was saved without Maximize Compatibility")
    return decode_ordinary(io.BytesIO(thumbnail.data), box)


def _merged(file: IO[bytes], header: Any, palette: bytes, resources: Any, is_transparent: bool) -> Decoded:
    planes: Any = ImageData.read(file).get_data(header)
    size = header.width, header.height
    profile = resources.get_data(Resource.ICC_PROFILE)
    if header.depth == 1:
        return Decoded(Image.frombytes("1", size, planes[0], "raw", "1;I"), size)
    if header.color_mode == ColorMode.INDEXED:
        image = Image.frombytes("P", size, planes[0])
        image.putpalette(np.frombuffer(palette, "u1", 768).reshape(3, 256).T.tobytes())
        if (clear := resources.get_data(Resource.TRANSPARENCY_INDEX)) is not None:
            image.info["transparency"] = int(clear)
        return Decoded(image, size, profile=profile)
    mode = _MODES.get(header.color_mode, "L")
    if header.color_mode == ColorMode.MULTICHANNEL and len(planes) >= 3:  # Cyan, magenta, yellow and black.
        mode = "RGB" if len(planes) == 3 else "CMYK"
    # The picture is already blended with white, which is all that CMYK and Lab can show of opacity.
    used = planes[: CHANNELS[mode] + (is_transparent and mode in ("L", "RGB"))]
    values = np.stack([np.frombuffer(each, _TYPES[header.depth]).reshape(size[::-1]) for each in used], -1)
    samples = SampleArray(values, mode, header.depth, is_inverted=mode == "CMYK", matte=1)
    if header.depth == 32:  # Always linear, whatever curve the profile has.
        samples.levels, samples.is_linear = (0, 1), not (profile and colour.is_linear(profile, mode))
    decoded = samples.decoded()
    decoded.profile = profile
    if len(planes) > len(used):
        decoded.notes.append("its further channels are left out")
    return decoded
