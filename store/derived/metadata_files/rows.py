"""A day's rows from the catalog, a page at a time, so that a huge day fits in memory."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Select, bindparam, select

from store.base.names import fold
from store.core.catalog import tables as t
from store.core.catalog.reads.categories import category_path
from store.core.catalog.reads.descriptions import Author, attributes_of_photo, authors_of_photo
from store.core.catalog.reads.labels import labels_by_photo
from store.core.catalog.reads.version_metadata import OPTIONAL_SETS
from store.core.catalog.session import Prepared, Session
from store.core.journal.records import AttributeSet, PhotoLabelled
from store.derived.metadata_files.columns import AT, COLUMNS, SETS, spell_name, spell_time

FILES_PER_PAGE = 2000

_files = t.files.c
_ON_DAY = _files.day == bindparam("day")
_AFTER = _ON_DAY & (_files.key > bindparam("after"))
_ON_PAGE = _ON_DAY & _files.key.between(bindparam("first"), bindparam("last"))
_PHOTOS_ON_PAGE = select(_files.photo_id).where(_ON_PAGE)
_KEYS = Prepared(select(_files.key).where(_AFTER).order_by(_files.key).limit(bindparam("most")))
_siblings = t.files.alias().c
_SIBLINGS = Prepared(
    select(_siblings.photo_id, _siblings.id, _siblings.seq, _siblings.name, _siblings.kind)
    .where(_siblings.photo_id.in_(_PHOTOS_ON_PAGE))
    .order_by(_siblings.photo_id, _siblings.id)
)
_entries = t.category_entries.c
_CLASSIFIED = Prepared(
    select(_entries.photo_id, _entries.category_id).where(_entries.photo_id.in_(_PHOTOS_ON_PAGE)).distinct()
)
_DESCRIBED = Prepared(
    select(t.authors.c.photo_id)
    .where(t.authors.c.photo_id.in_(_PHOTOS_ON_PAGE))
    .union(select(t.attributes.c.photo_id).where(t.attributes.c.photo_id.in_(_PHOTOS_ON_PAGE)))
)
_LABELLED = Prepared(select(t.labels.c.photo_id).where(t.labels.c.photo_id.in_(_PHOTOS_ON_PAGE)))


def _rows_statement() -> Select[Any]:
    joined = (
        t.files.join(t.photos, t.photos.c.id == _files.photo_id)
        .join(t.versions, t.versions.c.file_id == _files.id)
        .outerjoin(t.objects, t.objects.c.sha256 == t.versions.c.sha256)
        .outerjoin(t.pairings, t.pairings.c.file_id == _files.id)
    )
    for table in (t.asset_properties, *OPTIONAL_SETS):
        joined = joined.outerjoin(table, table.c.seq == t.versions.c.seq)
    columns = [
        column.label(f"{title}_{name}_") for title, named in SETS.items() for name, column in named.items()
    ]
    return (
        select(t.versions.c.seq, *columns)
        .select_from(joined)
        .where(_ON_PAGE)
        .order_by(_files.key, t.versions.c.number)
    )


_ROWS = Prepared(_rows_statement())


@dataclass(slots=True)
class Shared:
    """What belongs to a photo rather than to a version."""

    files: list[tuple[int, int, str, str]] = field(default_factory=list)  # Id, shown seq, name and kind.
    categories: list[str] = field(default_factory=list)
    authors: list[Author] = field(default_factory=list)
    attributes: list[AttributeSet] = field(default_factory=list)
    people: Sequence[str] = ()
    labels: Sequence[tuple[str, Any]] = ()  # Cells by column.


@dataclass(slots=True)
class RowBatch:
    rows: list[list[Any]]  # One per version, in name order, laid out as columns.COLUMNS.
    photos: dict[int, Shared]
    is_last: bool  # False where more may follow.
    columns: list[tuple[Any, ...]]  # The same values. Whole columns are much quicker to judge than cells.


def pages_of_day(session: Session, day: str) -> Iterator[RowBatch]:
    after = ""
    while keys := session.scalars(_KEYS, day=day, after=after, most=FILES_PER_PAGE):
        yield (page := _page(session, day, keys, len(keys) < FILES_PER_PAGE))
        if page.is_last:
            return
        after = keys[-1]


def page_of_file(session: Session, day: str, name: str) -> RowBatch:
    return _page(session, day, [fold(name)], is_last=False)


def _page(session: Session, day: str, keys: list[str], is_last: bool) -> RowBatch:
    bounds = {"day": day, "first": keys[0], "last": keys[-1]}
    photos = _shared(session, bounds)
    rows = [_completed(list(row), photos) for row in session.rows(_ROWS, **bounds)]
    return RowBatch(rows, photos, is_last, list(zip(*rows, strict=True)) or [()] * len(COLUMNS))


def _shared(session: Session, bounds: dict[str, str]) -> dict[int, Shared]:
    photos: dict[int, Shared] = defaultdict(Shared)
    for photo_id, file_id, seq, name, kind in session.rows(_SIBLINGS, **bounds):
        photos[photo_id].files.append((file_id, seq, name, kind))
    paths: dict[int, str] = {}
    for photo_id, category_id in session.rows(_CLASSIFIED, **bounds):
        if category_id not in paths:
            paths[category_id] = category_path(session, category_id)
        photos[photo_id].categories.append(paths[category_id])
        photos[photo_id].categories.sort()
    for photo_id in session.scalars(_DESCRIBED, **bounds):
        photos[photo_id].authors = authors_of_photo(session, photo_id)
        photos[photo_id].attributes = attributes_of_photo(session, photo_id)
    for photo_id, labels in labels_by_photo(session, session.scalars(_LABELLED, **bounds)).items():
        photos[photo_id].people, photos[photo_id].labels = labels.people, _label_cells(session, labels)
    return photos


def _label_cells(session: Session, labels: PhotoLabelled) -> list[tuple[str, Any]]:
    choices = {"chosen": labels.chosen}
    for name in ("guessed_categories", "declined_categories"):
        choices[name] = sorted(filter(None, (category_path(session, each) for each in getattr(labels, name))))
    choices = {name: values for name, values in choices.items() if values}
    return [
        ("photo_people", "\n".join(labels.people) or None),
        ("photo_favourite", labels.favourite or None),
        ("photo_rating", labels.rating),
        ("photo_locked", labels.locked or None),
        ("choices", json.dumps(choices, ensure_ascii=False) if choices else None),
    ]


def _completed(row: list[Any], photos: dict[int, Shared]) -> list[Any]:
    if original := row[AT["original_name"]]:
        row[AT["original_name"]] = spell_name(original)
    row[AT["modified"]] = spell_time(row[AT["modified"]])
    shared = photos[row[AT["photo"]]]
    for column, value in shared.labels:
        row[AT[column]] = value
    if shared.categories:
        row[AT["categories"]] = "\n".join(shared.categories)
    if shared.authors:
        row[AT["authors"]] = json.dumps(shared.authors, ensure_ascii=False)
    if shared.attributes:
        row[AT["attributes"]] = json.dumps(list(map(_attribute, shared.attributes)), ensure_ascii=False)
    return row


def _attribute(attribute: AttributeSet) -> dict[str, Any]:
    return {
        "name": attribute.name,
        "values": attribute.values,
        "type": attribute.value_type,
        "list": attribute.is_list,
        "file": attribute.file,
    }
