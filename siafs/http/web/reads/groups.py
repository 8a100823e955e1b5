"""Categories and cameras. For a visitor, only those with a published photo exist."""

from typing import Any

from sqlalchemy import ColumnElement, Select, false, select, true
from werkzeug.exceptions import NotFound

from siafs.http.web.reads.listing import COUNTED, Listing, Values, from_offset
from siafs.http.web.reads.photos import cover_file, describe_photo, require_photo
from siafs.http.web.request_context import RequestContext
from store.base.names import fold
from store.base.view_paths import UNKNOWN_CAMERA
from store.core.catalog import tables as t
from store.core.catalog.reads import calendar
from store.core.catalog.reads.categories import Category, category_by_id, category_path, subtree_ids
from store.library.search.syntax import quoted

_COVERS_TRIED = 4
_entries = t.category_entries.c


def require_category(visit: RequestContext, category_id: int) -> Category:
    category = category_by_id(visit.session, category_id)
    if category is None or not (visit.viewer.owner or visit.session.row(_members(visit, category).limit(1))):
        raise NotFound
    return category


def list_categories(visit: RequestContext, parent_id: int | None, limit: int, offset: int = 0) -> Listing:
    """By name. Without a parent, those of every level."""
    statement = select(*t.categories.c[Category._fields]).where(_existing_categories(visit))
    if parent_id is not None:
        statement = statement.where(t.categories.c.parent_id == parent_id)
    statement = statement.order_by(t.categories.c.key, t.categories.c.id).offset(offset).limit(limit + 1)
    categories = list(map(Category._make, visit.session.rows(statement)))
    return from_offset(categories, offset, limit, lambda each: describe_category(visit, each))


def describe_category(visit: RequestContext, category: Category) -> Values:
    path = category_path(visit.session, category.id)
    return {
        "id": category.id,
        "parent": category.parent_id or None,
        "name": category.name,
        "path": path,
        "query": category_query(path),
        **_sample(visit, _members(visit, category).distinct()),
    }


def category_query(path: str) -> str:
    """The slash keeps a name at the top from matching its namesakes further down."""
    return f"category:{quoted(path if '/' in path else f'/{path}')}"


def list_cameras(visit: RequestContext, limit: int, offset: int = 0) -> Listing:
    if visit.viewer.owner:
        names = calendar.cameras(visit.session)
    else:
        used = visit.session.scalars(select(t.photos.c.camera).where(visit.viewer.listed_photos).distinct())
        spellings = sorted(name or UNKNOWN_CAMERA for name in used)
        names = sorted({fold(name): name for name in spellings}.values(), key=fold)
    return from_offset(names[offset:], offset, limit, lambda name: _describe_camera(visit, name))


def camera_query(name: str) -> str:
    return f"camera:={quoted(name)}"


def _describe_camera(visit: RequestContext, name: str) -> Values:
    taken = select(t.photos.c.id).where(
        t.photos.c.trashed == false(), t.photos.c.camera_key == fold(name), visit.viewer.listed_photos
    )
    newest_first = taken.order_by(t.photos.c.day.desc(), t.photos.c.id.desc())
    return {"name": name, "query": camera_query(name), **_sample(visit, newest_first)}


def _members(visit: RequestContext, category: Category) -> Select[Any]:
    members = select(_entries.photo_id).join(t.photos, t.photos.c.id == _entries.photo_id)
    within = _entries.category_id.in_(subtree_ids(t.categories.c.id == category.id))
    return members.where(within, visit.viewer.listed_photos)


def _existing_categories(visit: RequestContext) -> ColumnElement[bool]:
    if visit.viewer.owner:
        return true()
    used = select(_entries.category_id.label("id")).join(t.photos, t.photos.c.id == _entries.photo_id)
    tree = used.where(visit.viewer.listed_photos).cte(recursive=True, nesting=True)
    child = t.categories.alias()
    with_parents = tree.union(select(child.c.parent_id).where(child.c.id == tree.c.id))
    return t.categories.c.id.in_(select(with_parents.c.id))


def _sample(visit: RequestContext, photo_ids: Select[Any]) -> Values:
    found = visit.session.scalars(photo_ids.limit(COUNTED))
    covers = (cover_file(describe_photo(visit, require_photo(visit, each))) for each in found[:_COVERS_TRIED])
    return {
        "photos": len(found),
        "cover": next((each for each in covers if each and each["renditions"]), None),
    }
