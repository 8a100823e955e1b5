"""Choosing a decoder by a file's content, since objects have no extension."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from PIL import UnidentifiedImageError

from store.media.metadata import formats
from store.media.rendering.decoded import Decoded
from store.media.rendering.errors import NoPictureError, TooManyPixelsError
from store.media.rendering.pillow_formats import decode_ordinary
from store.media.rendering.sizes import Size


def decode(path: Path, box: Size | None) -> Decoded:
    """Raises NoPictureError with the cause alone: the caller knows the name that the user knows."""
    mime = formats.identify(path)
    try:
        return _decode(path, mime, box)
    except NoPictureError:
        raise
    except UnidentifiedImageError:
        raise NoPictureError("it is not a picture in a known format") from None
    except MemoryError:
        raise NoPictureError("there is not enough memory to decode it") from None
    except Exception as error:  # Decoders meet bad input with errors of every kind.
        raise NoPictureError(f"it cannot be decoded ({' '.join(str(error).split())})") from error


def _decode(path: Path, mime: str | None, box: Size | None) -> Decoded:
    if formats.is_raw(mime):
        return _first_that_works(path, box, _decode_raw, _decode_small_copy)
    if mime == formats.TIFF:
        decoders = (_decode_ordinary, _decode_rare_tiff)
        # The last resort is for RAW files that look like any TIFF.
        return _first_that_works(
            path, box, *(decoders[::-1] if _has_deep_planes(path) else decoders), _decode_raw
        )
    if mime == "image/jxl":
        from store.media.rendering.arrays import decode_jpeg_xl

        return decode_jpeg_xl(path)
    if mime == "application/pdf":
        from store.media.rendering.pdf import decode_pdf

        return decode_pdf(path, box)
    if mime and mime.startswith("video/"):
        raise NoPictureError("it is a video")
    return _decode_ordinary(path, box)


def _first_that_works(
    path: Path, box: Size | None, *decoders: Callable[[Path, Size | None], Decoded]
) -> Decoded:
    failures = []
    for decoder in decoders:
        try:
            return decoder(path, box)
        except (TooManyPixelsError, MemoryError):
            raise
        except Exception as error:
            failures.append(error)
    raise failures[0]


def _has_deep_planes(path: Path) -> bool:
    """Pillow may misread colour planes of more than 8 bits that are stored apart."""
    import tifffile

    with contextlib.suppress(Exception), tifffile.TiffFile(path) as tiff:
        return bool(tiff.pages.first.planarconfig == 2 and tiff.pages.first.bitspersample > 8)
    return False


def _decode_rare_tiff(path: Path, _: Size | None) -> Decoded:
    from store.media.rendering.arrays import decode_tiff

    return decode_tiff(path)


def _decode_ordinary(path: Path, box: Size | None) -> Decoded:
    with path.open("rb") as file:
        return decode_ordinary(file, box)


def _decode_small_copy(path: Path, box: Size | None) -> Decoded:
    decoded = _decode_ordinary(path, box)
    decoded.notes = ["made from the embedded thumbnail, since the sensor data cannot be decoded"]
    return decoded


def _decode_raw(path: Path, box: Size | None) -> Decoded:
    from store.media.rendering.raw import decode_raw

    return decode_raw(path, box)
