"""Choosing a decoder by a file's content, since objects have no extension."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from PIL import UnidentifiedImageError

from store.renditions.decoded import Decoded
from store.renditions.errors import NoPictureError, TooManyPixelsError
from store.renditions.ordinary import decode_ordinary
from store.renditions.sizes import Size

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_JPEG_XL = (b"\xff\x0a", b"\0\0\0\x0cJXL ")
_RAW = (b"FUJIFILM", b"IIU\0", b"IIRO", b"IIRS", b"MMOR", b"FOVb", b"\0MRM", b"II\x1a\0\0\0HEAP")
_RAW_AT_EIGHT = (b"crx ", b"CR\2", b"IIII", b"MMMM")  # CR3, CR2 and Phase One.
_SENSOR_DATA = (32803, 34892)  # The photometric interpretations "colour filter array" and "linear raw".


def decode(path: Path, box: Size | None) -> Decoded:
    """Raises NoPictureError with the cause alone: the caller knows the name that the user knows."""
    with path.open("rb") as file:
        head = file.read(16)
    try:
        return _decode(path, head, box)
    except NoPictureError:
        raise
    except UnidentifiedImageError:
        raise NoPictureError("it is not a picture in a known format") from None
    except MemoryError:
        raise NoPictureError("there is not enough memory to decode it") from None
    except Exception as error:  # Decoders meet bad input with errors of every kind.
        raise NoPictureError(f"it cannot be decoded ({' '.join(str(error).split())})") from error


def _decode(path: Path, head: bytes, box: Size | None) -> Decoded:
    if head.startswith(_RAW) or head.startswith(_RAW_AT_EIGHT, 8):
        return _decode_raw(path, box)
    if head.startswith(_TIFF):
        return _decode_tiff(path, box)
    if head.startswith(_JPEG_XL):
        from store.renditions.arrays import decode_jpeg_xl

        return decode_jpeg_xl(path)
    return _decode_ordinary(path, box)


def _decode_tiff(path: Path, box: Size | None) -> Decoded:
    import tifffile

    from store.renditions.arrays import decode_tiff

    is_raw = has_deep_planes = False
    with contextlib.suppress(Exception), tifffile.TiffFile(path) as tiff:
        first = tiff.pages.first
        has_deep_planes = first.planarconfig == 2 and first.bitspersample > 8  # Pillow may misread these.
        is_raw = any(page.photometric in _SENSOR_DATA or page.is_dng for page in _with_children(first))
    if is_raw:
        decoders = [lambda: _decode_raw(path, box), lambda: _decode_small_copy(path, box)]
    else:
        decoders = [lambda: _decode_ordinary(path, box), lambda: decode_tiff(path)]
        decoders = [*(decoders[::-1] if has_deep_planes else decoders), lambda: _decode_raw(path, box)]
    failures = []
    for decoder in decoders:
        try:
            return decoder()
        except (TooManyPixelsError, MemoryError):
            raise
        except Exception as error:
            failures.append(error)
    raise failures[0]


def _with_children(page: Any) -> Iterator[Any]:
    yield page
    yield from page.pages or ()


def _decode_ordinary(path: Path, box: Size | None) -> Decoded:
    with path.open("rb") as file:
        return decode_ordinary(file, box)


def _decode_small_copy(path: Path, box: Size | None) -> Decoded:
    decoded = _decode_ordinary(path, box)
    decoded.notes = ["made from the embedded thumbnail, since the sensor data cannot be decoded"]
    return decoded


def _decode_raw(path: Path, box: Size | None) -> Decoded:
    from store.renditions.raw import decode_raw  # LibRaw and NumPy take longer to load than a JPEG does.

    return decode_raw(path, box)
