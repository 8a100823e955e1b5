"""Decoding the formats that Pillow reads."""

import contextlib
from collections.abc import Iterator
from typing import IO, Any

import pillow_heif
from PIL import ExifTags, Image, ImageFile, Jpeg2KImagePlugin, TiffImagePlugin

from store.media.rendering import jpeg2000, profiles
from store.media.rendering.decoded import Decoded, as_stored, check_pixels, plausible_dpi
from store.media.rendering.sizes import Size

# Named, since Pillow's full list has formats that start other programs, and ones that claim any file.
_FORMATS = (
    "JPEG",
    "TIFF",
    "PNG",
    "WEBP",
    "AVIF",
    "HEIF",
    "JPEG2000",
    "GIF",
    "BMP",
    "PPM",
    "PCX",
    "QOI",
)
_P3_PRIMARIES = 12

pillow_heif.register_heif_opener(thumbnails=False, depth_images=False, aux_images=False)
Image.init()


@contextlib.contextmanager
def pillow_setting(module: Any, name: str, value: object) -> Iterator[None]:
    """Pillow's settings are global, which is safe here since a worker decodes one picture at a time."""
    before = getattr(module, name)
    setattr(module, name, value)
    try:
        yield
    finally:
        setattr(module, name, before)


@pillow_setting(Image, "MAX_IMAGE_PIXELS", None)  # `check_pixels` takes its place.
def decode_ordinary(file: IO[bytes], box: Size | None) -> Decoded:
    """With a box, the picture may come smaller than stored, though never smaller than the box needs."""
    image = _open(file)
    check_pixels(*image.size)
    decoded = Decoded(image, image.size, bits=_bits(image, file), dpi=_dpi(image))
    _read_colour_space(decoded)
    if box and image.format in ("JPEG", "MPO"):
        image.draft(None, as_stored(box, _orientation(image)).fit(*image.size))
        with pillow_setting(ImageFile, "LOAD_TRUNCATED_IMAGES", True):  # A cut-off file shows what it has.
            image.load()
    elif isinstance(image, Jpeg2KImagePlugin.Jpeg2KImageFile):
        _load_jpeg2000(decoded, image, file, box)
    else:
        image.load()
        decoded.full_size = image.size  # Loading turns a TIFF upright by itself.
    decoded.orientation = _orientation(decoded.image)
    if image.mode.startswith("I") or image.mode == "F":
        decoded.levels = _levels(decoded)
    elif isinstance(image, TiffImagePlugin.TiffImageFile) and image.mode in ("P", "PA"):
        _mend_palette(image)
    return decoded


def _open(file: IO[bytes]) -> ImageFile.ImageFile:
    file.seek(0)
    return Image.open(file, formats=[name for name in _FORMATS if name in Image.OPEN])


def _mend_palette(image: TiffImagePlugin.TiffImageFile) -> None:
    """A TIFF's palette has 16 bits, but some scanners fill in 8, which would all be black."""
    if max(palette := image.tag_v2[TiffImagePlugin.COLORMAP]) < 256:
        image.putpalette(bytes(palette), "RGB;L")


def _load_jpeg2000(
    decoded: Decoded, image: Jpeg2KImagePlugin.Jpeg2KImageFile, file: IO[bytes], box: Size | None
) -> None:
    decoded.profile = jpeg2000.embedded_profile(file)
    if jpeg2000.is_deep_colour(image, file):
        decoded.image = jpeg2000.decode_deep_colour(image, file, box)
        if image.has_transparency_data:
            decoded.notes.append("its transparency is left out")
    elif box:
        decoded.image = _load_fewer_levels(image, file, box)
    else:
        image.load()


def _load_fewer_levels(image: Jpeg2KImagePlugin.Jpeg2KImageFile, file: IO[bytes], box: Size) -> Image.Image:
    """JPEG 2000 holds halved copies of itself, though not every file holds as many as would do."""
    image.reduce = min(5, max(0, (image.width // box.fit(*image.size)[0]).bit_length() - 2))
    try:
        image.load()
    except (OSError, ValueError):
        return _open(file).copy()
    image.reduce = 0
    return image


def _orientation(image: Image.Image) -> int:
    with contextlib.suppress(Exception):  # Broken EXIF fails in many ways, and the pixels may be fine.
        if (value := image.getexif().get(ExifTags.Base.Orientation, 1)) in range(1, 9):
            return int(value)
    return 1


def _read_colour_space(decoded: Decoded) -> None:
    info = decoded.image.info
    if isinstance(profile := info.get("icc_profile"), bytes) and profile:
        decoded.profile = profile
    elif (info.get("nclx_profile") or {}).get("color_primaries") == _P3_PRIMARIES:
        decoded.profile, decoded.profile_name = profiles.display_p3(), "Display P3"
    elif decoded.image.mode == "RGB" and _is_marked_adobe_rgb(decoded.image):
        decoded.profile, decoded.profile_name = profiles.adobe_rgb(), "Adobe RGB (1998)"


def _is_marked_adobe_rgb(image: Image.Image) -> bool:
    """Cameras set to Adobe RGB embed no profile, and say so in EXIF."""
    with contextlib.suppress(Exception):
        exif = image.getexif()
        space = exif.get_ifd(ExifTags.IFD.Exif).get(ExifTags.Base.ColorSpace)
        return space == 2 or (space == 0xFFFF and exif.get_ifd(ExifTags.IFD.Interop).get(1) == "R03")
    return False


def _bits(image: Image.Image, file: IO[bytes]) -> int:
    """Pillow cuts deep colour to 8 bits without a word, so the depth comes from the header."""
    if isinstance(image, TiffImagePlugin.TiffImageFile):
        return int(max(image.tag_v2.get(TiffImagePlugin.BITSPERSAMPLE, (1,))))
    if image.format == "JPEG2000":
        return jpeg2000.bit_depth(file)
    position = file.tell()
    file.seek(0)
    head = file.read(1 << 16)
    file.seek(position)
    if image.format == "PNG":
        return head[24]
    if image.format == "AVIF" and (start := head.find(b"pixi", 0, len(head) - 9)) >= 0:
        return head[start + 9]
    return int(image.info.get("bit_depth", 16 if image.mode.startswith("I") else 8))


def _levels(decoded: Decoded) -> tuple[float, float]:
    image = decoded.image
    tags: Any = getattr(image, "tag_v2", {})
    if image.format == "TIFF" and image.mode in ("F", "I"):
        import numpy as np

        from store.media.rendering.sample_array import levels_of

        some = image.resize((min(image.width, 1000), min(image.height, 1000)), Image.Resampling.NEAREST)
        levels = levels_of(np.asarray(some), decoded.bits)
    elif image.mode == "F":
        levels = 0, 1
    else:
        levels = 0, (1 << (decoded.bits if image.format == "TIFF" else 16)) - 1
    return levels[::-1] if tags.get(TiffImagePlugin.PHOTOMETRIC_INTERPRETATION) == 0 else levels


def _dpi(image: Image.Image) -> tuple[float, float] | None:
    with contextlib.suppress(KeyError, TypeError, ValueError, ZeroDivisionError):
        return plausible_dpi(*map(float, image.info["dpi"]))
    return None
