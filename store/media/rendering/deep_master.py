"""A master of 16 bits per channel. Pillow holds 8, so the samples are read again and converted as arrays."""

import contextlib
import re
import sys
from pathlib import Path
from typing import IO, Any

import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image

from store.media.rendering import colour, profiles
from store.media.rendering.decoded import Decoded
from store.media.rendering.errors import INSTALL_CODECS, NoPictureError, needs_codecs
from store.media.rendering.pillow_formats import pillow_setting
from store.media.rendering.sample_array import CHANNELS, SampleArray
from store.media.rendering.tiff_page import TiffPage

_Array = NDArray[Any]
_SPACES = {"L": "gray", "RGB": "rgb", "CMYK": "cmyk", "LAB": "lab"}
_OTHER_BYTE = {"B": "L", "L": "B", "N": "B" if sys.byteorder == "little" else "L"}


def write_deep_master(source: Path, page: int, decoded: Decoded, target: Path, profile: bytes) -> str:
    """Says how the colours were converted. Raises NoPictureError where only 8 bits are to be had."""
    samples = _deep_samples(source, page, decoded)
    mode = decoded.image.mode.removesuffix("A") if not decoded.levels else "L"
    colours, opacity = samples[..., : CHANNELS[mode]], samples[..., CHANNELS[mode] :]
    colours, profile, done = _converted(colours, mode, decoded, profile)
    if decoded.image.has_transparency_data and not opacity.size:
        decoded.notes.append("its transparent colour is left opaque")
    pixels = np.concatenate([colours, opacity], -1) if opacity.size else colours
    tifffile.imwrite(
        target,
        _upright(pixels, decoded.orientation),
        photometric="rgb",
        extrasamples=["unassalpha"] * opacity.shape[-1] or None,
        iccprofile=profile,
        resolution=decoded.upright_dpi,
        resolutionunit="inch" if decoded.dpi else None,
        metadata=None,
        software=False,
    )
    return done


def _deep_samples(source: Path, page: int, decoded: Decoded) -> _Array:
    """The channels of `decoded.image`, over the whole range of 16 bits."""
    image = decoded.image
    if decoded.samples:
        return np.asarray(decoded.samples.scaled(np.uint16))
    if decoded.levels:
        black, white = decoded.levels
        levels = min(black, white), max(black, white)
        grey = SampleArray(np.asarray(image)[..., None], "L", decoded.bits, levels, is_inverted=black > white)
        return grey.scaled(np.uint16)
    with contextlib.suppress(OSError, ValueError, RuntimeError, KeyError):
        samples = _read_again(source, page, decoded)
        samples = samples.reshape(*samples.shape[:2], -1)
        if _shows_the_same(samples, image):
            return samples
    raise NoPictureError("its decoder gives no more")


def _read_again(source: Path, page: int, decoded: Decoded) -> _Array:
    kind = decoded.image.format
    if kind in ("PNG", "TIFF"):
        with TiffPage(source, page) if kind == "TIFF" else source.open("rb") as file:
            samples = np.asarray(decoded.image).astype(np.uint16)
            samples <<= 8
            samples |= _low_bytes(file, kind)
            return samples
    if kind == "HEIF":
        import pillow_heif

        return np.array(pillow_heif.open_heif(source, convert_hdr_to_8bit=False))
    imagecodecs = _imagecodecs()
    values = (imagecodecs.avif_decode if kind == "AVIF" else imagecodecs.jpeg2k_decode)(source.read_bytes())
    values = values.reshape(*values.shape[:2], -1)
    samples = SampleArray(values, "L" if values.shape[-1] < 3 else "RGB", decoded.bits).scaled(np.uint16)
    if samples.shape[-1] < 3:
        samples = samples[..., [0, 0, 0, -1]]
    return samples[..., : len(decoded.image.getbands())]


@pillow_setting(Image, "MAX_IMAGE_PIXELS", None)
def _low_bytes(file: IO[bytes], kind: str) -> _Array:
    """Pillow keeps the high byte of each sample. Told the other byte order, it keeps the low one."""
    image = Image.open(file, formats=[kind])
    arguments: Any = image.tile[0].args
    layout = arguments if kind == "PNG" else arguments[0]
    if match := re.fullmatch(r"(RGB[AX]?|CMYK);16([BLN])", layout):
        other = f"{match[1]};16{_OTHER_BYTE[match[2]]}"
    else:
        other = {"LA;16B": "RGBA"}[layout]  # Its four bytes, as they are.
    changed = other if kind == "PNG" else (other, *arguments[1:])
    image.tile = [tile._replace(args=changed) for tile in image.tile]
    return np.asarray(image) if match else np.asarray(image)[..., [1, 1, 1, 3]]


def _shows_the_same(samples: _Array, image: Image.Image) -> bool:
    """A second decoder may turn, crop or scale otherwise than the first."""
    if samples.dtype != np.uint16 or samples.shape != (image.height, image.width, len(image.getbands())):
        return False
    rows = range(0, image.height, image.height // 50 + 1)
    known = [np.asarray(image.crop((0, row, image.width, row + 1))).reshape(image.width, -1) for row in rows]
    return bool(np.abs(samples[:: rows.step] / 257 - known).mean() < 2)


def _converted(colours: _Array, mode: str, decoded: Decoded, target: bytes) -> tuple[_Array, bytes, str]:
    """RGB, the profile that it is in, and what was done."""
    source, name = colour.source_profile(decoded, mode)
    if mode != "LAB" and not source:
        if mode == "CMYK":
            paper = 65535 - colours.astype(np.uint32)
            colours = (paper[..., :3] * paper[..., 3:] // 65535).astype(np.uint16)
        colours, mode, source = np.broadcast_to(colours, (*colours.shape[:2], 3)), "RGB", profiles.srgb()
    done = f"converted from {name} to {colour.profile_name(target)}"
    if source == target:
        return colours, target, done
    try:
        cms = _imagecodecs()
    except NoPictureError:
        if not (source and mode == "RGB"):
            raise
        decoded.notes.append(f"it keeps the profile {name}, since converting 16 bits needs {INSTALL_CODECS}")
        return colours, source, "colours unchanged"
    converted = cms.cms_transform(
        np.ascontiguousarray(colours[..., 0] if mode == "L" else colours),
        source or cms.cms_profile("lab4"),
        target,
        colorspace=_SPACES[mode],
        outcolorspace="rgb",
        intent=cms.CMS.INTENT.PERCEPTUAL,
        # The optimised path would interpolate in a coarse table.
        flags=cms.CMS.FLAGS.BLACKPOINTCOMPENSATION | cms.CMS.FLAGS.NOOPTIMIZE,
    )
    return converted, target, done


def _imagecodecs() -> Any:
    try:
        import imagecodecs
    except ImportError:
        raise needs_codecs("keeping them") from None
    return imagecodecs


def _upright(pixels: _Array, orientation: int) -> _Array:
    if orientation >= 5:
        pixels = pixels.swapaxes(0, 1)
    return pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
