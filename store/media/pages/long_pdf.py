"""Pages of a long PDF. PDFium finds a page by reading those before it, so a worker keeps the last PDF open."""

from pathlib import Path
from typing import Any

import pypdfium2

from store.media.pages.source import VerifyingFile
from store.media.rendering.decoded import Decoded
from store.media.rendering.errors import NoPictureError
from store.media.rendering.pdf import decode_pdf_page
from store.media.rendering.sizes import Size

_MOST_BYTES_KEPT = 64 * 1024 * 1024  # PDFium holds on to all that it has read.

_kept: dict[Path, tuple[VerifyingFile, Any]] = {}


def decode_verified(path: Path, block_digests: bytes, page: int, box: Size | None) -> Decoded:
    file, document = _kept.pop(path, None) or (VerifyingFile(path, block_digests), None)
    _kept.clear()
    with file:
        try:
            document = pypdfium2.PdfDocument(file) if document is None else document
            decoded = decode_pdf_page(document, box, page)
        except pypdfium2.PdfiumError as error:
            raise NoPictureError(f"it cannot be decoded ({error})") from error
    if file.bytes_read < _MOST_BYTES_KEPT:
        _kept[path] = file, document
    return decoded
