"""Records that describe and classify photos."""

import math

from sqlalchemy import select

from store.base.names import fold
from store.core.catalog import tables as t
from store.core.catalog.apply.context import Appliers, ApplyContext
from store.core.catalog.fulltext import plain, words_of
from store.core.catalog.reads.categories import category_by_id, subtree_ids
from store.core.journal import records as r

VALUE_KEY_LENGTH = 200  # PostgreSQL cannot index long text.

appliers = Appliers()


@appliers.add
def _described(applying: ApplyContext, record: r.PhotoDescribed) -> None:
    applying.rows.change(t.photos, record.photo, title=record.title, description=record.description)


@appliers.add
def _labelled(applying: ApplyContext, record: r.PhotoLabelled) -> None:
    rows = applying.rows
    old = rows.get(t.labels, record.photo)
    applying.put_record(t.labels, record, is_new=old is None)
    if old and old["people"] != "[]":
        rows.remove(t.people, photo_id=record.photo)
    for position, person in enumerate(record.people):
        row = {"photo_id": record.photo, "position": position, "person": person}
        rows.put(t.people, row | {"key": " ".join(words_of(person))[:VALUE_KEY_LENGTH]}, is_new=True)


@appliers.add
def _attribute(applying: ApplyContext, record: r.AttributeSet) -> None:
    owner = {"photo_id": record.photo, "file_id": record.file or 0, "key": fold(record.name)}
    applying.rows.remove(t.attributes, **owner)
    for position, value in enumerate(record.values):
        comparable = {"value_key": plain(value)[:VALUE_KEY_LENGTH], "number": _number_in(value)}
        applying.put_record(
            t.attributes, record, is_new=True, position=position, value=value, **owner, **comparable
        )


@appliers.add
def _authors(applying: ApplyContext, record: r.AuthorsSet) -> None:
    applying.rows.remove(t.authors, photo_id=record.photo)
    for position, (person, role) in enumerate(record.authors):
        key = " ".join(words_of(person))[:VALUE_KEY_LENGTH]
        applying.rows.put(
            t.authors,
            {"photo_id": record.photo, "position": position, "person": person, "role": role, "key": key},
        )


@appliers.add
def _instance(applying: ApplyContext, record: r.InstanceSet) -> None:
    applying.rows.change(t.files, record.file, instance=record.instance)


@appliers.add
def _category(applying: ApplyContext, record: r.CategorySet) -> None:
    if category_by_id(applying.session, record.category):
        _affect_members(applying, record.category)
    applying.saw_id("category", record.category)
    applying.categories.add(record.category)
    applying.put_record(t.categories, record, id=record.category, key=fold(record.name))


@appliers.add
def _category_removed(applying: ApplyContext, record: r.CategoryRemoved) -> None:
    _affect_members(applying, record.category)
    applying.categories.add(record.category)
    applying.rows.remove(t.category_entries, category_id=record.category)
    applying.rows.remove(t.categories, id=record.category)


@appliers.add
def _classified(applying: ApplyContext, record: r.PhotoClassified) -> None:
    for file_id, name in record.names:
        applying.put_record(t.category_entries, record, key=fold(name), name=name, file_id=file_id)


@appliers.add
def _unclassified(applying: ApplyContext, record: r.PhotoUnclassified) -> None:
    applying.rows.remove(t.category_entries, photo_id=record.photo, category_id=record.category)


@appliers.add
def _search(applying: ApplyContext, record: r.SearchSaved) -> None:
    if record.query is None:
        applying.rows.remove(t.searches, key=fold(record.name))
    else:
        applying.rows.put(t.searches, {"key": fold(record.name), "name": record.name, "query": record.query})


def _affect_members(applying: ApplyContext, category_id: int) -> None:
    entries = t.category_entries.c
    members = select(entries.photo_id).where(
        entries.category_id.in_(subtree_ids(t.categories.c.id == category_id))
    )
    applying.affected.update(applying.session.scalars(members))


def _number_in(value: str) -> float | None:
    try:
        number = float(value)
    except ValueError:
        return None
    return number if math.isfinite(number) else None
