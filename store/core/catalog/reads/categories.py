"""The category tree, and the files in each category."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, bindparam, func, select

from store.base.names import fold
from store.core.catalog import tables as t
from store.core.catalog.reads.photos import IS_PHOTO, NOT_TRASHED, SHOWN_VERSIONS, Version
from store.core.catalog.session import Prepared, Session

ROOT = 0


class Category(NamedTuple):
    id: int
    parent_id: int
    name: str


class CategoryEntry(NamedTuple):
    name: str  # In this category, where it may need a suffix that it does not need on its day.
    file: Version


_entries = t.category_entries.c
_ID: Any = bindparam("id")
_KEY: Any = bindparam("key")
_CATEGORIES = select(*t.categories.c[Category._fields])
_BY_ID = Prepared(_CATEGORIES.where(t.categories.c.id == _ID))
_NAMED = Prepared(_CATEGORIES.where(t.categories.c.parent_id == _ID, t.categories.c.key == _KEY))
_CHILDREN = Prepared(_CATEGORIES.where(t.categories.c.parent_id == _ID).order_by(t.categories.c.key))
_SHOWN = (
    SHOWN_VERSIONS.add_columns(_entries.name)
    .join(t.category_entries, _entries.file_id == t.files.c.id)
    .where(_entries.category_id == _ID, NOT_TRASHED)
)
_ENTRIES = Prepared(_SHOWN.order_by(_entries.key))
_ENTRY = Prepared(_SHOWN.where(_entries.key == _KEY))
_OWNER = Prepared(select(_entries.photo_id).where(_entries.category_id == _ID, _entries.key == _KEY))
_MEMBERS = Prepared(select(_entries.photo_id).where(_entries.category_id == _ID).distinct())
_OF_PHOTO = Prepared(
    select(_entries.category_id, _entries.file_id, _entries.name).where(_entries.photo_id == _ID)
)


def category_by_id(session: Session, category_id: int) -> Category | None:
    row = session.row(_BY_ID, id=category_id)
    return Category._make(row) if row else None


def category_named(session: Session, parent_id: int, name: str) -> Category | None:
    row = session.row(_NAMED, id=parent_id, key=fold(name))
    return Category._make(row) if row else None


def category_at(session: Session, parts: Iterable[str]) -> Category | None:
    category = None
    for part in parts:
        category = category_named(session, category.id if category else ROOT, part)
        if category is None:
            break
    return category


def subcategories(session: Session, parent_id: int) -> list[Category]:
    return list(map(Category._make, session.rows(_CHILDREN, id=parent_id)))


def lineage(session: Session, category_id: int) -> list[Category]:
    """From the top down to the category itself."""
    line: list[Category] = []
    while category := category_by_id(session, category_id):
        line.insert(0, category)
        category_id = category.parent_id
    return line


def category_path(session: Session, category_id: int) -> str:
    return "/".join(category.name for category in lineage(session, category_id))


def subtree_ids(roots: ColumnElement[bool]) -> Select[Any]:
    """The ids of the categories that meet a condition, and of all below them."""
    tree = select(t.categories.c.id).where(roots).cte(recursive=True, nesting=True)
    below = t.categories.alias()
    return select(tree.union(select(below.c.id).where(below.c.parent_id == tree.c.id)).c.id)


def category_entries(session: Session, category_id: int) -> list[CategoryEntry]:
    """Without the trash."""
    return [CategoryEntry(row[-1], Version._make(row[:-1])) for row in session.rows(_ENTRIES, id=category_id)]


def category_entry(session: Session, category_id: int, name: str) -> CategoryEntry | None:
    row = session.row(_ENTRY, id=category_id, key=fold(name))
    return CategoryEntry(row[-1], Version._make(row[:-1])) if row else None


def entry_owner(session: Session, category_id: int, name: str) -> int | None:
    """The photo, trashed or not, that has this name in the category."""
    owner: int | None = session.scalar(_OWNER, id=category_id, key=fold(name))
    return owner


def member_ids(session: Session, category_id: int) -> list[int]:
    return sorted(session.scalars(_MEMBERS, id=category_id))


def photo_count(session: Session, category_id: int) -> int:
    """Of the photos directly in a category, without the trash."""
    counting = select(func.count(_entries.photo_id.distinct())).join(
        t.photos, t.photos.c.id == _entries.photo_id
    )
    count: int = session.scalar(counting.where(_entries.category_id == category_id, NOT_TRASHED, IS_PHOTO))
    return count


def names_in_categories(session: Session, photo_id: int) -> dict[int, dict[int, str]]:
    """For each category of a photo, the names of its files there."""
    names: dict[int, dict[int, str]] = {}
    for category_id, file_id, name in session.rows(_OF_PHOTO, id=photo_id):
        names.setdefault(category_id, {})[file_id] = name
    return names


def categories_of_photo(session: Session, photo_id: int) -> list[str]:
    return sorted(
        category_path(session, category_id) for category_id in names_in_categories(session, photo_id)
    )
