"""One spelling for each kind of value. Every function raises InvalidInputError for what is not clear."""

import datetime as dt
import re
from collections.abc import Callable, Mapping

from store.base.errors import InvalidInputError
from store.base.text.dates import parse_date, refuse_serial_date
from store.base.text.numbers import format_number, parse_boolean, parse_integer, parse_number
from store.base.text.tables import column_key
from store.library.dates_and_names import EARLIEST_YEAR

REGIONS = (
    *("north_atlantic", "south_atlantic", "north_pacific", "south_pacific", "north_indian", "south_indian"),
    *("antarctic", "arctic", "mediterranean", "black_sea", "baltic_sea", "persian_gulf", "red_sea"),
)

# Everyday names that ISO 3166 does not list.
_COUNTRY_NAMES = {
    **dict.fromkeys(("uk", "great britain", "britain", "england", "scotland", "wales"), "GBR"),
    "northern ireland": "GBR",
    "russia": "RUS",
    "turkey": "TUR",
    "holland": "NLD",
    "ivory coast": "CIV",
}
_COMPASS_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_CLOCK = re.compile(r"([0-9]{1,3})(?:[:h]([0-5][0-9])(?::([0-5][0-9]))?)?")
_DEGREES = re.compile(
    r"([0-9.,]+)[°\s]*(?:(?<=[°\s])([0-9.,]+)['′\s]*(?:(?<=['′\s])([0-9.,]+)[\"″\s]*)?)?([nsew])"
)


def country(text: str) -> str:
    """The three-letter code of ISO 3166-1."""
    import pycountry  # Slow to load, and most commands never meet a country.

    name = " ".join(text.casefold().split()).removeprefix("the ")
    for spelling in (name, name.replace(".", "")):
        try:
            return _COUNTRY_NAMES.get(spelling) or str(pycountry.countries.lookup(spelling).alpha_3)
        except LookupError:
            continue
    raise InvalidInputError(f"{text!r} is not a known country; write its three-letter code, such as GBR")


def split_list(text: str) -> list[str]:
    return list(dict.fromkeys(filter(None, (" ".join(item.split()) for item in re.split("[,;|]", text)))))


def name_list(text: str) -> str:
    return ",".join(split_list(text))


def region_list(text: str) -> str:
    """Standard regions in their standard spelling, and any others as they were written."""
    return ",".join(dict.fromkeys(map(_region, split_list(text))))


def _region(name: str) -> str:
    key = column_key(name)
    spellings = (key, key.removesuffix("_ocean"), key.removesuffix("_sea"), f"{key}_sea")
    return next((spelling for spelling in spellings if spelling in REGIONS), name)


def one_of(*choices: str, also: Mapping[str, str] | None = None) -> Callable[[str], str]:
    spellings = {column_key(choice): choice for choice in choices} | dict(also or {})

    def choose(text: str) -> str:
        if column_key(text) not in spellings:
            raise InvalidInputError(f"{text!r} is not one of: {', '.join(choices)}")
        return spellings[column_key(text)]

    return choose


def hex_digits(count: int) -> Callable[[str], str]:
    def check(text: str) -> str:
        digits = text.lower().removeprefix("urn:uuid:").strip("{}").replace("-", "")
        if not re.fullmatch(f"[0-9a-f]{{{count}}}", digits):
            raise InvalidInputError(f"{text!r} is not {count} hexadecimal digits")
        return digits

    return check


def whole_number(text: str) -> str:
    number = parse_integer(text)
    if number < 0:
        raise InvalidInputError(f"{text!r} is negative")
    return str(number)


def page_number(text: str) -> str:
    if (number := whole_number(text)) == "0" or len(number) > 9:
        raise InvalidInputError(f"{text!r} is no page; pages count from 1")
    return number


def indicator(text: str) -> str:
    return str(int(parse_boolean(text)))


def number_between(low: float, high: float) -> Callable[[str], str]:
    def check(text: str) -> str:
        number = parse_number(text, below_thousand=True)
        if not low <= number <= high:
            raise InvalidInputError(f"{text!r} is not between {low} and {high}")
        return format_number(number)

    return check


