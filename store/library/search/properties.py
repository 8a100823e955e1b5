"""The fields for values that are embedded in files, and for the owner's attributes."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import (
    Double,
    Select,
    and_,
    cast,
    func,
    or_,
    select,
    type_coerce,
    union_all,
)

from store.base.errors import InvalidInputError
from store.base.names import fold
from store.core.catalog import tables as t
from store.core.catalog.fulltext import plain, words_of
from store.core.catalog.reads.descriptions import is_attribute
from store.core.catalog.session import Session
from store.library.search import labels
from store.library.search.comparing import Condition, like
from store.library.search.ranges import compared, day_span, number_span
from store.library.search.syntax import Term

_photos = t.photos.c


@dataclass(frozen=True, eq=False)
class Property:
    """A value that is embedded in one of the photo's files, or an attribute that the owner gave that name."""

    column: Any
    span: Callable[[str], tuple[float, float]] = number_span

    def __call__(self, session: Session, term: Term) -> Condition:
        return _photos.id.in_(self.embedded(session, term).union_all(_with_attribute(term, self.span)))

    def embedded(self, session: Session, term: Term) -> Select[Any]:
        """Ids of photos, from a statement on `files`."""
        column = self.column
        if column.type.python_type is str:
            test = _contains(column, term.value)
        else:
            test = compared(_as_number(column, session), term, self.span)
        shown = select(t.files.c.photo_id).join(t.versions, t.versions.c.file_id == t.files.c.id)
        shown = shown.join(column.table, column.table.c.seq == t.versions.c.seq)
        return shown.where(t.files.c.seq == t.versions.c.seq, test).correlate(None)


def _contains(column: Any, wanted: str) -> Condition:
    """The databases lower ASCII letters only, so the others are tried in each usual spelling."""
    spellings = {_lower_ascii(each) for each in (wanted, wanted.lower(), wanted.title(), wanted.upper())}
    return or_(*(func.lower(column).contains(each, autoescape=True) for each in sorted(spellings)))


def _lower_ascii(text: str) -> str:
    return text.encode().lower().decode()


def _as_number(column: Any, session: Session) -> Any:
    """PostgreSQL would round the bounds to the column's type. SQLite would lose the index by a cast."""
    return type_coerce(column, Double) if session.dialect.name == "sqlite" else cast(column, Double)


def attribute(_: Session, term: Term) -> Condition:
    return _photos.id.in_(_with_attribute(term))


def _with_attribute(term: Term, span: Callable[[str], tuple[float, float]] = number_span) -> Select[Any]:
    values = t.attributes.c
    tests: list[Condition] = []
    with contextlib.suppress(InvalidInputError):
        tests.append(and_(values.value_type != "date", compared(values.number, term, span)))
    with contextlib.suppress(InvalidInputError):
        first_day = func.substr(values.value_key.concat("-01-01"), 1, 10)
        tests.append(and_(values.value_type == "date", compared(first_day, term, day_span)))
    if term.operator in ("", "="):
        tests.append(like(values.value_key, plain(term.value)[:200]))
    elif not tests:
        raise InvalidInputError(f"{term.operator} compares numbers and dates, and {term.value!r} is neither")
    return select(values.photo_id).where(values.key == fold(term.field or ""), or_(*tests))


def or_attribute(find: Callable[[Session, Term], Select[Any]]) -> Callable[[Session, Term], Condition]:
    """For a field whose name the owner may have given to an attribute."""

    def condition(session: Session, term: Term) -> Condition:
        if term.operator not in ("", "=") or not words_of(term.value):
            return attribute(session, term)
        return _photos.id.in_(find(session, term).union_all(_with_attribute(term)))

    return condition


def rating(session: Session, term: Term) -> Condition:
    if term.value[:1].isalpha() and is_attribute(session, "rating"):
        return attribute(session, term)
    return _photos.id.in_(union_all(*labels.with_rating(term), _with_attribute(term)))
