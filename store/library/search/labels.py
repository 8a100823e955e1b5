"""The fields that only the owner may search: people, source folders and the photo's rating."""

from typing import Any

from sqlalchemy import ColumnElement, Select, select, union_all

from store.base.errors import InvalidInputError
from store.core.catalog import tables as t
from store.core.catalog.fulltext import photos_with_words, words_of
from store.core.catalog.reads.folders import subtree_ids, top_of_folders
from store.core.catalog.reads.labels import person_keys, rating_file
from store.core.catalog.session import Session
from store.library.search import working_names
from store.library.search.comparing import among
from store.library.search.ranges import compared, number_span
from store.library.search.syntax import Term

_MOST_FOLDER_LEVELS = 20


def with_words(session: Session, term: Term) -> ColumnElement[bool]:
    """In the full-text index, which visitors search too, or in the name of a person, a folder or a working copy."""
    words, is_start = _words(term.value), term.value.endswith("*")
    places = [photos_with_words(session.dialect.name, words, prefix=is_start)]
    if keys := _people_named(session, _phrase(term.value)):
        places.append(_showing(keys))
    if folder_ids := _folders_named(session, [_phrase(term.value)]):
        places.append(_from_folders(subtree_ids(among(t.folders.c.id, folder_ids))))
    if entry_ids := working_names.entries_named(session, [_phrase(term.value)]):
        places.append(working_names.photos_at(entry_ids))
    return t.photos.c.id.in_(union_all(*places) if len(places) > 1 else places[0])


def with_person(session: Session, term: Term) -> Select[Any]:
    return _showing(_people_named(session, _phrase(term.value), whole=term.operator == "="))


def from_folder(session: Session, term: Term) -> Select[Any]:
    """Words of a folder's name, or of several in a path. With = whole names, and no subfolders."""
    phrases = [_phrase(part) for part in term.value.replace("\\", "/").split("/") if words_of(part)]
    if len(phrases) > _MOST_FOLDER_LEVELS:
        raise InvalidInputError(f"give the last {_MOST_FOLDER_LEVELS} folders of the path at most")
    is_exact = term.operator == "="
    found = among(t.folders.c.id, _folders_named(session, phrases or [_phrase("")], whole=is_exact))
    photos = _from_folders(select(t.folders.c.id).where(found) if is_exact else subtree_ids(found))
    if entry_ids := working_names.entries_named(session, phrases, whole=is_exact, folders_only=True):
        return select(union_all(photos, working_names.photos_at(entry_ids, deep=not is_exact)).subquery())
    return photos


def with_rating(term: Term) -> list[Select[Any]]:
    labels, files, embedded = t.labels.c, t.files.c, t.asset_properties.c
    rated = select(labels.photo_id).where(labels.rating.is_not(None)).correlate(None)
    fitting = select(t.versions.c.file_id).join(t.asset_properties, embedded.seq == t.versions.c.seq)
    shown = t.files.alias()
    fitting = fitting.join(shown, (shown.c.id == t.versions.c.file_id) & (shown.c.seq == t.versions.c.seq))
    fitting = fitting.where(embedded.rating != 0, compared(embedded.rating * 1.0, term, number_span))
    by_file = (
        select(files.photo_id)
        .where(files.id.in_(fitting), files.photo_id.not_in(rated))
        .where(files.id == rating_file(files.photo_id, "id").scalar_subquery())
    )
    return [rated.where(compared(labels.rating * 1.0, term, number_span)), by_file.correlate(None)]


def _words(text: str) -> list[str]:
    if not (words := words_of(text)):
        raise InvalidInputError("there is no letter or digit to search for")
    return words


def _phrase(text: str) -> str:
    """What a name's words, each between spaces, must hold."""
    return f" {' '.join(_words(text))}{'' if text.endswith('*') else ' '}"


def _people_named(session: Session, phrase: str, *, whole: bool = False) -> list[str]:
    return [key for key in person_keys(session) if (phrase == f" {key} " if whole else phrase in f" {key} ")]


def _folders_named(session: Session, phrases: list[str], *, whole: bool = False) -> list[int]:
    """Those that have the last phrase, whose parent has the one before, and so on."""
    folder = last = t.folders.alias()
    statement = select(last.c.id)
    for level, phrase in enumerate(reversed(phrases)):
        if level:
            child, folder = folder, t.folders.alias()
            statement = statement.join(folder, folder.c.id == child.c.parent_id)
        statement = statement.where(folder.c.words == phrase if whole else folder.c.words.contains(phrase))
    found = session.scalars(statement)
    return sorted(set(found) - top_of_folders(session).passed) if found else []


def _showing(keys: list[str]) -> Select[Any]:
    return select(t.people.c.photo_id).where(t.people.c.key.in_(keys))


def _from_folders(folder_ids: Select[Any]) -> Select[Any]:
    return select(t.sources.c.photo_id).where(t.sources.c.folder_hash.in_(folder_ids))
