"""Running a query. Every way of searching goes through here."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlalchemy import ColumnElement, and_, false, func, not_, or_, select, true, tuple_, union_all

from store.base.errors import InvalidInputError
from store.core.catalog import tables as t
from store.core.catalog.reads.calendar import days
from store.core.catalog.reads.descriptions import is_attribute
from store.core.catalog.reads.photos import (
    NOT_TRASHED,
    PHOTOS,
    SHOWN_VERSIONS,
    Photo,
    Version,
    files_of_day,
    listed_files_of_day,
)
from store.core.catalog.session import Session, in_chunks
from store.core.repository import Repository
from store.library.search import fields, labels, properties
from store.library.search.comparing import among
from store.library.search.fields import COMPARABLE_FIELDS, FILE_FIELDS, PHOTO_FIELDS, PHOTO_TESTS
from store.library.search.syntax import AllOf, AnyOf, Node, Not, QueryError, Term, parse_query, quoted
from store.library.search.text_matches import text_matches
from store.library.search.visitors import VISITOR_FIELDS, public_text
from store.library.text.words import phrase_of

Place = tuple[str, str, int]  # A photo's place in the timeline: day, time of day, id.

_UNQUOTED_PHRASE = re.compile(r"([-!]?)([^\W\d][\w.-]*:=?)([^\s:\"(][^:\"]*\s[^:\"]*)")
_FIELD_SPELLING = str.maketrans("-", "_")
_OTHER_WORDS = {  # What other programs call these fields.
    "date": ("year", "month", "day", "taken", "captured"),
    "camera": ("make", "model"),
    "category": ("tag", "keyword", "album"),
    "author": ("creator", "photographer"),
    "person": ("people", "face"),
    "name": ("file", "filename", "ext"),
}
_STRETCH_PER_MATCH = 20
_TIMELINE = (t.photos.c.day, t.photos.c.time, t.photos.c.id)


@dataclass(frozen=True)
class Query:
    text: str = ""
    visitor: bool = False  # Only what is published, and positions only where the originals are.
    lenient: bool = False  # An unknown field matches nothing. For saved searches, which outlive attributes.
    with_bookkeeping: bool = False  # Else it is left out unless the query names it.
    with_locked: bool = True


def find_files(repo: Repository, query: Query | str = "") -> Iterator[Version]:
    """The shown version of each matching file, by day and name. A mistake raises at once, not on iteration."""
    query = Query(query) if isinstance(query, str) else query
    if not query.text.strip() and not query.visitor and query.with_locked:
        return _every_file(repo, query.with_bookkeeping)
    with repo.reading() as session:
        matching = select(t.files.c.id).join(t.photos, t.photos.c.id == t.files.c.photo_id)
        matching = matching.where(condition(repo, session, query, on_files=True))
        # The order is written so that no index serves it: the conditions choose where the search starts.
        ordered = matching.order_by(t.files.c.day.concat("/").concat(t.files.c.key))
        file_ids = array("q", session.connection.execute(ordered).scalars())
    return _files_by_id(repo, file_ids)


def find_photo_ids(repo: Repository, query: Query | str = "") -> list[int]:
    query = Query(query) if isinstance(query, str) else query
    with repo.reading() as session:
        return sorted(session.scalars(select(t.photos.c.id).where(condition(repo, session, query))))


def find_photos(
    repo: Repository,
    session: Session,
    query: Query,
    limit: int,
    after: Place | None = None,
    *,
    newest_first: bool = True,
) -> list[Photo]:
    """One page of the timeline. `after` is `place_of` the last photo of the page before."""
    order = [column.desc() if newest_first else column for column in _TIMELINE]
    onwards = [tuple_(*_TIMELINE) < after if newest_first else tuple_(*_TIMELINE) > after] if after else []
    page = PHOTOS.where(*onwards).order_by(*order).limit(limit)
    names = set(map(_field_name, _terms(parse_query(query.text))))
    if names & PHOTO_TESTS.keys() and names <= {*PHOTO_TESTS, "date"}:
        # A large camera or category fills the page from the next stretch of the timeline, without being sorted.
        stretch = select(t.photos.c.id).where(t.photos.c.trashed == false(), *onwards).order_by(*order)
        near = t.photos.c.id.in_(stretch.limit(limit * _STRETCH_PER_MATCH).correlate(None))
        rows = session.rows(page.where(near, condition(repo, session, query, one_by_one=True)))
        if len(rows) == limit:
            return list(map(Photo._make, rows))
    return list(map(Photo._make, session.rows(page.where(condition(repo, session, query)))))


def count_photos(repo: Repository, session: Session, query: Query, at_most: int) -> int:
    matching = select(t.photos.c.id).where(condition(repo, session, query)).limit(at_most).subquery()
    count: int = session.scalar(select(func.count()).select_from(matching))
    return count


def place_of(photo: Photo) -> Place:
    return photo.day, (photo.captured or "")[11:], photo.id


def query_from_arguments(repo: Repository, arguments: Sequence[str]) -> str:
    """Join a command line's words, putting back the quotes that the shell took from camera:"Nikon D70"."""
    words = []
    for argument in arguments:
        phrase = _UNQUOTED_PHRASE.fullmatch(argument)
        # The one argument 'category:Travel beach' may be two terms as well; what the archive holds decides.
        if phrase and _matches_anything(repo, f"{phrase[2]}{quoted(phrase[3])}"):
            argument = f"{phrase[1]}{phrase[2]}{quoted(phrase[3])}"
        words.append(argument)
    return " ".join(words)


def check_query(session: Session, text: str) -> None:
    """Raises QueryError for a mistake."""
    _Translator(None, session, Query(text), on_files=False, one_by_one=False).translate(parse_query(text))


