"""Photos, and the timeline that they form."""

from werkzeug.exceptions import NotFound

from siafs.http.web.arguments import cursor_of
from siafs.http.web.reads.files import describe_file
from siafs.http.web.reads.listing import Listing, Values
from siafs.http.web.reads.text import photos_with_hits
from siafs.http.web.request_context import context
from store.core.catalog.reads.categories import categories_of_photo
from store.core.catalog.reads.descriptions import attributes_of_photo, authors_of_photo
from store.core.catalog.reads.photos import Photo, cover_of, files_of_photo, photo_by_id
from store.library.search.queries import Place, find_photos, place_of
from store.library.summaries import attribute_value, label_summary

_OWN_FIELDS = tuple(
    name for name in Photo._fields if name not in ("id", "day", "stem", "suffix", "pinned", "published_text")
)


def require_photo(photo_id: int) -> Photo:
    photo = photo_by_id(context.session, photo_id)
    if photo is None or not context.viewer.sees_photo(photo):
        raise NotFound
    return photo


def photos_from(text: str, limit: int, place: Place | None, *, newest_first: bool = True) -> list[Photo]:
    return find_photos(
        context.repo, context.session, context.viewer.query(text), limit, place, newest_first=newest_first
    )


def list_photos(text: str, limit: int, after: Place | None, *, newest_first: bool = True) -> Listing:
    photos = photos_from(text, limit + 1, after, newest_first=newest_first)
    following = cursor_of(*place_of(photos[limit - 1])) if len(photos) > limit else None
    return Listing(photos_with_hits(text, [describe_photo(photo) for photo in photos[:limit]]), following)


def describe_photo(photo: Photo) -> Values:
    session, viewer = context.session, context.viewer
    files = [file for file in files_of_photo(session, photo.id) if viewer.sees_file(photo, file)]
    attributes = attributes_of_photo(session, photo.id)
    values = {
        "id": photo.id,
        "date": photo.day,
        **{name: getattr(photo, name) for name in _OWN_FIELDS},
        "date_precision": photo.date_precision or "day",
        **label_summary(session, photo.id),
        "categories": categories_of_photo(session, photo.id),
        "authors": [author._asdict() for author in authors_of_photo(session, photo.id)],
        "attributes": {each.name: attribute_value(each) for each in attributes if each.file is None},
        "cover": cover_of(files).file_id if files else None,
        "files": [describe_file(photo, file) for file in files],
    }
    return viewer.fields("photo", values, photo)


def cover_file(photo: Values) -> Values | None:
    return next((file for file in photo["files"] if file["id"] == photo["cover"]), None)
