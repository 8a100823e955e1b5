"""The text that a PDF holds itself. This runs in a worker process."""

import contextlib
from pathlib import Path

import pypdfium2

from store.base.errors import InvalidInputError
from store.base.text.decoding import TEXT_LIMIT

# PDFium puts one of these in place of a hyphen and the line break after it.
_LINE_END_HYPHENS = str.maketrans({"\ufffe": "-\n", "\x02": "-\n"})


def pdf_pages(path: Path) -> list[str]:
    pages: list[str] = []
    length = 0
    try:
        document = pypdfium2.PdfDocument(path)
    except pypdfium2.PdfiumError as error:
        is_locked = error.err_code == pypdfium2.raw.FPDF_ERR_PASSWORD
        raise InvalidInputError("it needs a password" if is_locked else "it is no readable PDF") from None
    with contextlib.closing(document):
        for index in range(len(document)):
            pages.append(_text_of(document, index))
            length += len(pages[-1]) + 1
            if length > TEXT_LIMIT:
                raise InvalidInputError(f"it has more than {TEXT_LIMIT:,} characters")
    return pages


def _text_of(document: pypdfium2.PdfDocument, index: int) -> str:
    """One broken page does not cost the others."""
    with contextlib.suppress(pypdfium2.PdfiumError), contextlib.closing(document[index]) as page:
        text = page.get_textpage()
        is_cropped = page.get_bbox() != page.get_mediabox()  # What its owner cut away is not for visitors.
        return str(text.get_text_bounded() if is_cropped else text.get_text_range()).translate(
            _LINE_END_HYPHENS
        )
    return ""
