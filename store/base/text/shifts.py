"""Shifts of a date, as typed: +1y, -2d, -9h30m, +01:30."""

import re
from datetime import timedelta
from typing import NamedTuple

from store.base.errors import InvalidInputError

_UNITS = {
    "y": "y|years?",
    "w": "w|weeks?",
    "d": "d|days?",
    "h": "h|hours?",
    "m": "m|min|minutes?",
    "s": "s|sec|seconds?",
}
_SHIFT = re.compile(
    "([+-]?)" + "".join(f"(?:(?P<{unit}>[0-9]{{1,7}})(?:{words}))?" for unit, words in _UNITS.items())
)
_CLOCK = re.compile(r"([+-]?)(?P<h>[0-9]{1,3}):(?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9]))?")


class Shift(NamedTuple):
    years: int
    rest: timedelta


def parse_shift(text: str) -> Shift:
    compact = "".join(text.lower().replace("−", "-").split())
    match = _SHIFT.fullmatch(compact) or _CLOCK.fullmatch(compact)
    if match is None or not any(match.groupdict().values()):
        raise InvalidInputError(f"{text!r} is not a shift; write it like +1y, -2d or -9h30m (m is minutes)")
    years, weeks, days, hours, minutes, seconds = (int(match.groupdict().get(unit) or 0) for unit in _UNITS)
    sign = -1 if match[1] == "-" else 1
    return Shift(sign * years, sign * timedelta(days, seconds, minutes=minutes, hours=hours, weeks=weeks))
