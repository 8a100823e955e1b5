"""KEY=VALUE edits, as typed on the command line or given by the columns of a CSV."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from store.base.errors import InvalidInputError
from store.base.names import fold
from store.base.text.dates import DateOrder
from store.core.commit import Commit
from store.library.attributes import VALUE_TYPES, set_attribute, typed_values
from store.library.descriptions import clean_name, describe
from store.library.label_edits import LABEL_KEYS, label_value, relabel
from store.library.labels import distinct_people, note_choice
from store.library.summaries import label_summary

_TYPE_SPELLINGS = {name: name for name in VALUE_TYPES}
_TYPE_SPELLINGS |= {"str": "text", "string": "text", "int": "integer", "float": "number", "bool": "boolean"}
_KEY = re.compile(rf"(.*?)(\[\])?(?::({'|'.join(_TYPE_SPELLINGS)}))?(\[\])?(\+)?", re.IGNORECASE | re.DOTALL)
_OWN_FIELDS = ("title", "description")


@dataclass(slots=True)
class Edit:
    name: str
    value_type: str | None = None
    is_list: bool = False
    append: bool = False
    values: list[str] = field(default_factory=list)


def parse_key(key: str) -> Edit:
    """NAME, NAME:TYPE, NAME[] for a list, and NAME+ to append to one."""
    found = _KEY.fullmatch(key.strip())
    assert found is not None
    name = clean_name(found[1], "the name of a field")
    return Edit(
        name, _TYPE_SPELLINGS.get((found[3] or "").lower()), bool(found[2] or found[4]), bool(found[5])
    )


def parse_edits(pairs: Iterable[tuple[str, str]], order: DateOrder | None = None) -> list[Edit]:
    """A key that is given several times makes a list. Every value is checked here, before any is set."""
    edits: dict[str, Edit] = {}
    for key, value in pairs:
        given = parse_key(key)
        edit = edits.setdefault(fold(given.name), given)
        if len({edit.value_type, given.value_type} - {None}) > 1:
            raise InvalidInputError(f"{given.name} is given two types; choose one")
        edit.value_type = edit.value_type or given.value_type
        edit.is_list |= given.is_list or given.append or edit is not given
        edit.values.append(value)
    for name, edit in edits.items():
        if name in _OWN_FIELDS:
            if edit.is_list or edit.value_type not in (None, "text"):
                raise InvalidInputError(f"the {name} is one text; give it once, as {name}=TEXT")
            edit.value_type = "text"
        edit.values, _ = typed_values(edit.name, edit.values, edit.value_type, order)
    return list(edits.values())


def apply_edits(
    commit: Commit, photo_id: int, edits: Sequence[Edit], file_id: int | None = None, *, listed: bool = False
) -> bool:
    """On the photo, or on one of its files, where a title or a rating is an attribute like any other.

    With `listed` they come from a listing of the archive, where a value that is unchanged is no choice.
    """
    own = {
        fold(edit.name): "".join(edit.values)
        for edit in edits
        if fold(edit.name) in _OWN_FIELDS and not file_id
    }
    changed = False
    for name, text in own.items():
        is_news = describe(commit, photo_id, **{name: text})
        if is_news or not listed:
            note_choice(commit, photo_id, name)
        changed |= is_news
    for edit in edits:
        if fold(edit.name) not in own and (edit.values or not edit.append):
            if not file_id and (labelled := _label(commit, photo_id, edit, listed)) is not None:
                changed |= labelled
                if listed and not labelled:  # Else it is an attribute too, which is where programs look.
                    continue
            changed |= set_attribute(
                commit,
                photo_id,
                edit.name,
                edit.values,
                value_type=edit.value_type,
                is_list=edit.is_list,
                append=edit.append,
                file_id=file_id,
            )
    return changed


def _label(commit: Commit, photo_id: int, edit: Edit, listed: bool) -> bool | None:
    """Whether it changed the photo's people, favourite or rating. None if it is meant for an attribute."""
    label = LABEL_KEYS.get(fold(edit.name))
    if label is None or edit.value_type or (value := label_value(edit.name, edit.values)) is None:
        return None
    current = label_summary(commit.session, photo_id)[label]
    if label == "people":
        value = distinct_people([*current, *value] if edit.append else value)
    is_news = (value or None) != (current or None)
    if is_news or not listed:
        relabel(commit, photo_id, {label: value}, but=edit.name)
    return is_news
