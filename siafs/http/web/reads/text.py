"""The text of pages, and the places in it that a query found."""

from functools import cache
from urllib.parse import urlencode

from siafs.http.web.reads.files import require_file
from siafs.http.web.reads.listing import Values
from siafs.http.web.request_context import context
from store.core.catalog.reads.documents import documents
from store.library.search.hits import Hits, sought_phrases
from store.library.search.syntax import QueryError
from store.library.text.index import TextIndexError
from store.library.text.pages import page_text
from store.library.text.words import marked

MOST_HITS = 50  # For each photo or file.


def photos_with_hits(query: str, photos: list[Values], limit: int = MOST_HITS) -> list[Values]:
    """Unchanged for a query without words."""
    hits = _ShownHits(query)
    return [photo | hits.of(photo["id"], None, limit) for photo in photos]


def files_with_hits(query: str, files: list[Values]) -> list[Values]:
    hits = _ShownHits(query)
    return [file | hits.of(file["photo"], file["id"], MOST_HITS) for file in files]


def describe_text(file_id: int, page: int, query: str) -> Values | None:
    """Of a page of that file, with the query's words marked."""
    try:
        found = page_text(context.repo, require_file(file_id)[1], page, visitor=not context.viewer.owner)
    except (TextIndexError, OSError):  # The picture is shown all the same.
        return None
    try:
        phrases = sought_phrases(query)
    except QueryError:
        phrases = []
    return {"source": found.source, **marked(found.text, phrases)._asdict()} if found else None


class _ShownHits:
    def __init__(self, query: str) -> None:
        self._query = query
        self._hits = Hits(context.repo, context.viewer.query(query))
        self._numbers = cache(_page_numbers)

    def of(self, photo_id: int, file_id: int | None, limit: int) -> Values:
        hits = self._hits.of_photo(photo_id, limit, only_file=file_id)
        return {"hits": [self._placed(photo_id, hit) for hit in hits]} if self._hits.phrases else {}

    def _placed(self, photo_id: int, hit: Values) -> Values:
        asked, document = {"q": self._query}, hit["document"]
        if hit["page_id"]:  # A visitor's pages are numbered as if there were no others.
            hit["page"] = self._numbers(document).get(hit["page_id"], 1)
            path = f"/documents/{document}/pages/{hit['page']}"
        elif document:
            path = f"/documents/{document}"
        else:
            path = f"/photos/{photo_id}"
            asked |= {"seq": str(require_file(hit["file"])[1].seq), "page": hit["page"]}
        title = documents(context.session, id=document)[0].title if document else None
        return hit | {"title": title, "address": f"{path}?{urlencode(asked)}"}


def _page_numbers(document_id: int) -> dict[str, int]:
    return {page_id: number for number, page_id in enumerate(context.listings.pages(document_id), 1)}
