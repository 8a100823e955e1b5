"""Bringing pixels of any depth and colour space to 8-bit RGB in a known profile."""

import contextlib
import io

from PIL import Image, ImageCms

from store.media.rendering import profiles
from store.media.rendering.decoded import Decoded

_SPACE_OF_MODE = {"L": "GRAY", "RGB": "RGB ", "CMYK": "CMYK"}


def plain_mode(image: Image.Image, levels: tuple[float, float] | None) -> Image.Image:
    """The same colours in a mode that can be resampled: L, RGB, CMYK or LAB, the first two with alpha."""
    if levels:
        black, white = levels
        scale = 255 / (white - black)
        wide = image if image.mode == "F" else image.convert("I").convert("F")
        return wide.point(lambda value: value * scale + (0.5 - black * scale)).convert("L")
    if image.mode in ("CMYK", "LAB"):
        return image
    mode = "L" if image.mode in ("1", "L", "LA", "La") else "RGB"
    if image.has_transparency_data:
        mode += "A"
    return image if image.mode == mode else image.convert(mode)


def convert(image: Image.Image, decoded: Decoded, target: bytes) -> tuple[Image.Image, str]:
    """The picture as RGB or RGBA in the target profile, and the name of the profile that it came from."""
    alpha = image.getchannel("A") if image.mode in ("LA", "RGBA") else None
    if alpha:
        image = image.convert(image.mode[:-1])
    image, source = _convert_opaque(image, decoded, target)
    if alpha:
        image.putalpha(alpha)
    return image, source


def profile_name(profile: bytes) -> str:
    return " ".join((_load(profile).profile.profile_description or "an unnamed profile").split())


def can_convert_to(profile: bytes) -> bool:
    try:
        _transform(Image.new("RGB", (1, 1)), _load(profiles.srgb()), profile)
    except (OSError, ImageCms.PyCMSError):
        return False
    return True


def is_linear(profile: bytes, mode: str) -> bool:
    """Whether half of the range is half of the light, which is 188 in sRGB."""
    with contextlib.suppress(OSError, ValueError, ImageCms.PyCMSError):
        half = _transform(Image.new(mode, (1, 1), "#808080"), _load(profile), profiles.srgb())
        return half.tobytes()[1] > 175
    return False


def source_profile(decoded: Decoded, mode: str) -> tuple[bytes | None, str]:
    """The picture's own profile, if it is usable, and the name of its colour space."""
    if mode == "LAB":
        return None, "CIELAB"
    reason = "no embedded profile"
    if decoded.profile:
        reason = "the embedded profile is unusable"
        with contextlib.suppress(OSError, ValueError, ImageCms.PyCMSError):
            source = _load(decoded.profile)
            if source.profile.xcolor_space == _SPACE_OF_MODE[mode]:
                flags = ImageCms.Flags.NOOPTIMIZE  # Only to see that it can be built, which is quick so.
                ImageCms.buildTransform(source, _load(profiles.srgb()), mode, "RGB", flags=flags)
                return decoded.profile, decoded.profile_name or profile_name(decoded.profile)
    return None, decoded.profile_name or f"{'plain CMYK' if mode == 'CMYK' else 'sRGB'} (assumed: {reason})"


def _convert_opaque(image: Image.Image, decoded: Decoded, target: bytes) -> tuple[Image.Image, str]:
    source, name = source_profile(decoded, image.mode)
    if image.mode == "LAB":
        return _transform(image, ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")), target), name
    if source:
        return _transform(image, _load(source), target), name
    if image.mode != "RGB":
        image = image.convert("RGB")
    return image if target == profiles.srgb() else _transform(image, _load(profiles.srgb()), target), name


def _transform(image: Image.Image, source: ImageCms.ImageCmsProfile, target: bytes) -> Image.Image:
    flags = ImageCms.Flags.BLACKPOINTCOMPENSATION
    if image.mode == "L":
        flags |= ImageCms.Flags.NOOPTIMIZE  # The optimised path is coarse in the shadows of linear scans.
        ramp = Image.frombytes("L", (256, 1), bytes(range(256)))
        colours = ImageCms.buildTransform(source, _load(target), "L", "RGB", flags=flags).apply(ramp)
        return Image.merge("RGB", [image.point(list(band.tobytes())) for band in colours.split()])
    return ImageCms.buildTransform(source, _load(target), image.mode, "RGB", flags=flags).apply(image)


def _load(profile: bytes) -> ImageCms.ImageCmsProfile:
    return ImageCms.ImageCmsProfile(io.BytesIO(profile))
