"""What one row, object or key-value file says: normalised values, each with the place it was written."""

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from store.base.errors import InvalidInputError
from store.base.text.dates import AmbiguousDateError, DateOrder, evident_order, parse_date, refuse_serial_date
from store.exchange.documents import keys, values
from store.exchange.documents.import_warnings import InputLocation, Level, Notices

_NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")
_ROUNDED_NUMBER = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+")
_ALSO_SEPARATOR = " | "
_USELESS_IF_INVALID = (keys.PAGE_ID, keys.ORDER, keys.FILE_PAGE, keys.SHA256, keys.FILE_SIZE)


@dataclass(frozen=True, slots=True)
class WrittenField:
    """A key and a value, as written."""

    key: str
    text: str
    line: int | None = None


@dataclass(slots=True)
class FieldSet:
    place: InputLocation
    fields: keys.Fields = field(default_factory=dict)
    places: dict[str, InputLocation] = field(default_factory=dict)  # Also of keys that were left empty.

    def over(self, inherited: "FieldSet") -> "FieldSet":
        """An empty value overrides nothing: templates list every key."""
        places = inherited.places | {
            key: place
            for key, place in self.places.items()
            if key in self.fields or key not in inherited.fields
        }
        overridden = {
            key + keys.ALSO for key, value in self.fields.items() if inherited.fields.get(key) != value
        }
        kept = {key: value for key, value in inherited.fields.items() if key not in overridden}
        return FieldSet(self.place, kept | self.fields, places)

    def without_values_set_aside_by(self, other: "FieldSet") -> "FieldSet":
        """A catalog that was made from a folder's CSV repeats one of two values, and must not override it."""
        fields = {
            key: value for key, value in self.fields.items() if other.fields.get(key + keys.ALSO) != value
        }
        return FieldSet(self.place, fields, self.places)

    def says(self, *levels: str) -> bool:
        return any(keys.level_of(key) in levels for key in self.fields)

    @property
    def names_a_page(self) -> bool:
        return any(key in self.fields for key in keys.PAGE_NAMING)


class Normaliser:
    """Turns the entries of one file into field sets. A value that is not clear is kept as written."""

    def __init__(self, file: str, notices: Notices, order: DateOrder | None, *, strict: bool = False) -> None:
        self._file = file
        self._notices = notices
        self._order = order
        self._evident: DateOrder | None = None
        self._invalid: Level = "error" if strict else "warning"

    def field_sets(self, groups: Sequence[Sequence[WrittenField]]) -> list[FieldSet]:
        dates = {entry.text for group in groups for entry in group if keys.full_key(entry.key) in keys.DATES}
        self._evident = evident_order(dates)
        return [self._field_set(group) for group in groups if group]

    def _field_set(self, entries: Sequence[WrittenField]) -> FieldSet:
        level = _lowest_level(entries)
        place = InputLocation(self._file, entries[0].line)
        field_set = FieldSet(place)
        for entry in entries:
            key = keys.full_key(_NOT_TEXT.sub("", entry.key), level)
            place = place if place.line == entry.line else InputLocation(self._file, entry.line)
            text = _NOT_TEXT.sub(" ", entry.text).replace("\r\n", "\n").strip()
            if text and key not in keys.DERIVED and (value := self._value(key, text, place)):
                if self._invalid == "error" and field_set.fields.get(key, value) != value:
                    self._notices.fail("repeated-key", place, f"{key} is given twice; give one value")
                else:
                    set_field(field_set, key, value, place, self._notices)
            else:
                field_set.places.setdefault(key, place)
        if sum(keys.full_key(entry.key, level) == keys.START for entry in entries) == 2:
            self._end_at_second_start(field_set)
        return field_set

    def _end_at_second_start(self, field_set: FieldSet) -> None:
        """The start date's row was copied to make the end date's, and its key was left as it was."""
        key = keys.START + keys.ALSO
        last = field_set.fields.get(key, "")
        if (
            keys.END not in field_set.fields
            and values.is_filing_date(last)
            and last > field_set.fields[keys.START]
        ):
            place = field_set.places[key]
            set_field(field_set, keys.END, last, place, self._notices)
            message = f"the required {keys.END} is missing; the later start date, {last}, is taken for it"
            self._notices.warn("missing-field", place, message)

    def _value(self, key: str, text: str, place: InputLocation) -> str | None:
        if key not in keys.KNOWN:
            if key.removesuffix(keys.ALSO) not in keys.KNOWN:
                self._notices.warn("unknown-key", place, _unknown_key_message(key))
            return text
        if key in keys.DATES:
            return self._date(key, text, place)
        if key == keys.IDENTIFIER and _ROUNDED_NUMBER.fullmatch(text):
            message = f"{key}: {text!r} looks like a number that a spreadsheet has rounded (kept as written)"
            self._notices.warn("invalid-value", place, message)
        try:
            value = _normalised(key, text)
        except InvalidInputError as error:
            kept = key not in _USELESS_IF_INVALID
            outcome = "" if self._invalid == "error" else " (kept as written)" if kept else " (left out)"
            self._notices.add(self._invalid, "invalid-value", place, f"{key}: {error}{outcome}")
            return text if kept else None
        for region in values.split_list(value) if key == keys.REGIONS else ():
            if region not in values.REGIONS:
                self._notices.warn("unknown-region", place, f"{region!r} is not a standard region (kept)")
        return value

    def _date(self, key: str, text: str, place: InputLocation) -> str:
        try:
            refuse_serial_date(text)
            date = parse_date(text, self._order).isoformat()
            if not values.is_filing_date(date):
                raise InvalidInputError(f"{text!r} is too early; check the year")
            return date
        except AmbiguousDateError as error:
            if self._evident is None:
                self._notices.fail("ambiguous-date", place, f"{key}: {error}, or give --date-order")
                return text
            date = parse_date(text, self._evident).isoformat()
            self._notices.warn(
                "ambiguous-date",
                place,
                f"{key}: {text!r} is ambiguous; read as {date}, since other dates in this file "
                f"are {self._evident} (--date-order overrides)",
            )
            return date
        except InvalidInputError as error:
            self._notices.fail("invalid-value", place, f"{key}: {error}")
            return text


