"""Drawing a page of a PDF, with PDFium."""

import contextlib
import math
from pathlib import Path
from typing import Any, BinaryIO

import pypdfium2

from store.media.rendering.decoded import Decoded, check_pixels
from store.media.rendering.errors import NoSuchPageError
from store.media.rendering.sizes import Size

POINTS_PER_INCH = 72
_DEFAULT_DPI = 300


def decode_pdf(source: Path | BinaryIO, box: Size | None, number: int) -> Decoded:
    with contextlib.closing(pypdfium2.PdfDocument(source)) as document:
        return decode_pdf_page(document, box, number)


def decode_pdf_page(document: Any, box: Size | None, number: int) -> Decoded:
    if number > len(document):
        raise NoSuchPageError(f"it has no page {number}")
    page = document[number - 1]
    dpi = scan_dpi(page) or _DEFAULT_DPI
    decoded = draw_page(page, dpi / POINTS_PER_INCH, box)
    decoded.dpi, decoded.profile_name = (dpi, dpi), "sRGB"
    decoded.notes.append(f"page {number} of {len(document)} is drawn at {dpi:.0f} dpi")
    return decoded


def page_pixels(page: Any) -> tuple[int, int]:
    """What a page measures at full size."""
    return _pixels(page, (scan_dpi(page) or _DEFAULT_DPI) / POINTS_PER_INCH)


def _pixels(page: Any, pixels_per_point: float) -> tuple[int, int]:
    width, height = (max(1, round(side * pixels_per_point)) for side in page.get_size())
    return width, height


def draw_page(page: Any, pixels_per_point: float, box: Size | None) -> Decoded:
    width, height = _pixels(page, pixels_per_point)
    size = box.fit(width, height) if box else (width, height)
    check_pixels(*size)
    bitmap = pypdfium2.PdfBitmap.new_native(*size, pypdfium2.raw.FPDFBitmap_BGR)
    bitmap.fill_rect((255, 255, 255, 255), 0, 0, *size)
    pypdfium2.raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, *size, 0, pypdfium2.raw.FPDF_ANNOT)
    return Decoded(bitmap.to_pil(), (width, height))


def scan_dpi(page: Any) -> float | None:
    """The resolution of the finest picture that covers most of the page."""
    found = []
    for picture in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE], max_depth=1):
        left, bottom, right, top = picture.get_bounds()
        area = (right - left) * (top - bottom)
        if 2 * area > math.prod(page.get_size()):
            found.append(POINTS_PER_INCH * math.sqrt(math.prod(picture.get_px_size()) / area))
    return max(found, default=None)
