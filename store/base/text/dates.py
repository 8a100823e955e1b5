"""Dates as people type them. What could mean two days is refused, never guessed."""

import calendar
import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from store.base.errors import InvalidInputError

DateOrder = Literal["day-first", "month-first"]
DATE_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")

_MAX_LENGTH = 80
# Spelt out because the calendar module's names follow the locale.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(
    r"(?:(?<=\d)[t_]|,? (?:at )?)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_COMPACT_TIME = re.compile(r"^(\d{8})[t_ -]?(\d\d)(\d\d)(\d\d)(?=z?$|[+-])")
_YEAR_FIRST = re.compile(r"(\d{4})(?:([-/._: ])(\d\d?)(?:\2(\d\d?))?)?")
_YEAR_LAST = re.compile(r"(?:(\d\d?)[-/. ] ?)?(\d\d?)[-/. ] ?(\d{4})")
_SERIAL = re.compile(r"(-?[1-9][0-9]{3,4})(?:[.,][0-9]+)?")
_YEARS_AHEAD = 100  # A file may be closed, or a right may last, for so long.


class AmbiguousDateError(InvalidInputError):
    """Day and month could be either way round."""


@dataclass(frozen=True, slots=True)
class PartialDate:
    """A year, a month or a day, and perhaps a time on that day."""

    year: int
    month: int | None = None
    day: int | None = None
    time: dt.time | None = None  # Wall clock.
    zone: str | None = None  # "+02:00", where one was typed.

    @property
    def first(self) -> dt.date:
        return dt.date(self.year, self.month or 1, self.day or 1)

    @property
    def last(self) -> dt.date:
        month = self.month or 12
        return dt.date(self.year, month, self.day or calendar.monthrange(self.year, month)[1])

    def isoformat(self) -> str:
        """`1883`, `1918-04` or `1957-09-06`: as exact as what was typed, less the time."""
        return "-".join([f"{self.year:04}", *(f"{part:02}" for part in (self.month, self.day) if part)])


def parse_date(text: str, order: DateOrder | None = None) -> PartialDate:
    """Raises InvalidInputError. `order` settles only what could be read both ways, such as 06/09/1857."""
    readings = _readings(text)
    if not readings:
        raise InvalidInputError(
            f"{text[:_MAX_LENGTH]!r} is not a date; write it as YYYY-MM-DD, YYYY-MM or YYYY"
        )
    if order in readings:
        return readings[order]
    first, *others = dict.fromkeys(readings.values())
    if others:
        raise AmbiguousDateError(
            f"{text.strip()!r} is ambiguous: it could be {first.isoformat()} (day first) "
            f"or {others[0].isoformat()} (month first); write it as YYYY-MM-DD"
        )
    return first


def refuse_serial_date(text: str) -> None:
    """A spreadsheet counts days, and saves the count where a cell has lost its date format."""
    found = _SERIAL.fullmatch(text)
    if not found or 0 <= (days := int(found[1])) <= dt.date.today().year + _YEARS_AHEAD:
        return
    day = dt.date(1899, 12, 30) + dt.timedelta(days)
    raise InvalidInputError(
        f"{text!r} is no year, and looks like a spreadsheet's serial date: {day}, or {day + dt.timedelta(1462)} "
        "if it counts from 1904; format the cells as dates, or write YYYY-MM-DD"
    )


def evident_order(texts: Iterable[str]) -> DateOrder | None:
    """The order that dates such as 10/17/1862 prove for their neighbours, unless they disagree."""
    proven = {next(iter(readings)) for readings in map(_readings, texts) if len(readings) == 1} - {None}
    return proven.pop() if len(proven) == 1 else None


def _readings(text: str) -> dict[DateOrder | None, PartialDate]:
    """Every real date that the text can mean, by the order that it takes."""
    if len(text.strip()) > _MAX_LENGTH:
        return {}
    plain = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    plain = _COMPACT_TIME.sub(r"\1 \2:\3:\4", _WEEKDAY.sub("", re.sub("[‐-―−]", "-", plain)))
    try:
        plain, time, zone = _split_time(plain)
    except ValueError:
        return {}
    return {
        order: PartialDate(year, month, day, time, zone)
        for order, (year, month, day) in _candidates(plain).items()
        if _exists(year, month, day) and (day or time is None)
    }


def _split_time(text: str) -> tuple[str, dt.time | None, str | None]:
    found = _TIME.search(text)
    if not found:
        return text, None, None
    hour = int(found["hour"])
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"] == "pm" else 0)
    zone = found["zone"]
    if zone:
        zone = "+00:00" if zone.isalpha() else f"{zone[:3]}:{zone[3:].lstrip(':') or '00'}"
        dt.time(int(zone[1:3]), int(zone[4:]))  # Raises where the offset is out of range.
    return text[: found.start()], dt.time(hour, int(found["minute"]), int(found["second"] or 0)), zone


def _candidates(text: str) -> dict[DateOrder | None, tuple[int, int | None, int | None]]:
    if re.fullmatch(r"\d{8}(?:\.0)?", text):
        return {None: (int(text[:4]), int(text[4:6]), int(text[6:8]))}
    if found := _YEAR_FIRST.fullmatch(re.sub(r"^(\d{4})[.,]0$", r"\1", text)):
        return {None: (int(found[1]), _number(found[3]), _number(found[4]))}
    if found := _YEAR_LAST.fullmatch(text):
        one, two, year = _number(found[1]), int(found[2]), int(found[3])
        if one is None:
            return {None: (year, two, None)}
        return {"day-first": (year, two, one), "month-first": (year, one, two)}
    named = _with_month_name(text)
    return {None: named} if named else {}


def _with_month_name(text: str) -> tuple[int, int, int | None] | None:
    parts = re.findall(r"\d+|[^\d\s,./-]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|\bof\b", " ", text))
    months = [
        number
        for part in parts
        for number, name in enumerate(_MONTHS, 1)
        if len(part) >= 3 and name.startswith(part)
    ]
    years = [int(part) for part in parts if part.isdecimal() and len(part) == 4]
    days = [int(part) for part in parts if part.isdecimal() and len(part) <= 2]
    if len(months) != 1 or len(years) != 1 or len(days) > 1 or len(parts) != 2 + len(days):
        return None
    return years[0], months[0], days[0] if days else None


def _number(digits: str | None) -> int | None:
    return None if digits is None else int(digits)


def _exists(year: int, month: int | None, day: int | None) -> bool:
    try:
        dt.date(year, 1 if month is None else month, 1 if day is None else day)
    except ValueError:
        return False
    return True
