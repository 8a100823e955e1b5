"""The text of one page."""

from typing import NamedTuple

from sqlalchemy import select

from store.core.catalog import tables as t
from store.core.catalog.reads.photos import Version
from store.core.repository import Repository
from store.library.text import recognised
from store.library.text.current import read_index
from store.library.text.index import Source, TextIndex
from store.library.text.sources import IS_PUBLIC_TRANSCRIPTION, Withheld, transcripts
from store.media.text.tesseract import Word


class PageText(NamedTuple):
    text: str
    source: Source
    words: list[Word]  # With their boxes. Only OCR gives any.


def page_text(repo: Repository, file: Version, page: int = 1, *, visitor: bool = False) -> PageText | None:
    """The best that there is for a page of a scan: what a person wrote, else the PDF's own, else OCR."""
    pages = t.pages.c
    described = select(pages.id).where(
        pages.photo_id == file.photo_id, pages.file_id == file.file_id, pages.file_page == page
    )
    described = described.where(*[IS_PUBLIC_TRANSCRIPTION] * visitor)
    places: list[tuple[str, Source, int]] = []
    with repo.reading() as session:
        places += [(id, "transcription", 1) for id in session.scalars(described.order_by(pages.document_id))]
        newest_first = reversed(transcripts(session, [file.photo_id], visitor=visitor))
        places += [(sha256, "transcript", page) for _, sha256 in newest_first]
    places += [(file.sha256, "pdf", page), (file.sha256, "ocr", page)]

    def best(index: TextIndex) -> PageText | None:
        with repo.reading() as session:
            withheld = Withheld(session, index, [file.photo_id] if visitor else [])
        for key, source, number in places:
            if withheld.hides(file.photo_id, file.file_id, page, key, source):
                continue
            if text := index.text(key, source, number):
                found = recognised.find(repo.layout, key, number) if source == "ocr" else None
                return PageText(
                    text, source, [word for line in found.lines for word in line] if found else []
                )
        return None

    return read_index(repo, best)
