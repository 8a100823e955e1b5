"""What Pillow gets wrong about JPEG 2000: it ignores the profile, and turns white to black in deep colour."""

import contextlib
import struct
from collections.abc import Iterator
from typing import IO

from PIL import Image

from store.media.rendering.sizes import Size

_LARGEST_PROFILE = 32 * 1024 * 1024
_CODESTREAM = b"\xff\x4f\xff\x51"
_MOST_BOXES = 1000
_BY_PROFILE = (b"\2", b"\3")  # The methods of a colour box that carry an ICC profile.
_PDF_SPACES = {"LA": b"Gray", "RGB": b"RGB", "RGBA": b"RGB", "CMYK": b"CMYK"}
_ONE_PICTURE_PDF = b"""%%PDF-1.5
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1>> endobj
3 0 obj <</Type/Page/MediaBox[0 0 %d %d]/Resources<</XObject<</I 5 0 R>>>>/Contents 4 0 R>> endobj
4 0 obj <</Length 38>> stream
%-10d 0 0 %-10d 0 0 cm /I Do
endstream endobj
5 0 obj <</Subtype/Image/Width %d/Height %d/ColorSpace/Device%b/Filter/JPXDecode
/SMaskInData 1/Length %d>> stream
%b
endstream endobj
trailer <</Root 1 0 R>>"""


def embedded_profile(file: IO[bytes]) -> bytes | None:
    for kind, _, length in _boxes(file):
        if kind == b"colr" and 11 < length < _LARGEST_PROFILE and file.read(3)[:1] in _BY_PROFILE:
            return file.read(length - 11)
    return None


def bit_depth(file: IO[bytes]) -> int:
    """Of the first component, from the start of the codestream."""
    file.seek(next((start + 8 for kind, start, _ in _boxes(file) if kind == b"jp2c"), 0))
    head = file.read(64)
    at = head.find(_CODESTREAM, 0, len(head) - 42)
    return (head[at + 42] & 0x7F) + 1 if at >= 0 else 8


def is_deep_colour(image: Image.Image, file: IO[bytes]) -> bool:
    return image.format == "JPEG2000" and image.mode in _PDF_SPACES and bit_depth(file) > 8


def decode_deep_colour(image: Image.Image, file: IO[bytes], box: Size | None) -> Image.Image:
    """Pillow's rounding to 8 bits overflows. PDFium's does not, and reads the picture as a PDF's only page."""
    import pypdfium2

    from store.media.rendering.pdf import draw_page

    file.seek(0)
    data = file.read()
    wrapped = _ONE_PICTURE_PDF % (*image.size * 3, _PDF_SPACES[image.mode], len(data), data)
    with contextlib.closing(pypdfium2.PdfDocument(wrapped)) as document:
        page = document[0]
        # Drawing hides a failure, and would leave a white page.
        if not next(page.get_objects()).get_metadata().bits_per_pixel:
            raise ValueError("its JPEG 2000 data is broken")
        return draw_page(page, 1, box).image


def _boxes(file: IO[bytes]) -> Iterator[tuple[bytes, int, int]]:
    """Kind, start and length of each box up to the codestream, with those inside the header box."""
    start = 0
    for _ in range(_MOST_BOXES):
        file.seek(start)
        head = file.read(8)
        if len(head) < 8 or head.startswith(_CODESTREAM):
            return
        length, kind = struct.unpack(">I4s", head)
        yield kind, start, length
        if length < 8 or kind == b"jp2c":
            return
        start += 8 if kind == b"jp2h" else length
