"""The date that phones, scanners and people put in a file's name."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple
from unicodedata import normalize

from store.media.metadata.makers import app_names
from store.media.metadata.month_names import MONTH_NAME, month_number
from store.media.metadata.tags.times import from_unix, moment_at

_YEAR = r"(?P<year>(?:18|19|20)\d\d)"
_MONTH_NAME = rf"(?P<month>{MONTH_NAME})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_DATES = (
    rf"(?<!\d){_YEAR}(?P<gap>[-_. ])(?P<month>\d\d)(?P=gap)(?P<day>\d\d)(?=\d{{6}}(?!\d)|\D|$)",
    rf"(?<!\d){_YEAR}(?P<gap>[-.])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)(?!\d)",
    rf"(?<!\d){_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?=(?:(?:[01]\d|2[0-3])(?:[0-5]\d){{2}}(?:\d{{3}})?)?(?!\d))",
    rf"(?<!\d){_YEAR}[年년] ?(?P<month>\d\d?)[月월] ?(?P<day>\d\d?)[日일]",
    rf"(?<![a-z\d]){_DAY}(?: de |[-_. ]*){_MONTH_NAME}(?: de |[-_., ]*){_YEAR}(?!\d)",
    rf"(?<![a-z]){_MONTH_NAME}[-_. ]*{_DAY}[-_., ]+{_YEAR}(?!\d)",
    rf"(?<!\d){_YEAR}[-_. ]{_MONTH_NAME}[-_. ]{_DAY}(?!\d)",
    rf"(?<!\d)(?P<either>\d\d?)(?P<gap>[-_.])(?P<other>\d\d?)(?P=gap){_YEAR}(?!\d)",
)
_MONTHS = (
    rf"(?<![^\W\d_]){_MONTH_NAME}(?: de |[-_., ]*){_YEAR}(?![^\W_])",
    rf"(?<![^\W_]){_YEAR}[-_., ]*{_MONTH_NAME}(?![^\W_])",
    rf"(?<!\d){_YEAR}[年년] ?(?P<month>\d\d?)[月월]",
)
# Elsewhere in a name, or before a mere mark such as "copy", these may be counters.
_WORD = r"(?!cop[iy]|kopi|dpi|img|dsc)[^\W\d_]{3}"
_LEADING_PERIODS = (
    rf"{_YEAR}[-_.](?P<month>0[1-9]|1[0-2])[-_ ]+{_WORD}",
    rf"{_YEAR} (?:- )?{_WORD}",
    rf"{_YEAR}_{_WORD}.*_\d{{4}}(?:_[ab])?\.",  # FastFoto, given a year with a season or a subject.
)
_TIME = (
    r"(?:[-_ .t,]{0,2}| \w{1,5} | a las )"
    r"(?:(\d\d?)[-_.:h ](\d\d)[-_.:m ](\d\d)|(\d\d)(\d\d)(\d\d)(?:\d{3})?)(?!\d)(?:\s?([ap])m(?![a-z]))?"
)
_IDENTIFIERS = (
    r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"  # A UUID.
    r"|(?<![a-z\d])(?=\d*[a-f]+\d)(?![a-f]+(?:\d{8}|\d{14})(?![a-z\d]))[0-9a-f]{12,}(?![a-z\d])"  # A hash.
    r"|(?<![a-z\d])(?=(?:\d*[a-z]+(?=\d)){3})[a-z\d]{16,}"  # A random token.
    r"|^\d+_\d{9,}_\d+_[a-z](?![a-z])|^\d+_[0-9a-f]{10}_[a-z](?![a-z])"  # Facebook's and Flickr's.
)


class NamedDate(NamedTuple):
    clock: datetime  # Naive. The first midnight of the period, where no time is named.
    precision: str  # "second", "day", "month" or "year".
    is_utc: bool = False  # The program that gave the name counts in UTC. Otherwise it is the wall clock.


def named_date(name: str) -> NamedDate | None:
    """From a file's name without its folder. None where the day is ambiguous or still to come."""
    if not re.search(r"(?:18|19|20)\d\d|\d{6}|\d\d[-.]\d\d[-.]", name):
        return None
    latest = datetime.now() + timedelta(days=2)
    return next((date for date in _candidates(normalize("NFC", name).lower()) if date.clock <= latest), None)


def without_identifiers(name: str) -> str:
    """In lower case, and with # for each hash or the like, whose digits may look like a date."""
    return re.sub(_IDENTIFIERS, "#", normalize("NFC", name).lower())


def written_dates(name: str) -> list[NamedDate]:
    """The days in a name `without_identifiers`, from left to right; if it has none, the months."""
    if days := _dates_matching(_DATES, name):
        return days
    starts = [
        moment_at(int(match["year"]), month_number(match["month"]), 1, 0, 0, 0)
        for match in _matches(_MONTHS, name)
    ]
    return [NamedDate(start.clock, "month") for start in starts if start]


def _candidates(name: str) -> Iterator[NamedDate]:
    for pattern in app_names.UNIX_TIMES:
        if (counted := re.match(pattern, name)) and (moment := from_unix(int(counted[1]))):
            yield NamedDate(moment.clock, "second", is_utc=True)
    is_utc = re.search(app_names.IN_UTC, name) is not None
    yield from _dates_matching(app_names.OWN_ORDERS, name)
    name = without_identifiers(name)
    saved = re.match(app_names.SAVED_ON, name)
    for date in written_dates(name[: saved.start("year")] if saved else name):
        yield date._replace(is_utc=is_utc and date.precision == "second")
    yield from _dates_matching([app_names.SAVED_ON], name)
    for pattern in _LEADING_PERIODS:
        if period := re.match(pattern, name):
            month = period.groupdict().get("month")
            yield NamedDate(datetime(int(period["year"]), int(month or 1), 1), "month" if month else "year")


def _matches(patterns: Iterable[str], name: str) -> list[re.Match[str]]:
    return sorted((match for pattern in patterns for match in re.finditer(pattern, name)), key=re.Match.start)


def _dates_matching(patterns: Iterable[str], name: str) -> list[NamedDate]:
    dates = []
    for match in _matches(patterns, name):
        year = int(match["year"])
        day = year + 2000 if year < 100 else year, *_month_and_day(match.groupdict())
        if (time := _time(name[match.end() :])) and (moment := moment_at(*day, *time)):
            dates.append(NamedDate(moment.clock, "second"))
        elif moment := moment_at(*day, 0, 0, 0):
            dates.append(NamedDate(moment.clock, "day"))
    return dates


def _month_and_day(parts: dict[str, str]) -> tuple[int, int]:
    if "either" in parts:
        low, high = sorted((int(parts["either"]), int(parts["other"])))
        return (low, high) if high > 12 or low == high else (0, 0)
    return month_number(parts["month"]), int(parts["day"])


def _time(rest: str) -> tuple[int, int, int] | None:
    match = re.match(_TIME, rest)
    if not match:
        return None
    hour, minute, second = (int(part) for part in match.groups()[:6] if part)
    return hour % 12 + (12 if match[7] == "p" else 0) if match[7] else hour, minute, second
