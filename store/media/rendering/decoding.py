"""Choosing a decoder by a file's content, since objects have no extension."""

from collections.abc import Callable
from pathlib import Path

from PIL import UnidentifiedImageError

from store.media.metadata import formats
from store.media.rendering.decoded import Decoded
from store.media.rendering.errors import NoPictureError, NoSuchPageError, TooManyPixelsError
from store.media.rendering.pillow_formats import decode_ordinary
from store.media.rendering.sizes import Size
from store.media.rendering.tiff import decode_tiff

_OTHER_VIDEOS = ("application/mxf", "application/ogg", "application/vnd.rn-realmedia")


def decode(path: Path, box: Size | None, page: int = 1) -> Decoded:
    """Raises NoPictureError with the cause alone: the caller knows the name that the user knows."""
    mime = formats.identify(path)
    try:
        return _decode(path, mime, box, page)
    except NoPictureError:
        raise
    except UnidentifiedImageError:
        raise NoPictureError("it is not a picture in a known format") from None
    except MemoryError:
        raise NoPictureError("there is not enough memory to decode it") from None
    except Exception as error:  # Decoders meet bad input with errors of every kind.
        raise NoPictureError(f"it cannot be decoded ({' '.join(str(error).split())})") from error


def _decode(path: Path, mime: str | None, box: Size | None, page: int) -> Decoded:
    if page < 1 or (page > 1 and mime not in (formats.TIFF, "application/pdf")):
        raise NoSuchPageError(f"it has no page {page}")
    if formats.is_raw(mime):
        return _first_that_works(path, box, _decode_raw, _decode_small_copy)
    if mime == formats.TIFF:
        return decode_tiff(path, box, page)
    if mime == "application/vnd.adobe.photoshop":
        from store.media.rendering.photoshop import decode_photoshop

        return decode_photoshop(path, box)
    if mime == "image/jxl":
        from store.media.rendering.jpeg_xl import decode_jpeg_xl

        return decode_jpeg_xl(path)
    if mime == "application/pdf":
        from store.media.rendering.pdf import decode_pdf

        return decode_pdf(path, box, page)
    if mime and (mime.startswith("video/") or mime in _OTHER_VIDEOS):
        from store.media.rendering.video.still import decode_still

        if box is None:
            raise NoPictureError("it is a video")
        return decode_still(path, box)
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
