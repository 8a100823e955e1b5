"""A page that was saved in several formats, such as a TIFF master and a JPEG for reading, is one page."""

from collections import defaultdict
from collections.abc import Container
from pathlib import Path

from store.base.names import fold
from store.exchange.documents.drafts import DocumentDraft, PageDraft
from store.exchange.documents.import_warnings import Notices

_BEST_FIRST = ("tif", "jp2", "png", "jpg")
_SPELLINGS = {"tiff": "tif", "tifs": "tif", "tiffs": "tif", "jpeg": "jpg", "jpgs": "jpg", "jpegs": "jpg"}


def join_variants(draft: DocumentDraft, listed: Container[Path], notices: Notices) -> None:
    """A scan that a row lists stays a page, since the row says so."""
    alike: dict[tuple[str, ...], list[tuple[bool, int, str, PageDraft]]] = defaultdict(list)
    for page in draft.pages:
        if page.scan and page.file_page == 1:
            form = _format(page.scan.suffix[1:])
            rank = _BEST_FIRST.index(form) if form in _BEST_FIRST else len(_BEST_FIRST)
            folders = (name for name in page.scan.parent.parts if _format(name) != form)
            alike[*folders, fold(page.scan.stem)].append((page.scan not in listed, rank, form, page))
    for scans in alike.values():
        (_, _, best, page), *others = sorted(scans, key=lambda scan: scan[:3])
        page.variants = [other for is_unlisted, _, form, other in others if is_unlisted and form != best]
    if joined := [page for page in draft.pages if page.variants]:
        variants = {id(variant) for page in joined for variant in page.variants}
        draft.pages = [page for page in draft.pages if id(page) not in variants]
        first, more = joined[0], f", and {len(variants) - 1:,} more likewise" if len(variants) > 1 else ""
        message = f"{first.variants[0].name} is archived with {first.name} as the same page{more}"
        notices.warn("same-page", first.variants[0].place, message)


def _format(name: str) -> str:
    """Of a file's ending, or of a folder that is named after one."""
    return _SPELLINGS.get(fold(name), fold(name))