def coordinate(limit: int, hemispheres: str) -> Callable[[str], str]:
    """Signed degrees, from those or from a logbook's 47° 36' N."""
    in_range = number_between(-limit, limit)

    def check(text: str) -> str:
        found = _DEGREES.fullmatch(text.lower()) if len(text) < 40 else None
        if not found or found[4] not in hemispheres:
            return in_range(text.removesuffix("°"))
        degrees, minutes, seconds = (parse_number(found[n] or "0", below_thousand=True) for n in (1, 2, 3))
        if max(minutes, seconds) >= 60:
            raise InvalidInputError(f"{text!r} has more than 59 minutes or seconds")
        sign = 1 if found[4] == hemispheres[0] else -1
        return in_range(format_number(round(sign * (degrees + minutes / 60 + seconds / 3600), 6)))

    return check


def course(text: str) -> str:
    """Degrees clockwise from north."""
    points = _COMPASS_POINTS.split()
    if text.lower() in points:
        return format_number(22.5 * points.index(text.lower()))
    return number_between(0, 360)(text.removesuffix("°"))


def duration(text: str) -> str:
    return format_duration(clock_seconds(text))


def format_duration(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def time_of_day(text: str) -> str:
    half = re.fullmatch(r"(.*?) ?([ap])\.?m\.?", text.lower())
    seconds = clock_seconds(half[1] if half else text)
    if half and seconds < 13 * 3600:
        seconds = seconds % (12 * 3600) + (12 * 3600 if half[2] == "p" else 0)
    if seconds >= 24 * 3600:
        raise InvalidInputError(f"{text!r} is not a time between 00:00 and 23:59")
    return format_duration(seconds)


def time_zone(text: str) -> str:
    """+HH:MM, with seconds only where a ship's solar time has them."""
    seconds = zone_seconds(text)
    size = abs(seconds)
    tail = f":{size % 60:02}" if size % 60 else ""
    return f"{'-' if seconds < 0 else '+'}{size // 3600:02}:{size // 60 % 60:02}{tail}"


def zone_seconds(text: str) -> int:
    offset = re.sub(r"^(?:utc|ut1?|gmt|z$)|\s", "", text.lower().replace("−", "-")) or "0"
    try:
        size = clock_seconds(offset[1:] if offset[0] in "+-" else offset)
    except InvalidInputError:
        size = None
    if size is None or size > 14 * 3600:
        raise InvalidInputError(f"{text!r} is not a time zone between -14:00 and +14:00")
    return -size if offset[0] == "-" else size


def clock_seconds(text: str) -> int:
    """From HH:MM[:SS], HHMMSS, HHMM or HH. A spreadsheet may have dropped a leading zero."""
    clock = text
    if text.isdecimal() and 3 <= len(text) <= 6:
        clock = ":".join(re.findall("..", text.zfill(len(text) + len(text) % 2)))
    found = _CLOCK.fullmatch(clock)
    if not found:
        raise InvalidInputError(f"{text!r} is not a time; write it as HH:MM or HH:MM:SS")
    return int(found[1]) * 3600 + int(found[2] or 0) * 60 + int(found[3] or 0)


def universal_start(page: Mapping[str, str], after: str = "00:00") -> str | None:
    """Local date and time less the zone, `after` into the page. None without a whole date and a zone."""
    try:
        midnight = dt.datetime.strptime(page["image.local_start_date"], "%Y-%m-%d")
        seconds = clock_seconds(time_of_day(page.get("image.local_start_time", "00:00")))
        seconds += clock_seconds(after) - zone_seconds(page["image.local_time_zone"])
        return (midnight + dt.timedelta(seconds=seconds)).isoformat()
    except (KeyError, ValueError, OverflowError):
        return None


def is_filing_date(text: str) -> bool:
    """False for a date that was kept as written."""
    try:
        refuse_serial_date(text)
        date = parse_date(text)
    except InvalidInputError:
        return False
    return date.isoformat() == text and date.year >= EARLIEST_YEAR
