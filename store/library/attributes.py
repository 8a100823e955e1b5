"""Typed attributes of any name, single or in ordered lists, on a photo or on one of its files."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from typing import Any

from store.base.errors import InvalidInputError, NotFoundError
from store.base.names import fold
from store.base.text.dates import DateOrder, parse_date
from store.base.text.numbers import format_number, parse_boolean, parse_integer, parse_number
from store.core.change import Change
from store.core.journal.records import AttributeSet
from store.library.descriptions import clean_name, clean_text

LIST_LIMIT = 1000

# In the order in which a type is guessed. 007 and 1e5 are text, since as numbers they would read otherwise.
_PLAIN_SPELLINGS = {
    "integer": re.compile(r"0|-?[1-9][0-9]{0,14}"),
    "number": re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]{1,17})?"),
    "boolean": re.compile("true|false", re.IGNORECASE),
    "date": re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}"),
}
_CONVERTERS: dict[str, Callable[[str], str]] = {
    "text": str,
    "integer": lambda text: str(parse_integer(text)),
    "number": lambda text: (
        text if _PLAIN_SPELLINGS["number"].fullmatch(text) else format_number(parse_number(text))
    ),
    "boolean": lambda text: str(parse_boolean(text)).lower(),
}
VALUE_TYPES = (*_CONVERTERS, "date")


def typed_values(
    name: str, texts: Sequence[str], value_type: str | None = None, order: DateOrder | None = None
) -> tuple[list[str], str]:
    """The values as they are stored, and their type. Without `value_type`, the one that they plainly have."""
    if len(texts) > LIST_LIMIT:
        raise InvalidInputError(f"{name} has more than {LIST_LIMIT:,} values; use several attributes")
    values = list(filter(None, (clean_text(text, name) for text in texts)))
    if value_type not in (*VALUE_TYPES, None):
        raise InvalidInputError(f"{name}: {value_type!r} is no type; use one of {', '.join(VALUE_TYPES)}")
    chosen = value_type or _plain_type(values)
    try:
        return [
            _date(each, order) if chosen == "date" else _CONVERTERS[chosen](each) for each in values
        ], chosen
    except InvalidInputError as error:
        if value_type is None:
            return values, "text"
        raise InvalidInputError(f"{name}: {error}") from None


def set_attribute(
    change: Change,
    photo_id: int,
    name: str,
    values: Sequence[str],
    *,
    value_type: str | None = None,
    is_list: bool = False,
    append: bool = False,
    file_id: int | None = None,
) -> bool:
    """Without values, the attribute is removed. Returns whether anything changed."""
    change.state.photo(photo_id)
    if file_id is not None and all(each.file_id != file_id for each in change.state.files_of_photo(photo_id)):
        raise NotFoundError(f"photo {photo_id} has no file {file_id}")
    name = clean_name(name, "an attribute's name")
    held = change.state.attributes_of_photo(photo_id)
    current = next((each for each in held if each.file == file_id and fold(each.name) == fold(name)), None)
    if current and append:
        values = [*current.values, *values]
        # A list of whole numbers may go on with a fraction. Other types stay.
        value_type = value_type or (None if current.value_type == "integer" else current.value_type)
    stored, value_type = typed_values(name, values, value_type)
    is_list = is_list or append or len(stored) > 1
    wanted = AttributeSet(photo_id, current.name if current else name, stored, value_type, is_list, file_id)
    if wanted == current or not (current or stored):
        return False
    change.add(wanted)
    return True


def set_attribute_value(
    change: Change, photo_id: int, name: str, value: Any, file_id: int | None = None
) -> bool:
    """From a Python or JSON value, whose type it takes. None removes the attribute."""
    is_list = isinstance(value, list | tuple)
    items = list(value) if is_list else [] if value is None else [value]
    types = {_type_of(name, item) for item in items}
    value_type = "number" if types == {"integer", "number"} else types.pop() if len(types) == 1 else "text"
    texts = [str(item) for item in items]
    return set_attribute(
        change, photo_id, name, texts, value_type=value_type, is_list=is_list, file_id=file_id
    )


def _type_of(name: str, value: object) -> str:
    for kind, value_type in (
        (bool, "boolean"),
        (int, "integer"),
        (float, "number"),
        (dt.date, "date"),
        (str, "text"),
    ):
        if isinstance(value, kind):
            return value_type
    raise InvalidInputError(
        f"{name}: a value must be text, a number, a date, true or false, or a list of those"
    )


def _plain_type(values: Sequence[str]) -> str:
    fitting = (name for name, spelling in _PLAIN_SPELLINGS.items() if all(map(spelling.fullmatch, values)))
    return next(fitting, "text") if values else "text"


def _date(text: str, order: DateOrder | None) -> str:
    date = parse_date(text, order)
    return date.isoformat() + (f"T{date.time.isoformat()}{date.zone or ''}" if date.time else "")
