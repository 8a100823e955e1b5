"""The date that phones, scanners and people put in a file's name."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from store.media.metadata.tags.times import MONTHS, from_unix, moment_at

_YEAR = r"(?P<year>(?:18|19|20)\d\d)"
_MONTH_NAME = (
    r"(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_DATES = (
    rf"(?<!\d){_YEAR}(?P<gap>[-_. ])(?P<month>\d\d)(?P=gap)(?P<day>\d\d)(?=\d{{6}}(?!\d)|\D|$)",
    rf"(?<!\d){_YEAR}(?P<gap>[-.])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)(?!\d)",
    rf"(?<!\d){_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?=(?:(?:[01]\d|2[0-3])(?:[0-5]\d){{2}}(?:\d{{3}})?)?(?!\d))",
    rf"(?<!\d){_YEAR}年(?P<month>\d\d?)月(?P<day>\d\d?)日",
    rf"(?<![a-z\d]){_DAY}[-_. ]*{_MONTH_NAME}[-_., ]*{_YEAR}(?!\d)",
    rf"(?<![a-z]){_MONTH_NAME}[-_. ]*{_DAY}[-_., ]+{_YEAR}(?!\d)",
    rf"(?<!\d){_YEAR}[-_. ]{_MONTH_NAME}[-_. ]{_DAY}(?!\d)",
    rf"(?<!\d)(?P<either>\d\d)(?P<gap>[-_.])(?P<other>\d\d)(?P=gap){_YEAR}(?!\d)",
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
_MILLISECONDS = r"(?:fb_img_|fb_vid_|mmexport|wx_camera_)(1\d{9})\d{3}(?!\d)"


class NamedDate(NamedTuple):
    clock: datetime  # Naive. The first midnight of the period, where no time is named.
    precision: str  # "second", "day" or "month".
    is_utc: bool = False  # The program that gave the name counts in UTC. Otherwise it is the wall clock.


def named_date(name: str) -> NamedDate | None:
    """From a file's name without its folder. None where the day is ambiguous or still to come."""
    clock = date_in_name(name)
    return NamedDate(clock, "day" if clock.time() == datetime.min.time() else "second") if clock else None


def date_in_name(name: str) -> datetime | None:
    """Midnight where only a day is named. None where the day is ambiguous (01-02-2019) or still to come."""
    if not re.search(r"(?:18|19|20)\d\d|\d{13}", name):
        return None
    latest = datetime.now() + timedelta(days=2)
    return next((date for date in _candidates(name.lower()) if date <= latest), None)


def _candidates(name: str) -> Iterator[datetime]:
    if (counted := re.match(_MILLISECONDS, name)) and (moment := from_unix(int(counted[1]))):
        yield moment.clock
    name = re.sub(_IDENTIFIERS, "#", name)
    matches = [match for pattern in _DATES for match in re.finditer(pattern, name)]
    for match in sorted(matches, key=re.Match.start):
        year, (month, day) = int(match["year"]), _month_and_day(match.groupdict())
        hour, minute, second = _time(name[match.end() :])
        if moment := moment_at(year, month, day, hour, minute, second) or moment_at(
            year, month, day, 0, 0, 0
        ):
            yield moment.clock


def _month_and_day(parts: dict[str, str]) -> tuple[int, int]:
    if "either" in parts:
        low, high = sorted((int(parts["either"]), int(parts["other"])))
        return (low, high) if high > 12 or low == high else (0, 0)
    month = parts["month"]
    return int(month) if month.isdigit() else MONTHS.index(month[:3]) + 1, int(parts["day"])


def _time(rest: str) -> tuple[int, int, int]:
    match = re.match(_TIME, rest)
    if not match:
        return 0, 0, 0
    hour, minute, second = (int(part) for part in match.groups()[:6] if part)
    return hour % 12 + (12 if match[7] == "p" else 0) if match[7] else hour, minute, second
