"""The day, month, year or span that people put in a folder's name."""

import calendar
import functools
import re
from datetime import date, timedelta
from typing import NamedTuple

from store.media.metadata.month_names import MONTH_NAME, month_number
from store.media.metadata.name_dates import without_identifiers, written_dates

_YEAR = r"(?:18[3-9]|19\d|20\d)\d"
_START, _END = r"(?<![^\W_])", r"(?![^\W_])"  # Of a word. An underscore parts words too.
_TO = r" ?(?:[-\u2013_+&]|\.\.|to|bis|and) ?"
_MONTH = r"(?P<month>0[1-9]|1[0-2])"
_MONTHS = (
    rf"{_START}(?P<year>{_YEAR})[-_.]{_MONTH}{_END}",
    rf"^(?P<year>{_YEAR}) ?{_MONTH}{_END}",
    rf"(?<![\w.-]){_MONTH}[-_.](?P<year>{_YEAR}){_END}",
)
_YEARS = rf"(?:{_START}|(?<=[a-z]{{4}}))({_YEAR})(?:{_TO}({_YEAR}|\d\d)|(?<=0)('?s|er))?(?:{_END}|(?=[年년]))"
# Its date is the day of a copy, and says nothing of what was copied.
_COPY = (
    r"back.?up|sicherung|sauvegarde|takeout|snapshot"
    rf"|{_START}(?:(?:ex|im)port(?:s|ed)?|downloads?|scanned|recovered){_END}"
)
_NUMBERED = (
    rf"(?:{_START}(?:img|dsc[fn]?|box|roll|film|reel|slide|no|nr|disc|disk|part|page|batch|windows|office)|#)"
    r"[-_. ]*\d{4}(?![-_.]?\d)|\d+ ?(?:x ?\d+|px|dpi)"
    r"|^[1-9]\d\d_\d{4}$"  # A card's folder, with day and month.
)
# The folders below a bare year, and below a bare month.
_MONTH_BELOW = (
    rf"(?P<month>\d\d?)(?:$|[月월]|[-_. ]+(?:{MONTH_NAME}){_END})",
    rf"(?P<month>{MONTH_NAME})$",
    rf"(?P<month>\d\d)[-_](?P<day>\d\d){_END}",
)
_DAY_BELOW = rf"(\d\d?)$|(\d\d){_END}"


class FolderDate(NamedTuple):
    first: date
    last: date  # Inclusive: 31 December for a year.
    precision: str  # Of `first`, as the date of a picture: "day", "month" or "year" (also for 2013-2014).
    folder: str  # The part of the path that says so: "2013 Fifth birthday", "2014/07".


def date_in_folder(path: str) -> FolderDate | None:
    """`path` names folders only, with forward slashes. The innermost that has a date counts."""
    latest = date.today() + timedelta(days=2)
    return next((each for each in reversed(_dates_along(path)) if each.first <= latest), None)


@functools.lru_cache(1024)
def _dates_along(path: str) -> tuple[FolderDate, ...]:
    dates, above = [], None
    for folder in path.split("/"):
        name = without_identifiers(folder).strip()
        own = _date_of(name, folder)
        found = own or (_date_below(above, name, f"{above.folder}/{folder}") if above else None)
        if found:
            dates.append(found)
        # In "2013 Birthday/01" the number is no month.
        above = found if not own or re.fullmatch(r"[-_. \d年月년월]+", name) else None
    return tuple(dates)


def _date_of(name: str, folder: str) -> FolderDate | None:
    if not re.search(_YEAR, name) or re.search(_COPY, name):
        return None
    name = re.sub(_NUMBERED, "#", name)
    if written := written_dates(name):
        starts, precision = [each.clock.date() for each in written], written[0].precision
        if precision == "month":
            return _months(starts, folder)
        return FolderDate(min(starts), max(*starts, _last_day(name, starts[0])), "day", folder)
    if matches := [match for pattern in _MONTHS for match in re.finditer(pattern, name)]:
        return _months([date(int(match["year"]), int(match["month"]), 1) for match in matches], folder)
    years = []
    for first, last, decade in re.findall(_YEARS, name):
        years += [int(first), int(first) + 9 if decade else _last_year(int(first), last)]
    return FolderDate(date(min(years), 1, 1), date(max(years), 12, 31), "year", folder) if years else None


def _last_day(name: str, first: date) -> date:
    """As in "2009-08-15 to 20"."""
    match = re.search(rf"{first.day:02}{_TO}(\d\d)(?: |$)", name.partition(f"{first.year}")[2][3:])
    return (_day(first.year, first.month, int(match[1])) if match else None) or first


def _last_year(first: int, written: str) -> int:
    """Two digits are a year only if it soon follows, as in 1998-99."""
    if len(written) == 4:
        return int(written)
    ahead = (int(written) - first) % 100 if written else 0
    return first + ahead if ahead <= 10 else first


def _date_below(above: FolderDate, name: str, folder: str) -> FolderDate | None:
    year, day = above.first.year, None
    if above.precision == "month" and (match := re.match(_DAY_BELOW, name)):
        day = _day(year, above.first.month, int(match[1] or match[2]))
    elif above.precision == "year" and above.last.year == year:
        parts = next((match.groupdict() for each in _MONTH_BELOW if (match := re.match(each, name))), None)
        day = _day(year, month_number(parts["month"]), int(parts.get("day", 1))) if parts else None
        if day and parts and "day" not in parts:
            return _months([day], folder)
    return FolderDate(day, day, "day", folder) if day else None


def _months(starts: list[date], folder: str) -> FolderDate:
    last = max(starts)
    return FolderDate(
        min(starts), last.replace(day=calendar.monthrange(last.year, last.month)[1]), "month", folder
    )


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None
