"""Where a query's words stand in the photos that it found. These field names are public."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, get_args

from sqlalchemy import select

from store.core.catalog import tables as t
from store.core.catalog.reads.photos import cover_of, files_of_photo, metadata_of
from store.core.catalog.session import Session
from store.core.repository import Repository
from store.library.search.queries import Query
from store.library.search.syntax import Node, Not, Term, parse_query
from store.library.search.text_matches import Match, text_matches
from store.library.text.current import read_index
from store.library.text.index import Source
from store.library.text.words import Phrase, phrase_of, snippet
from store.media.limits import pages_in

Hit = dict[str, Any]


def sought_phrases(query: str) -> list[Phrase]:
    """Those that a match may have: not what is negated, nor the values of fields."""
    return list(dict.fromkeys(_phrases(parse_query(query), wanted=True)))


class Hits:
    def __init__(self, repo: Repository, query: Query) -> None:
        self._repo = repo
        self.phrases = sought_phrases(query.text)
        with repo.reading() as session:
            self._matches = [
                text_matches(repo, session, each, visitor=query.visitor) for each in self.phrases
            ]

    def added_to(self, file_summary: dict[str, Any]) -> dict[str, Any]:
        """Unchanged for a query without words."""
        hits = self.of_photo(file_summary["photo"], only_file=file_summary["file"])
        return file_summary | {"hits": hits} if self.phrases else file_summary

    def of_photo(self, photo_id: int, limit: int | None = None, *, only_file: int | None = None) -> list[Hit]:
        """One for each page: those with most of the phrases first, then in order. Last, a document's own."""
        found = [each.get(photo_id, []) for each in self._matches]
        if not any(found):
            return []
        best: dict[tuple[bool, int, int], Match] = {}
        phrases: Counter[tuple[bool, int, int]] = Counter()
        with self._repo.reading() as session:
            pages = _pages_of(session, photo_id)
            scan, last_page = _scan_of(session, photo_id, [file_id for file_id, _ in pages])
            for matches in found:
                places = set()
                for match in matches:
                    page = match.page if match.file_id else min(match.page, last_page)
                    places.add(place := (match.passage.source == "document", match.file_id or scan, page))
                    best[place] = min(best.get(place, match), match, key=_rank)
                phrases.update(places)
        chosen = [place for place in best if only_file in (None, place[1])]
        chosen = sorted(chosen, key=lambda place: (place[0], -phrases[place], place))[:limit]
        passages = [best[place].passage for place in chosen]
        texts = read_index(self._repo, lambda index: [index.text(*each[1:]) for each in passages])
        hits = []
        for (is_about_document, file_id, page), passage, text in zip(chosen, passages, texts, strict=True):
            page_id, document, position = pages.get((file_id, page), (None, None, page))
            excerpt = snippet(text or "", self.phrases)
            where = {"document": document, "page": position, "page_id": page_id, "file_page": page}
            if is_about_document:
                where = dict.fromkeys(where) | {"document": int(passage.key)}
            found_as = {
                "source": passage.source,
                "snippet": excerpt.text,
                "marks": list(map(list, excerpt.marks)),
            }
            hits.append({"file": file_id, **where, **found_as})
        return hits


def _rank(match: Match) -> tuple[int, int]:
    return get_args(Source).index(match.passage.source), match.page


def _pages_of(session: Session, photo_id: int) -> dict[tuple[int, int], tuple[str, int, int]]:
    """By file and its page. A scan that documents share counts for the first."""
    pages = select(*t.pages.c["file_id", "file_page", "id", "document_id", "position"])
    rows = session.rows(pages.where(t.pages.c.photo_id == photo_id).order_by(t.pages.c.document_id.desc()))
    return {(file_id, page): (id, document, position) for file_id, page, id, document, position in rows}


def _scan_of(session: Session, photo_id: int, in_documents: list[int]) -> tuple[int, int]:
    """The file that the photo's transcript is of, and its number of pages."""
    files = files_of_photo(session, photo_id)
    scan = cover_of([each for each in files if each.file_id in in_documents] or files)
    return scan.file_id, pages_in(metadata_of(session, scan.seq))


def _phrases(node: Node, *, wanted: bool) -> Iterator[Phrase]:
    if isinstance(node, Term):
        if wanted and node.field is None:
            yield phrase_of(node.value)
    elif isinstance(node, Not):
        yield from _phrases(node.part, wanted=not wanted)
    else:
        for part in node.parts:
            yield from _phrases(part, wanted=wanted)
