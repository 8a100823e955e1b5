"""Decodes pictures that are not TIFFs. Unlike a rendition, nothing is made of a file that is partly there."""

from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageSequence

from store.analysis.decoding.failures import NoCodec, Undecodable, check_size, errors_as_damage
from store.media.rendering import jpeg2000
from store.media.rendering.sizes import Size

_LARGE_ENOUGH = Size(2000, 2000)  # To judge what a picture shows.

PILLOW_FORMATS = {
    "image/jpeg": "JPEG",
    "image/png": "PNG",
    "image/gif": "GIF",
    "image/webp": "WEBP",
    "image/bmp": "BMP",
    "image/jp2": "JPEG2000",
    "image/x-j2c": "JPEG2000",
    "image/avif": "AVIF",
    "image/heic": "HEIF",
    "image/heif": "HEIF",
    "image/x-portable-anymap": "PPM",
}


def decode_with_pillow(path: str, mime: str) -> Iterator[Image.Image]:
    """Only the first frame is handed on, since an animation may well hold a black one."""
    name = PILLOW_FORMATS[mime]
    if name == "HEIF":
        import pillow_heif

        pillow_heif.register_heif_opener(thumbnails=False, depth_images=False, aux_images=False)
    with open(path, "rb") as file:
        with errors_as_damage():
            _require_depth(path, name)
            image = Image.open(file, formats=[name])
            check_size(*image.size)
            is_deep = jpeg2000.is_deep_colour(image, file)
            image.load()  # Also of a deep picture, since PDFium overlooks some damage.
            shown = jpeg2000.decode_deep_colour(image, file, _LARGE_ENOUGH) if is_deep else image
        yield shown
        if name != "JPEG":  # Editors often drop a JPEG's extra pictures and leave their index behind.
            with errors_as_damage():
                for frame in ImageSequence.Iterator(image):
                    frame.load()


def _require_depth(path: str, name: str) -> None:
    from PIL import JpegImagePlugin

    if name == "JPEG":
        try:
            JpegImagePlugin.JpegImageFile(path).close()
        except SyntaxError as error:  # Image.open would hide the reason.
            if str(error).startswith("cannot handle"):
                raise NoCodec(f"the JPEG decoder {error}") from None
            raise


def decode_raw(path: str) -> Iterator[Image.Image]:
    import rawpy

    with errors_as_damage(), open(path, "rb") as file:
        try:
            with rawpy.imread(file) as raw:
                pixels = raw.postprocess(half_size=True, use_camera_wb=True, no_auto_bright=True)
        except rawpy.LibRawFileUnsupportedError:
            raise NoCodec("LibRaw does not know this camera or its compression") from None
        except rawpy.LibRawIOError:
            raise Undecodable("the sensor data ends too soon") from None
    yield Image.fromarray(pixels[..., 0] if pixels.shape[-1] == 1 else pixels)


def decode_jpeg_xl(path: str) -> Iterator[Image.Image]:
    from store.media.rendering.samples import eight_bit

    try:
        import imagecodecs
    except ImportError:
        raise NoCodec("JPEG XL needs the extra [codecs]") from None
    with errors_as_damage():
        samples = imagecodecs.jpegxl_decode(Path(path).read_bytes(), index=0)
    yield Image.fromarray(eight_bit(samples, 8 * samples.itemsize))
