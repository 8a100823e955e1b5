"""One page of a file, and the sizes of all its pages. This runs in a worker process."""

import contextlib
import warnings
from itertools import islice
from pathlib import Path
from typing import BinaryIO, cast

from store.media.metadata import formats
from store.media.metadata.containers import tiff_pages
from store.media.metadata.model import PAGE_LIMIT
from store.media.metadata.tags.directories import TagDirectory
from store.media.metadata.tags.source import ByteSource, opened
from store.media.pages.source import PageSource, VerifyingFile
from store.media.rendering.decoded import Decoded, fax_size, plausible_dpi, with_square_pixels
from store.media.rendering.decoding import decode
from store.media.rendering.errors import NoPictureError
from store.media.rendering.render import jpeg_of
from store.media.rendering.sizes import Size

_PDF = "application/pdf"
_WIDTH, _HEIGHT, _COMPRESSION, _ORIENTATION = 256, 257, 259, 274
_DEPTH, _RESOLUTIONS = 258, (282, 283)
_PIECES = ((273, 279), (324, 325))  # The offsets and sizes of strips, and of tiles.
_OLD_JPEG = 6


def decode_page(source: PageSource, box: Size | None) -> Decoded:
    """Raises DamageError if a block that the page needs is not sound."""
    with warnings.catch_warnings(action="ignore"):
        if source.block_digests and formats.identify(source.path) == _PDF:
            from store.media.pages.long_pdf import decode_verified

            return decode_verified(source.path, source.block_digests, source.page, box)
        if source.block_digests:
            with VerifyingFile(source.path, source.block_digests) as file:
                content = ByteSource.of_file(cast(BinaryIO, file))
                for directory in islice(tiff_pages.pages(content), source.page - 1, source.page):
                    _verify_tiff_page(file, directory)
        return with_square_pixels(decode(source.path, box, source.page))


def page_jpeg(source: PageSource, box: Size) -> bytes:
    return jpeg_of(decode_page(source, box), box)


def page_sizes(path: Path) -> list[tuple[int, int]]:
    """The upright pixels of each page of a TIFF or PDF. No picture is decoded."""
    try:
        with opened(path) as content:
            if formats.identify_source(content) != _PDF:
                return list(map(_upright_size, islice(tiff_pages.pages(content), PAGE_LIMIT)))
        return _pdf_sizes(path)
    except Exception as error:
        raise NoPictureError(f"its pages cannot be read ({error})") from error


def _verify_tiff_page(file: VerifyingFile, directory: TagDirectory) -> None:
    """Ahead of the decoder, which needs the file itself."""
    spans = [(entry.offset, entry.size) for entry in directory.as_written()]
    for offsets, sizes in _PIECES:
        spans += zip(directory.integers(offsets, 2**20), directory.integers(sizes, 2**20), strict=False)
    if directory.integer(_COMPRESSION) == _OLD_JPEG or not any(
        sizes in directory.entries for _, sizes in _PIECES
    ):
        spans = [(0, directory.source.size)]  # Its tags do not say where all of it lies.
    for offset, size in spans:
        file.verify(offset, size)


def _upright_size(directory: TagDirectory) -> tuple[int, int]:
    width, height = directory.integer(_WIDTH) or 1, directory.integer(_HEIGHT) or 1
    dpi = plausible_dpi(*(directory.number(tag) or 0 for tag in _RESOLUTIONS))
    if dpi and (directory.integer(_DEPTH) or 1) == 1:
        width, height = fax_size((width, height), dpi)
    return (height, width) if directory.integer(_ORIENTATION) in range(5, 9) else (width, height)


def _pdf_sizes(path: Path) -> list[tuple[int, int]]:
    import pypdfium2

    from store.media.rendering.pdf import page_pixels

    with contextlib.closing(pypdfium2.PdfDocument(path)) as document:
        count = min(len(document), PAGE_LIMIT)
    sizes = []
    for first in range(0, count, 50):  # PDFium keeps the scans of an open file in memory.
        with contextlib.closing(pypdfium2.PdfDocument(path)) as document:
            sizes += [page_pixels(document[index]) for index in range(first, min(first + 50, count))]
    return sizes
