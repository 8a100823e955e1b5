"""The people behind a photo, each with a role, in order. One person may have several roles."""

from collections.abc import Iterable, Iterator
from typing import Any

from sqlalchemy import func, select

from store.base.errors import InvalidInputError, NotFoundError
from store.base.names import fold
from store.core.catalog import tables as t
from store.core.catalog.reads.descriptions import Author, authors_of_photo
from store.core.catalog.reads.photos import NOT_TRASHED
from store.core.catalog.session import Session
from store.core.change import Change
from store.core.commit import Commit
from store.core.journal.records import AuthorsSet
from store.library.descriptions import clean_name
from store.library.labels import note_choice

DEFAULT_ROLE = "photographer"


def set_authors(change: Change, photo_id: int, authors: Iterable[tuple[str, str]]) -> bool:
    """Replace the list with these (person, role) pairs. Returns whether anything changed."""
    change.state.photo(photo_id)
    current = change.state.authors_of_photo(photo_id)  # Names read from a file may be past the limit.
    unique: dict[tuple[str, str], Author] = {}
    for person, role in authors:
        author = Author(person, role) if (person, role) in current else _author(person, role)
        unique.setdefault(_key(author), author)
    if list(unique.values()) == list(current):
        return False
    change.add(AuthorsSet(photo_id, [(author.person, author.role) for author in unique.values()]))
    return True


def add_author(
    commit: Commit, photo_id: int, person: str, role: str = DEFAULT_ROLE, position: int | None = None
) -> bool:
    """At the end, or at `position` from 1, which also moves someone who is listed already."""
    author, authors = _author(person, role), authors_of_photo(commit.session, photo_id)
    if position is None:
        return _choose(commit, photo_id, [*authors, author])
    if position < 1:
        raise InvalidInputError(f"there is no position {position}; the first is 1")
    authors = [each for each in authors if _key(each) != _key(author)]
    return _choose(commit, photo_id, [*authors[: position - 1], author, *authors[position - 1 :]])


def remove_author(commit: Commit, photo_id: int, person: str, role: str | None = None) -> bool:
    """Without a role, in every role."""
    authors = authors_of_photo(commit.session, photo_id)
    kept = [each for each in authors if _key(each) != _key(_author(person, role or each.role))]
    return kept != authors and _choose(commit, photo_id, kept)


def rename_person(commit: Commit, old: str, new: str) -> int:
    """In every photo. Returns how many changed."""
    old = clean_name(old, "a person's name")
    spellings = [
        name
        for name in commit.session.scalars(select(t.authors.c.person).distinct())
        if fold(name) == fold(old)
    ]
    if not spellings:
        raise NotFoundError(f"no photo names {old}; `siafs author list` lists the people")
    changed = 0
    named = select(t.authors.c.photo_id).where(t.authors.c.person.in_(spellings)).distinct()
    for photo_id in commit.session.scalars(named):
        authors = authors_of_photo(commit.session, photo_id)
        changed += _choose(
            commit, photo_id, [(new if who in spellings else who, role) for who, role in authors]
        )
    return changed


def people(session: Session) -> Iterator[dict[str, Any]]:
    """Every person and role, with the number of photos."""
    named = (t.authors.c.person, t.authors.c.role)
    counted = select(*named, func.count()).join(t.photos, t.photos.c.id == t.authors.c.photo_id)
    for person, role, count in session.rows(counted.where(NOT_TRASHED).group_by(*named).order_by(*named)):
        yield {"person": person, "role": role, "photos": count}


def _choose(commit: Commit, photo_id: int, authors: Iterable[tuple[str, str]]) -> bool:
    if changed := set_authors(commit, photo_id, authors):
        note_choice(commit, photo_id, "authors")
    return changed


def _author(person: str, role: str) -> Author:
    return Author(clean_name(person, "a person's name"), clean_name(role, "the role").lower())


def _key(author: Author) -> tuple[str, str]:
    return fold(author.person), fold(author.role)
