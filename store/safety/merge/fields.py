"""Records that replace all values of a thing, taken apart so that two sides can each change some."""

from dataclasses import MISSING, fields, replace
from typing import Any, TypeVar

from store.base.names import fold
from store.core.journal import records as r

R = TypeVar("R", bound=r.Record)
Subject = tuple[Any, ...]  # What a record sets: its type, and the ids.
Field = tuple[Any, ...]  # A name or a group of names; for a list or a mapping, also the item.

_IDENTIFIED_BY: dict[type[r.Record], tuple[str, ...]] = {
    **dict.fromkeys((r.PhotoFiled, r.PhotoDescribed, r.PhotoLabelled, r.AuthorsSet), ("photo",)),
    **dict.fromkeys((r.PhotoTrashed, r.PhotoPublished), ("photo",)),
    **dict.fromkeys((r.FilePaired, r.InstanceSet), ("file",)),
    r.CategorySet: ("category",),
    r.WorkingSet: ("entry",),
    r.InstitutionSet: ("institution",),
    r.PlatformSet: ("platform",),
    r.DocumentSet: ("document",),
    r.PageSet: ("page",),
    r.ObservationSet: ("page", "offset"),
}
CONTENT = ("sha256", "size", "mtime_ns", "file")
# Values that make sense only together.
_GROUPS: dict[type[r.Record], list[tuple[str, ...]]] = {
    r.PhotoFiled: [
        ("day", "date_source", "date_reason", "captured", "pinned", "factory_date", "date_precision"),
        ("make", "model", "camera"),
        ("latitude", "longitude"),
    ],
    r.PhotoTrashed: [("trashed", "working_paths")],
    r.PhotoPublished: [("published", "originals", "text")],
    r.FilePaired: [("reason", "pinned")],
    r.AttributeSet: [("name", "values", "value_type", "is_list")],
    r.SearchSaved: [("name", "query")],
    r.WorkingSet: [("parent", "name", "automatic"), CONTENT],
    r.PageSet: [("photo", "file", "file_page"), ("document", "position")],
}
_SETS = ("people", "chosen", "guessed_categories", "declined_categories", "regions")
_MAPPINGS = ("fields", "xattrs")


def subject_of(record: r.Record) -> Subject | None:
    """None for a record that only adds or removes."""
    if isinstance(record, r.AttributeSet):
        return record.TYPE, None if record.file else record.photo, record.file, fold(record.name)
    if isinstance(record, r.SearchSaved):
        return record.TYPE, fold(record.name)
    names = _IDENTIFIED_BY.get(type(record))
    return (record.TYPE, *(getattr(record, name) for name in names)) if names else None


def plain_photo(record: r.PhotoFiled) -> r.PhotoFiled:
    """Without what only keeps it apart from the others of its day."""
    return replace(record, stem=record.stem.removesuffix(record.suffix), suffix="", names=[])


def values_of(record: r.Record) -> dict[Field, Any]:
    values = dict(vars(plain_photo(record) if isinstance(record, r.PhotoFiled) else record))
    found: dict[Field, Any] = {
        (group,): tuple(_comparable(values.pop(name)) for name in group)
        for group in _GROUPS.get(type(record), ())
    }
    for name, value in values.items():
        if name in _SETS:
            found |= {(name, item): True for item in value}
        elif name in _MAPPINGS:
            found |= {(name, key): item for key, item in (value or {}).items()}
        elif name not in ("photo", *_IDENTIFIED_BY.get(type(record), ())):
            found[(name,)] = _comparable(value)
    if isinstance(record, r.ObservationSet):
        found["fields",] = record.fields is not None
    return found


def changed_fields(before: r.Record | None, after: r.Record) -> list[Field]:
    """Without `before`, all that say something."""
    old, new = values_of(before or _blank(after)), values_of(after)
    return [field for field in new | old if old.get(field) != new.get(field)]


def with_fields(record: R, source: R, taken: list[Field]) -> R:
    """`record` with those fields as `source` has them."""
    values = dict(vars(record))
    for name, *item in taken:
        if isinstance(name, tuple):
            values |= {each: getattr(source, each) for each in name}
        elif not item:
            values[name] = values[name] if name in _MAPPINGS else getattr(source, name)
        elif name in _SETS:
            values[name] = [each for each in values[name] if each != item[0]]
            values[name] += item if item[0] in getattr(source, name) else []
        elif item[0] in (getattr(source, name) or {}):
            values[name] = (values[name] or {}) | {item[0]: getattr(source, name)[item[0]]}
        elif values[name]:
            values[name] = {key: each for key, each in values[name].items() if key != item[0]}
    if ("fields",) in taken:  # An observation is made, or removed unless it has gained values.
        values["fields"] = values["fields"] or (None if vars(source)["fields"] is None else {})
    return type(record)(**values)


def _blank(record: r.Record) -> r.Record:
    required = (
        each.name for each in fields(record) if each.default is MISSING and each.default_factory is MISSING
    )
    unset: dict[str, Any] = dict.fromkeys(required)
    if isinstance(record, r.PhotoFiled):
        unset["stem"] = ""
    return type(record)(**unset)


def _comparable(value: Any) -> Any:
    """Pairs are tuples in the catalog's records, and lists in the journal's."""
    return [_comparable(each) for each in value] if isinstance(value, list | tuple) else value
