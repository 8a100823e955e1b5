"""Recognising the text of scans."""

from store.base.progress import Progress
from store.core.repository import Repository
from store.library.search.queries import find_files
from store.library.text.ocr import OcrReport as OcrReport
from store.library.text.ocr import pages_of_documents, pages_of_files, recognise_pages
from store.media.text.tesseract import DEFAULT_LANGUAGE as DEFAULT_LANGUAGE


def recognise_text(
    repo: Repository,
    query: str = "",
    language: str = DEFAULT_LANGUAGE,
    *,
    redo: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> OcrReport:
    """Without a query, of the pages of all documents."""
    files = find_files(repo, query) if query.strip() else None
    with repo.reading() as session:
        pages = pages_of_documents(session) if files is None else pages_of_files(session, files)
    return recognise_pages(
        repo, pages, language, redo=redo, jobs=jobs, scheduler=scheduler, progress=progress
    )
