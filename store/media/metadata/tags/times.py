"""Capture times as files spell them. Nothing here looks at the host's time zone."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

EARLIEST_YEAR = 1800
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_CLOCK = r"(\d\d?)[:.] ?(\d\d?)(?:[:.] ?(\d\d?)(?:[.,]\d+)?)?"
_ZONE = r"(?i:\s*([ap]m))?\s*((?:UTC|GMT)?[+-]\d\d(?::?\d\d)?|Z|UTC|GMT)?"
_NUMERIC = rf"(\d{{4}})[-:/.] ?(\d\d?)[-:/.] ?(\d\d?)(?:[T :/_-]+{_CLOCK}|[ :]*$|(?=[Z+-])){_ZONE}(?!\d)"
_COMPACT = rf"(\d{{4}})(\d\d)(\d\d)(?:[T ]?(\d\d)(\d\d)(\d\d)?(?:\.\d+)?)?{_ZONE}(?!\d)"
_C_STYLE = r"(?:[A-Za-z]{3} +)?([A-Za-z]{3}) +(\d\d?) +([\d:]+) +(\d{4})"
_MAIL_STYLE = r"(?:[A-Za-z]+,? +)?(\d\d?) +([A-Za-z]{3})[a-z]* +(\d{4}),?(.*)"
# 1965, 1965-07, and with zeros or blanks for what is not known: 1965:07:00 00:00:00, 19650000.
_PERIOD = (
    r"(?P<year>\d{4})(?:[-:/.]? ?(?P<month>\d\d?))?(?:[-:/.]?00)?"
    r"[-:/. ]*(?:[T ][0: ]*)?(?:Z|(?<=00)[+-]\d\d:?\d\d)?"
)
_MONTH_AND_YEAR = r"(?P<month>\d\d?(?=\D)|[A-Za-z]{3,9})[-/., ]+(?P<year>\d{4})"
_UNSET = r"000[01]|0\D0|[\W0_TZ]*(?:[+-]\d\d:?\d\d)?$"


class Moment(NamedTuple):
    clock: datetime  # Naive.
    zone: str | None = None
    is_utc: bool = False
    precision: str | None = None  # "month" or "year", of which `clock` is the start.

    def includes(self, other: "Moment") -> bool:
        """Whether the other lies in this month or year."""
        is_in_month = self.precision == "year" or self.clock.month == other.clock.month
        return self.clock.year == other.clock.year and is_in_month


def parse_moment(value: str | None) -> Moment | None:
    """None for zero, blank and impossible values, and for those that name no day."""
    if not value:
        return None
    value = value.strip()
    if len(value) == 19 and value[4] == value[7] == value[13] == value[16] == ":" and value[10] == " ":
        try:  # Nearly every photo, at a fifth of the cost.
            clock = datetime.fromisoformat(value.replace(":", "-", 2))
            return Moment(clock) if clock.year >= EARLIEST_YEAR else None
        except ValueError:
            pass
    match = re.match(_NUMERIC, _with_numeric_month(value)) or re.match(_COMPACT, value)
    if not match:
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
    if match[7]:
        hour = hour % 12 + (12 if match[7].lower() == "pm" else 0)
    # Some phones write the hour after midnight as 24.
    moment = moment_at(year, month, day, 0 if hour == 24 else hour, minute, 59 if second == 60 else second)
    if moment and match[8] in ("Z", "UTC", "GMT"):
        return moment._replace(is_utc=True)
    return moment and moment._replace(zone=parse_zone(match[8]))


def parse_period(value: str) -> Moment | None:
    """A month or a year alone."""
    value = value.strip()[:64]
    match = re.fullmatch(_PERIOD, value) or re.fullmatch(_MONTH_AND_YEAR, value)
    if not match:
        return None
    written = (match["month"] or "0").lower()
    if not written.isdigit() and written[:3] not in MONTHS:
        return None
    month = int(written) if written.isdigit() else MONTHS.index(written[:3]) + 1
    start = moment_at(int(match["year"]), month or 1, 1, 0, 0, 0)
    return start and start._replace(precision="month" if month else "year")


def is_unset(value: str) -> bool:
    """Whether it is the blanks or zeros that a writer without a clock leaves."""
    return re.match(_UNSET, value) is not None


def moment_at(year: int, month: int, day: int, hour: int, minute: int, second: int) -> Moment | None:
    try:
        return Moment(datetime(year, month, day, hour, minute, second)) if year >= EARLIEST_YEAR else None
    except (ValueError, OverflowError):
        return None


def parse_zone(value: str | None) -> str | None:
    match = value and re.fullmatch(r"(?:UTC|GMT)?([+-])(0\d|1[0-4])(?::?([0-5]\d))?", value)
    return f"{match[1]}{match[2]}:{match[3] or '00'}" if match else None


def from_unix(seconds: float | None) -> Moment | None:
    """Zero is a clock that was never set."""
    try:
        clock = datetime(1970, 1, 1) + timedelta(seconds=int(seconds or 0))
    except OverflowError:
        return None
    return Moment(clock, is_utc=True) if seconds and clock.year >= EARLIEST_YEAR else None


def from_camera_seconds(seconds: float | None) -> Moment | None:
    """Seconds since 1970 on the camera's own clock."""
    moment = from_unix(seconds) if seconds != 0xFFFFFFFF else None
    return moment and moment._replace(is_utc=False)


def zone_of_minutes(minutes: int) -> str | None:
    return parse_zone(f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}")


def in_zone(utc: Moment, zone: str) -> Moment:
    shift = timedelta(hours=int(zone[:3]), minutes=int(zone[0] + zone[4:]))
    return Moment(utc.clock + shift, zone)


def _with_numeric_month(value: str) -> str:
    if match := re.match(_C_STYLE, value):
        month, day, rest, year = match.groups()
    elif match := re.match(_MAIL_STYLE, value):
        day, month, year, rest = match.groups()
    else:
        return value
    return f"{year}-{MONTHS.index(month.lower()) + 1}-{day} {rest}" if month.lower() in MONTHS else value
