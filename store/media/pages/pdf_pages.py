"""The part of writing a PDF that reads stored files. This runs in a worker process."""

import contextlib
import io
import zlib
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from PIL import Image

from store.media.metadata import formats
from store.media.pages.decoding import decode_page
from store.media.pages.pdf_writer import CarriedPage, Scan
from store.media.pages.source import PageSource
from store.media.rendering.errors import NoPictureError
from store.media.rendering.render import picture_of
from store.media.rendering.sizes import Size

_QUALITY = 90
_LONGEST_JPEG_SIDE = 65_500
_ASSUMED_DPI = 300
_POINTS_PER_INCH = 72
_CAMERA_DPI, _LONGEST_AT_CAMERA_DPI = 72, 1700  # Cameras write 72 without meaning it.


def encode_scan(source: PageSource, box: Size | None) -> Scan:
    """Upright, in sRGB and without metadata. Black and white stays lossless."""
    decoded = decode_page(source, box)
    image, is_bilevel = picture_of(decoded, box), decoded.image.mode == "1"
    longest, dpi = max(decoded.full_size), image.info.get("dpi")
    is_doubtful = decoded.dpi and round(decoded.dpi[0]) == _CAMERA_DPI and longest > _LONGEST_AT_CAMERA_DPI
    if not dpi or (is_doubtful and formats.identify(source.path) != "application/pdf"):
        dpi = (_ASSUMED_DPI * max(image.size) / longest,) * 2
    points = image.width * _POINTS_PER_INCH / dpi[0], image.height * _POINTS_PER_INCH / dpi[1]
    if is_bilevel and max(image.size) == longest:
        bits = zlib.compress(image.convert("1", dither=Image.Dither.NONE).tobytes())
        return Scan(bits, "/FlateDecode/BitsPerComponent 1/ColorSpace/DeviceGray", image.size, points)
    if max(image.size) > _LONGEST_JPEG_SIDE:
        raise NoPictureError(f"a side has more than {_LONGEST_JPEG_SIDE:,} pixels")
    is_grey = decoded.image.mode in ("1", "L") or decoded.levels is not None
    output = io.BytesIO()
    (image.convert("L") if is_grey else image).save(output, "JPEG", quality=_QUALITY)
    colours = "/DeviceGray" if is_grey else "/DeviceRGB"
    return Scan(output.getvalue(), f"/DCTDecode/BitsPerComponent 8/ColorSpace{colours}", image.size, points)


def carry_over(draft: Path, carried: Sequence[CarriedPage], target: Path) -> None:
    """Replaces pages of the draft by those of stored PDFs. The draft's text is laid over them."""
    import pypdfium2

    try:
        with (
            contextlib.closing(pypdfium2.PdfDocument(draft)) as document,
            contextlib.closing(pypdfium2.PdfDocument(draft)) as texts,
        ):
            # Pages that come over together share their fonts.
            for (path, _), run in groupby(
                enumerate(carried), lambda each: (each[1].path, each[1].position - each[0])
            ):
                pages = [page for _, page in run]
                with contextlib.closing(pypdfium2.PdfDocument(path)) as stored:
                    document.import_pages(stored, [each.page - 1 for each in pages], pages[0].position)
                for each in pages:
                    document.del_page(pages[-1].position + 1)
                    if each.has_text:
                        _lay_over(document, texts, each.position)
            document.save(target)
    except pypdfium2.PdfiumError as error:
        raise NoPictureError(f"its pages cannot be copied ({error})") from error


def _lay_over(document: Any, texts: Any, index: int) -> None:
    import pypdfium2

    page, (text_width, text_height) = document[index], texts.get_page_size(index)
    left, bottom, right, top = page.get_bbox()
    width, height = right - left, top - bottom
    from_upright = {
        0: (width, 0, 0, height, left, bottom),
        90: (0, height, -width, 0, right, bottom),
        180: (-width, 0, 0, -height, right, top),
        270: (0, -height, width, 0, left, top),
    }[page.get_rotation()]
    layer = texts.page_as_xobject(index, document).as_pageobject()
    layer.transform(
        pypdfium2.PdfMatrix()
        .scale(1 / text_width, 1 / text_height)
        .multiply(pypdfium2.PdfMatrix(*from_upright))
    )
    page.insert_obj(layer)
    page.gen_content()
    page.close()
