"""Categories and cameras. For a visitor, only those with a published photo exist."""

from werkzeug.exceptions import NotFound

from siafs.http.web.reads.listing import COUNTED, Listing, Values, from_offset
from siafs.http.web.reads.photos import cover_file, describe_photo, require_photo
from siafs.http.web.request_context import context
from store.core.catalog.reads.categories import Category, category_by_id, category_path
from store.library.search.syntax import quoted

_COVERS_TRIED = 4


def require_category(category_id: int) -> Category:
    category = category_by_id(context.session, category_id)
    if category is None or not (context.viewer.owner or context.listings.photos_in_category(category_id, 1)):
        raise NotFound
    return category


def list_categories(parent_id: int | None, limit: int, offset: int = 0) -> Listing:
    categories = context.listings.categories(parent_id, limit + 1, offset)
    return from_offset(categories, offset, limit, describe_category)


def describe_category(category: Category) -> Values:
    path = category_path(context.session, category.id)
    return {
        "id": category.id,
        "parent": category.parent_id or None,
        "name": category.name,
        "path": path,
        "query": category_query(path),
        **_sample(context.listings.photos_in_category(category.id, COUNTED)),
    }


def category_query(path: str) -> str:
    """The slash keeps a name at the top from matching its namesakes further down."""
    return f"category:{quoted(path if '/' in path else f'/{path}')}"


def list_cameras(limit: int, offset: int = 0) -> Listing:
    names = context.listings.cameras()
    return from_offset(names[offset:], offset, limit, _describe_camera)


def camera_query(name: str) -> str:
    return f"camera:={quoted(name)}"


def _describe_camera(name: str) -> Values:
    photo_ids = context.listings.photos_of_camera(name, COUNTED)
    return {"name": name, "query": camera_query(name), **_sample(photo_ids)}


def _sample(found: list[int]) -> Values:
    covers = (cover_file(describe_photo(require_photo(each))) for each in found[:_COVERS_TRIED])
    return {
        "photos": len(found),
        "cover": next((each for each in covers if each and each["renditions"]), None),
    }
