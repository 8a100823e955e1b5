"""A point in an archive's past, as people type it."""

import datetime as dt
import re

from store.base.errors import InvalidInputError
from store.base.text.dates import AmbiguousDateError, parse_date

_COMMIT = re.compile(r"(?:#|commit )?([0-9]{1,7})")
_AGO = re.compile(r"([0-9]{1,4}|an?|one) ?([a-z]+?)s? ago")
_NAMED_DAY = re.compile(r"(?:(today|yesterday)\b ?|(?=[0-9]{1,2}:[0-9]{2}))(.*)")
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
_SECONDS |= {"month": 30 * 86_400, "year": 365 * 86_400}


def parse_moment(text: str, now: dt.datetime) -> int | dt.datetime:
    """A commit's number, or a time with its zone. A day or a month stands for its end."""
    plain = " ".join(text.lower().split())
    if found := _COMMIT.fullmatch(plain):
        return int(found[1])
    if plain == "now":
        return now
    try:
        if found := _AGO.fullmatch(plain):
            unit = next((each for name, each in _SECONDS.items() if name.startswith(found[2])), None)
            if unit:
                return now - dt.timedelta(seconds=unit * (int(found[1]) if found[1].isdecimal() else 1))
        if found := _NAMED_DAY.fullmatch(plain):
            plain = f"{now.date() - dt.timedelta(found[1] == 'yesterday')} {found[2]}"
        date = parse_date(plain)
        wall = dt.datetime.combine(date.last, dt.time(23, 59, 59) if date.time is None else date.time)
        return dt.datetime.fromisoformat(wall.isoformat() + (date.zone or "")).astimezone()
    except AmbiguousDateError:
        raise
    except (InvalidInputError, ValueError, OverflowError, OSError):
        raise InvalidInputError(
            f"{text[:80]!r} is not a time; write 2024-05-01, '2024-05-01 14:30', yesterday, '2 hours ago', "
            "or a commit's number from `siafs history`"
        ) from None
