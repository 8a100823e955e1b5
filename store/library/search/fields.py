"""What each field of the query language means, as a condition on the catalog."""

import math
from collections.abc import Callable
from typing import Any

from sqlalchemy import (
    Select,
    and_,
    case,
    exists,
    false,
    func,
    or_,
    select,
    true,
)

from store.base.errors import InvalidInputError
from store.base.names import fold
from store.core.catalog import tables as t
from store.core.catalog.fulltext import photos_with_words, words_of
from store.core.catalog.reads.calendar import cameras
from store.core.catalog.reads.categories import category_at, subtree_ids
from store.core.catalog.session import Session
from store.core.config.file_types import KINDS, UNKNOWN_KIND
from store.library.search import labels, working_names
from store.library.search.comparing import Condition, among, has_words, key_has_words, like
from store.library.search.documents import document, platform, region
from store.library.search.properties import Property, or_attribute, rating
from store.library.search.ranges import compared, day_span, parse_number, size_span
from store.library.search.syntax import Term

DATE_SOURCES = ("capture", "sidecar", "name", "document", "folder", "file", "today", "given")

_EARTH_RADIUS_KM = 6371.0088
_photos = t.photos.c


def _one_of(value: str, choices: tuple[str, ...]) -> str:
    if value.lower() not in choices:
        raise InvalidInputError(f"expected one of {', '.join(choices)}")
    return value.lower()


def with_file(condition: Condition) -> Condition:
    return _photos.id.in_(select(t.files.c.photo_id).where(condition).correlate(None))


def text(session: Session, term: Term) -> Condition:
    words = words_of(term.value)
    if not words:
        raise InvalidInputError("there is no letter or digit to search for")
    return _photos.id.in_(photos_with_words(session.dialect.name, words, prefix=term.value.endswith("*")))


def _has_camera(session: Session, term: Term) -> Condition:
    exact = term.operator == "="
    names = [
        each
        for each in cameras(session)
        if fold(each) == fold(term.value) or (not exact and has_words(each, term.value))
    ]
    return _photos.camera_key.in_(map(fold, names))


def _camera(session: Session, term: Term) -> Condition:
    matching = select(_photos.id).where(_photos.trashed.in_([True, False]), _has_camera(session, term))
    return _photos.id.in_(matching.correlate(None))


def _category_ids(session: Session, term: Term) -> Select[Any]:
    """A path from the top, or the name of a category anywhere. With = the subcategories are left out."""
    from store.library.categories import parse_category  # It loads all that a commit needs.

    parts = parse_category(term.value)
    found = category_at(session, parts)
    roots = t.categories.c.id == found.id if found else false()
    if len(parts) == 1 and term.operator != "=" and not term.value.startswith("/"):
        roots = t.categories.c.key == fold(parts[0])
    return select(t.categories.c.id).where(roots) if term.operator == "=" else subtree_ids(roots)


def _category(session: Session, term: Term) -> Condition:
    entries = t.category_entries.c
    return _photos.id.in_(
        select(entries.photo_id).where(entries.category_id.in_(_category_ids(session, term)))
    )


def _is_in_category(session: Session, term: Term) -> Condition:
    entries = t.category_entries.c
    # Adding 0 makes the database start from the photo's few entries, not from the category's many.
    return exists().where(
        entries.photo_id == _photos.id, (entries.category_id + 0).in_(_category_ids(session, term))
    )


def _author(_: Session, term: Term) -> Condition:
    return _photos.id.in_(select(t.authors.c.photo_id).where(key_has_words(t.authors.c.key, term.value)))


def _near(_: Session, term: Term) -> Condition:
    parts = term.value.lower().removesuffix("km").split(",")
    if len(parts) != 3:
        raise InvalidInputError("write it as near:LATITUDE,LONGITUDE,KM, like near:48.86,2.29,5")
    latitude, longitude, distance = map(parse_number, parts)
    if abs(latitude) > 90 or abs(longitude) > 180 or distance < 0:
        raise InvalidInputError(
            "latitude runs from -90 to 90, longitude from -180 to 180, and the distance from 0"
        )
    angle = min(math.pi, distance / _EARTH_RADIUS_KM)
    north, east = _photos.latitude * (math.pi / 180), (_photos.longitude - longitude) * (math.pi / 180)
    centre = math.radians(latitude)
    closeness = func.sin(north) * math.sin(centre) + func.cos(north) * math.cos(centre) * func.cos(east)
    band = _photos.latitude.between(
        latitude - math.degrees(angle) - 1e-6, latitude + math.degrees(angle) + 1e-6
    )
    return _photos.id.in_(
        select(_photos.id).where(band, closeness >= math.cos(angle) - 1e-15).correlate(None)
    )


