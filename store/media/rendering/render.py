"""From a file to an upright, colour-managed picture. This runs in a worker process: see `workers.py`."""

import io
import warnings
from pathlib import Path

from PIL import Image

from store.base.errors import InvalidInputError
from store.media.rendering import colour, profiles
from store.media.rendering.decoded import Decoded, as_stored, with_square_pixels
from store.media.rendering.decoding import decode
from store.media.rendering.errors import NoPictureError
from store.media.rendering.sizes import Size

_QUALITY = 85
_BAND_PIXELS = 4_000_000
_UPRIGHT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


def render_picture(source: Path, box: Size | None, page: int = 1) -> Image.Image:
    return picture_of(with_square_pixels(_decode_quietly(source, box, page)), box)


def picture_of(decoded: Decoded, box: Size | None) -> Image.Image:
    """Upright 8-bit sRGB on white, within the box or at full size. `info` holds only "dpi", where known."""
    size = as_stored(box, decoded.orientation).fit(*decoded.full_size) if box else decoded.full_size
    image, _ = colour.convert(_shrink(decoded, size), decoded, profiles.srgb())
    if image.mode == "RGBA":
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")
    image = _finish(image, decoded)
    if dpi := decoded.upright_dpi:
        image.info["dpi"] = tuple(each * size[0] / decoded.full_size[0] for each in dpi)
    return image


def render_jpeg(source: Path, box: Size, page: int = 1) -> bytes:
    return jpeg_of(with_square_pixels(_decode_quietly(source, box, page)), box)


def jpeg_of(decoded: Decoded, box: Size) -> bytes:
    """An sRGB JPEG within the box, with nothing of the source's metadata."""
    output = io.BytesIO()
    image = picture_of(decoded, box)
    image.save(output, "JPEG", quality=_QUALITY, dpi=(72, 72), icc_profile=profiles.srgb())
    return output.getvalue()


def render_master(
    source: Path, target: Path, profile: Path | None = None, page: int = 1
) -> tuple[str, list[str]]:
    """Writes the whole picture as an uncompressed TIFF of 8 or 16 bits, and says what was done and lost."""
    destination = _read_profile(profile) if profile else profiles.srgb()
    decoded = _decode_quietly(source, None, page)
    done = _write_deep(source, page, decoded, target, destination) if decoded.bits > 8 else None
    if not done:
        image, origin = colour.convert(colour.plain_mode(decoded.image, decoded.levels), decoded, destination)
        _finish(image, decoded).save(target, "TIFF", icc_profile=destination, dpi=decoded.upright_dpi)
        done = f"converted from {origin} to {colour.profile_name(destination)}"
    return done + (", and turned upright" if decoded.orientation != 1 else ""), decoded.notes


def _write_deep(source: Path, page: int, decoded: Decoded, target: Path, profile: bytes) -> str | None:
    from store.media.rendering.deep_master import write_deep_master

    try:
        with warnings.catch_warnings(action="ignore"):
            done = write_deep_master(source, page, decoded, target, profile)
    except NoPictureError as error:
        decoded.notes.append(f"bit depth reduced from {decoded.bits} to 8 bits per channel, since {error}")
        return None
    if decoded.bits > 16:
        decoded.notes.append(f"bit depth reduced from {decoded.bits} to 16 bits per channel")
    return done


def _decode_quietly(source: Path, box: Size | None, page: int) -> Decoded:
    with warnings.catch_warnings(action="ignore"):  # They are about tags, and only pixels matter here.
        return decode(source, box, page)


def _read_profile(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            profile = file.read(32 * 1024 * 1024)
    except OSError as error:
        raise InvalidInputError(f"{path}: {error.strerror}; name an ICC profile file") from None
    if not colour.can_convert_to(profile):
        raise InvalidInputError(f"{path}: not an ICC profile for RGB output; name one such as sRGB v4")
    return profile


def _shrink(decoded: Decoded, size: tuple[int, int]) -> Image.Image:
    """Large scans are first reduced in bands, so that only the decoder's own copy is ever held whole."""
    image = decoded.image
    if image.size == size:
        return colour.plain_mode(image, decoded.levels)
    width, height = image.size
    factor = min(width // size[0], height // size[1]) // 3
    if factor < 2:
        return colour.plain_mode(image, decoded.levels).resize(size, Image.Resampling.LANCZOS)
    rows = factor * max(1, _BAND_PIXELS // (width * factor))
    reduced = None
    for top in range(0, height, rows):
        band = colour.plain_mode(image.crop((0, top, width, min(height, top + rows))), decoded.levels)
        reduced = reduced or Image.new(band.mode, (-(-width // factor), -(-height // factor)))
        reduced.paste(band.reduce(factor), (0, top // factor))
    assert reduced
    return reduced.resize(size, Image.Resampling.LANCZOS, (0, 0, width / factor, height / factor))


def _finish(image: Image.Image, decoded: Decoded) -> Image.Image:
    """Upright, and a plain image: an opened file would pass its tags on to what is saved from it."""
    if decoded.orientation in _UPRIGHT:
        image = image.transpose(_UPRIGHT[decoded.orientation])
    elif image is decoded.image:
        image = image.copy()
    image.info = {}
    return image