def condition(
    repo: Repository, session: Session, query: Query, *, on_files: bool = False, one_by_one: bool = False
) -> ColumnElement[bool]:
    """For a statement on `photos`, or with `on_files` on `files` joined with `photos`.

    `one_by_one` suits a statement that has chosen a few photos already.
    """
    node = parse_query(query.text)
    conditions = [_Translator(repo, session, query, on_files, one_by_one).translate(node)]
    # Where a term picks a few photos, the search should start from those, not walk the timeline's index.
    on_timeline = not one_by_one and not _narrows(node)
    if query.visitor:
        published = t.photos.c.published if on_timeline else func.coalesce(t.photos.c.published, false())
        conditions.append(published == true())
    if query.visitor or not _asks_for(node, "trashed"):
        conditions.append(t.photos.c.trashed == false() if on_timeline else NOT_TRASHED)
    if query.visitor or not (query.with_bookkeeping or _asks_for(node, "bookkeeping")):
        conditions.append(t.photos.c.id.not_in(fields.BOOKKEEPING_IDS))
    if not query.with_locked:
        conditions.append(not_(fields.IS_LOCKED))
    return and_(*conditions)


class _Translator:
    def __init__(
        self, repo: Repository | None, session: Session, query: Query, on_files: bool, one_by_one: bool
    ) -> None:
        """Without a repository, the text of pages is left out."""
        self._repo = repo
        self._session = session
        self._query = query
        self._on_files = on_files
        self._meanings = PHOTO_FIELDS | FILE_FIELDS | (VISITOR_FIELDS if query.visitor else {})
        self._meanings |= PHOTO_TESTS if one_by_one else {}

    def translate(self, node: Node) -> ColumnElement[bool]:
        if isinstance(node, Not):
            return not_(self.translate(node.part))
        if isinstance(node, AllOf):
            return and_(true(), *map(self.translate, node.parts))
        if isinstance(node, AnyOf):
            return or_(*map(self.translate, node.parts))
        try:
            return self._term(node)
        except InvalidInputError as error:
            raise QueryError(self._query.text, node.position, str(error)) from error

    def _term(self, term: Term) -> ColumnElement[bool]:
        if term.field is None:
            return self._free_text(term)
        name = _field_name(term)
        if name not in PHOTO_FIELDS and name not in FILE_FIELDS:
            self._require_attribute(term.field)
            return properties.attribute(self._session, term)
        if term.operator not in ("", "=") and name not in COMPARABLE_FIELDS:
            raise InvalidInputError(f"{name}: cannot be compared with {term.operator}")
        if name in FILE_FIELDS:
            chosen = self._meanings[name](self._session, term)
            return chosen if self._on_files else fields.with_file(chosen)
        return self._meanings[name](self._session, term)

    def _free_text(self, term: Term) -> ColumnElement[bool]:
        session, visitor, ids = self._session, self._query.visitor, t.photos.c.id
        described = (public_text if visitor else labels.with_words)(session, term)
        on_pages = self._repo and text_matches(self._repo, session, phrase_of(term.value), visitor=visitor)
        if not on_pages:
            return described
        # PostgreSQL would answer an OR by reading every photo.
        either = (
            select(ids).where(each).correlate(None) for each in (described, among(ids, sorted(on_pages)))
        )
        return ids.in_(union_all(*either))

    def _require_attribute(self, name: str) -> None:
        if self._query.lenient and not self._query.visitor:
            return
        if self._query.visitor or not is_attribute(self._session, name):  # For a visitor there are none.
            close = [field for field, others in _OTHER_WORDS.items() if name.lower() in others]
            import difflib

            close += difflib.get_close_matches(name.lower(), [*PHOTO_FIELDS, *FILE_FIELDS], 1)
            advice = (
                f"did you mean {close[0]}:"
                if close
                else 'to search for text with a colon, put it in "quotes"'
            )
            raise InvalidInputError(f"{name} is neither a field nor an attribute of any photo; {advice}")


def _field_name(term: Term) -> str:
    return (term.field or "").lower().translate(_FIELD_SPELLING)


def _narrows(node: Node) -> bool:
    if isinstance(node, Term):
        return _field_name(node) not in ("date", "date_source", "is")
    if isinstance(node, Not):
        return False
    return any(map(_narrows, node.parts)) if isinstance(node, AllOf) else all(map(_narrows, node.parts))


def _asks_for(node: Node, state: str) -> bool:
    return any(_field_name(term) == "is" and term.value.lower() == state for term in _terms(node))


def _terms(node: Node) -> Iterator[Term]:
    if isinstance(node, Term):
        yield node
    else:
        for part in [node.part] if isinstance(node, Not) else node.parts:
            yield from _terms(part)


def _matches_anything(repo: Repository, text: str) -> bool:
    try:
        with repo.reading() as session:
            return count_photos(repo, session, Query(text), 1) > 0
    except QueryError:
        return False


def _every_file(repo: Repository, with_bookkeeping: bool) -> Iterator[Version]:
    with repo.reading() as session:
        all_days = days(session, scope="all" if with_bookkeeping else "shown")
    for day in all_days:
        with repo.reading() as session:
            files = (files_of_day if with_bookkeeping else listed_files_of_day)(session, day)
        yield from (file for file in files if not file.trashed)


def _files_by_id(repo: Repository, file_ids: Sequence[int]) -> Iterator[Version]:
    for chunk in in_chunks(file_ids):
        with repo.reading() as session:
            rows = session.rows(SHOWN_VERSIONS.where(t.files.c.id.in_(chunk)))
        by_id = {version.file_id: version for version in map(Version._make, rows)}
        yield from (by_id[file_id] for file_id in chunk if file_id in by_id)
