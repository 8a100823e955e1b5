"""What a path of the mount names for a rollback, then and now."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sqlalchemy import select

from store.base.errors import InvalidInputError, NotFoundError
from store.base.view_paths import day_folder
from store.core.catalog import tables as t
from store.core.catalog.reads import categories, working
from store.core.catalog.reads.photos import files_of_day
from store.core.catalog.session import Session
from store.core.catalog.table_rows import table_rows
from store.core.journal.records import WorkingSet

VIEWS = ("unmanaged", "by-date", "by-category")


@dataclass
class Scope:
    files: set[int] = field(default_factory=set)
    folder: list[str] | None = None  # Below unmanaged/: all its entries go back.
    categories: set[int] | None = None  # Only places in these go back, whoever holds them.
    present_categories: set[int] = field(default_factory=set)  # Those of them that are at the path today.


def scope_of(then: Session, now: Session, parts: Sequence[str]) -> Scope:
    """No parts stand for the whole archive."""
    if not parts:
        return Scope({row.id for row in table_rows(now, t.files)}, folder=[])
    view, *below = parts
    if view not in VIEWS:
        raise InvalidInputError(
            f"{'/'.join(parts)}: give a path in unmanaged/, by-date/ or by-category/, or none for everything"
        )
    if view == "unmanaged":
        entries = [entry for each in (then, now) for _, entry in working_entries(each, below)]
        scope, exists = Scope({entry.file for entry in entries if entry.file}, folder=below), bool(entries)
    elif view == "by-date":
        scope = Scope({file for each in (then, now) for file in _dated_files(each, below)})
        exists = bool(scope.files)
    else:
        scope = _category_scope(then, now, below)
        exists = bool(scope.files or scope.categories)
    if below and not exists:
        raise NotFoundError(f"{'/'.join(parts)} exists neither now nor then")
    return scope


def working_entries(session: Session, path: list[str]) -> Iterator[tuple[str, WorkingSet]]:
    """By path, each folder before what it holds."""
    tops = [working.entry_at(session, path)] if path else working.children(session, working.ROOT)
    waiting = [("/".join(["unmanaged", *path[:-1], top.name]), top) for top in tops if top]
    while waiting:
        name, entry = waiting.pop()
        yield name, entry
        if entry.folder:
            waiting += [(f"{name}/{each.name}", each) for each in working.children(session, entry.entry)]


def _categories_below(session: Session, path: list[str]) -> set[int]:
    if not path:
        return {row.id for row in table_rows(session, t.categories)}
    top = categories.category_at(session, path)
    return set(session.scalars(categories.subtree_ids(t.categories.c.id == top.id))) if top else set()


def _dated_files(session: Session, path: list[str]) -> Iterator[int]:
    for day in session.scalars(select(t.photos.c.day).distinct()):
        if day_folder(day).split("/")[: len(path)] == path[:2]:
            yield from (each.file_id for each in files_of_day(session, day) if path[2:] in ([], [each.name]))


def _category_scope(then: Session, now: Session, path: list[str]) -> Scope:
    present = _categories_below(now, path)
    if ids := _categories_below(then, path) | present:
        return Scope(
            {row.file_id for row in table_rows(then, t.category_entries) if row.category_id in ids},
            None,
            ids,
            present,
        )
    scope = Scope()
    for session in (then, now):
        category = categories.category_at(session, path[:-1])
        if entry := category and categories.category_entry(session, category.id, path[-1]):
            scope.files.add(entry.file.file_id)
    return scope
