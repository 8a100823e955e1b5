"""Attributes, authors and saved searches."""

from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import bindparam, select

from store.base.names import fold
from store.core.catalog import tables as t
from store.core.catalog.session import Prepared, Session

if TYPE_CHECKING:  # The records are slow to load, and a search needs none.
    from store.core.journal.records import AttributeSet


class Author(NamedTuple):
    person: str
    role: str


_attributes = t.attributes.c
_ID: Any = bindparam("id")
_ATTRIBUTES = Prepared(
    select(
        _attributes.file_id, _attributes.name, _attributes.value_type, _attributes.is_list, _attributes.value
    )
    .where(_attributes.photo_id == _ID)
    .order_by(_attributes.file_id, _attributes.key, _attributes.position)
)
_AUTHORS = Prepared(
    select(t.authors.c.person, t.authors.c.role)
    .where(t.authors.c.photo_id == _ID)
    .order_by(t.authors.c.position)
)
_SEARCHES = Prepared(select(t.searches.c.name, t.searches.c.query).order_by(t.searches.c.key))


def attributes_of_photo(session: Session, photo_id: int) -> list["AttributeSet"]:
    """The photo's own first, then those of each file."""
    from store.core.journal.records import AttributeSet

    grouped = groupby(session.rows(_ATTRIBUTES, id=photo_id), key=lambda row: tuple(row[:4]))
    return [
        AttributeSet(photo_id, name, [row[4] for row in rows], value_type, is_list, file_id or None)
        for (file_id, name, value_type, is_list), rows in grouped
    ]


def is_attribute(session: Session, name: str) -> bool:
    """Whether any photo or file has one of that name."""
    return bool(session.row(select(_attributes.key).where(_attributes.key == fold(name)).limit(1)))


def authors_of_photo(session: Session, photo_id: int) -> list[Author]:
    return list(map(Author._make, session.rows(_AUTHORS, id=photo_id)))


def saved_searches(session: Session) -> dict[str, str]:
    """Queries by name."""
    return dict(session.rows(_SEARCHES))