def set_field(field_set: FieldSet, key: str, value: str, place: InputLocation, notices: Notices) -> None:
    """Of two values for one key, one stands and the other is set aside. Neither is lost."""
    earlier = field_set.fields.get(key, value)
    if key.endswith(keys.ALSO):
        value = _ALSO_SEPARATOR.join(
            dict.fromkeys(f"{earlier}{_ALSO_SEPARATOR}{value}".split(_ALSO_SEPARATOR))
        )
    elif earlier != value:
        twice = f"{key} is given twice, as {value!r} and as {earlier!r} in {field_set.places[key]}"
        if key in (keys.REGIONS, keys.PLACES):
            value, result = values.name_list(f"{earlier},{value}"), "the lists are joined"
        else:
            value, other = _standing_first(key, earlier, value)
            set_field(field_set, key + keys.ALSO, other, place, notices)
            result = f"{value!r} stands, and {other!r} is kept as {key}{keys.ALSO}"
        notices.warn("repeated-key", place, f"{twice}; {result}")
    if field_set.fields.get(key) != value:
        field_set.fields[key], field_set.places[key] = value, place


def _standing_first(key: str, earlier: str, later: str) -> list[str]:
    """A document spans all the dates given for it. Of other values, the later is likely the correction."""
    if key in (keys.START, keys.END) and values.is_filing_date(earlier) and values.is_filing_date(later):
        return sorted((earlier, later), reverse=key == keys.END)
    return [later, earlier]


def _lowest_level(entries: Iterable[WrittenField]) -> str:
    """The level that a row is about, and that its unknown keys therefore describe."""
    given = {keys.full_key(entry.key) for entry in entries if entry.text}
    if any(keys.level_of(key) == "observation" for key in given):
        return "observation"
    return "image" if given.intersection(keys.PAGE_NAMING) else "document"


@lru_cache(maxsize=1024)
def _normalised(key: str, text: str) -> str:
    return keys.KNOWN[key](text)


@lru_cache(maxsize=1024)
def _unknown_key_message(key: str) -> str:
    alike = difflib.get_close_matches(key, keys.KNOWN, n=1, cutoff=0.9)
    return f"{key} is not a known key (kept)" + (f"; did you mean {alike[0]}?" if alike else "")