def _date(_: Session, term: Term) -> Condition:
    """A photo of which only the month or year is known must lie in the span with all of that period."""
    year, month = (func.substr(_photos.day, 1, length, type_=_photos.day.type) for length in (4, 7))
    end = case((_photos.date_precision == "year", year.concat("-12-31")), else_=month.concat("-28"))
    whole = or_(_photos.date_precision.is_(None), compared(end, term, day_span))
    return and_(compared(_photos.day, term, day_span), whole)


def _marked(column: Any) -> Condition:
    return _photos.id.in_(select(t.labels.c.photo_id).where(column == true()))


IS_LOCKED = _marked(t.labels.c.locked)
# From their own small index, so that a count need not visit the rows of photos.
BOOKKEEPING_IDS = select(_photos.id).where(_photos.bookkeeping.is_not(None)).correlate(None)
_STATES: dict[str, Condition] = {
    "trashed": _photos.trashed == true(),
    "published": _photos.published == true(),
    "factory-date": _photos.factory_date == true(),
    "edited": with_file(t.files.c.version_count > 1),
    "incomplete": with_file(
        t.files.c.id.in_(select(t.versions.c.file_id).where(t.versions.c.complete == false()))
    ),
    **dict.fromkeys(("favourite", "favorite"), _marked(t.labels.c.favourite)),
    "locked": IS_LOCKED,
    "bookkeeping": _photos.id.in_(BOOKKEEPING_IDS),
    "classified": _photos.id.in_(select(t.category_entries.c.photo_id)),
}


def _whole_number(term: Term) -> int:
    if not (term.value.isascii() and term.value.isdecimal() and len(term.value) < 16):
        raise InvalidInputError(f"{term.value!r} is not a whole number")
    return int(term.value)


def _name(session: Session, term: Term) -> Condition:
    archived, renamed = archived_name(session, term), working_names.files_named(session, fold(term.value))
    return or_(archived, among(t.files.c.id, renamed)) if renamed else archived


def archived_name(session: Session, term: Term) -> Condition:
    matches = like(t.files.c.key, fold(term.value))
    words = words_of(term.value)
    if "*" in term.value or not words:
        return matches
    return and_(matches, t.files.c.photo_id.in_(photos_with_words(session.dialect.name, words, prefix=False)))


def _described(column: Any) -> Callable[[Session, Term], Condition]:
    def condition(session: Session, term: Term) -> Condition:
        candidates = session.rows(select(_photos.id, column).where(text(session, term), column.is_not(None)))
        ids = [id for id, value in candidates if " ".join(words_of(term.value)) in " ".join(words_of(value))]
        return among(_photos.id, ids)

    return condition


Field = Callable[[Session, Term], Condition]

# These choose among the files of a photo. All other fields choose whole photos.
FILE_FIELDS: dict[str, Field] = {
    "kind": lambda _, term: t.files.c.kind == _one_of(term.value, (*KINDS, UNKNOWN_KIND)),
    "name": _name,
    "seq": lambda _, term: t.files.c.id.in_(
        select(t.versions.c.file_id).where(t.versions.c.seq == _whole_number(term))
    ),
    "instance": lambda _, term: (
        func.lower(func.coalesce(t.files.c.instance, "original")) == term.value.lower()
    ),
}
COMPARABLE_FIELDS: dict[str, Field] = {
    "date": _date,
    "size": Property(t.file_properties.c.size, size_span),
    "rating": rating,
    "person": or_attribute(labels.with_person),
    "folder": or_attribute(labels.from_folder),
    **{
        name: Property(t.camera_properties.c[name])
        for name in ("iso", "aperture", "exposure", "focal_length")
    },
    **{name: Property(t.media_properties.c[name]) for name in ("width", "height", "bit_depth", "duration")},
}
# The same meanings as tests of one photo, for fields that often match much of an archive.
PHOTO_TESTS: dict[str, Field] = {"camera": _has_camera, "category": _is_in_category}
PHOTO_FIELDS: dict[str, Field] = {
    **COMPARABLE_FIELDS,
    "camera": _camera,
    "category": _category,
    "document": document,
    "platform": platform,
    "region": region,
    "author": _author,
    "near": _near,
    "title": _described(_photos.title),
    "description": _described(_photos.description),
    "photo": lambda _, term: _photos.id == _whole_number(term),
    "date_source": lambda _, term: _photos.date_source == _one_of(term.value, DATE_SOURCES),
    "is": lambda _, term: _STATES[_one_of(term.value, tuple(_STATES))],
    "lens": Property(t.camera_properties.c.lens),
    "copyright": Property(t.copyright_properties.c.copyright),
}
