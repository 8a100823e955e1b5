"""Comparing the clocks of cameras and file systems, and whether they make sense. `now` is in UTC."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from store.ingest.plan.evidence import SLACK
from store.media.metadata.model import Metadata

WIDEST_ZONE = timedelta(hours=14)
VIDEO_SECONDS = 10  # The clip of a Live Photo starts before its picture.

_STILL_SECONDS = 2
_ZONE_STEP_SECONDS = 15 * 60
_EPOCH = datetime(1970, 1, 1)
_RESET_MOMENTS = (datetime(1904, 1, 1), _EPOCH, datetime(1980, 1, 1), datetime(1980, 1, 1, 23))
_FACTORY_YEARS = (1970, 1980, 2000, 2001, 2002)
_LENGTHS = {"year": len("2013"), "month": len("2013-07")}


def times_agree(one: Metadata, other: Metadata) -> bool | None:
    """None if either has no capture time."""
    if one.captured is None or other.captured is None:
        return None
    length = min(_known_length(one), _known_length(other))
    if one.captured[:length] == other.captured[:length]:
        return True
    apart = abs(datetime.fromisoformat(one.captured) - datetime.fromisoformat(other.captured)).total_seconds()
    has_video = any((each.mime or "").startswith("video/") for each in (one, other))
    if one.captured_is_utc != other.captured_is_utc and apart <= WIDEST_ZONE.total_seconds() + VIDEO_SECONDS:
        apart = min(apart % _ZONE_STEP_SECONDS, -apart % _ZONE_STEP_SECONDS)
    return apart <= (VIDEO_SECONDS if has_video else _STILL_SECONDS)


def _known_length(metadata: Metadata) -> int:
    """XMP and IPTC may hold a day without a time. EXIF may not."""
    captured = metadata.captured or ""
    is_day_alone = captured.endswith("T00:00:00") and "EXIF" not in (metadata.captured_tag or "")
    return _LENGTHS.get(metadata.captured_precision or "", len("2013-07-01" if is_day_alone else captured))


def wall_clock_at(utc: datetime, latitude: float, longitude: float) -> tuple[datetime, str] | None:
    """With the name of the time zone."""
    import tzfpy  # Its map of the zones takes a while to load.

    try:
        zone = ZoneInfo(tzfpy.get_tz(longitude, latitude) or "")
        return utc.replace(tzinfo=UTC).astimezone(zone).replace(tzinfo=None), zone.key
    except (ZoneInfoNotFoundError, ValueError, OverflowError, OSError):
        return None


def file_date(mtime_ns: int) -> datetime | None:
    """In UTC. None for the dates that a reset clock or a careless copy leaves."""
    moment = _EPOCH + timedelta(microseconds=mtime_ns // 1000)
    if moment.year > 1980:
        return moment
    is_reset = moment.year == 1970 or any(abs(moment - each) <= SLACK for each in _RESET_MOMENTS)
    return None if is_reset or moment.year < 1800 else moment


def date_problem(mtime_ns: int, metadata: Metadata, now: datetime) -> str | None:
    """Why the dates fail the test capture ≤ file date ≤ now, if they do."""
    modified = file_date(mtime_ns)
    captured = datetime.fromisoformat(metadata.captured) if metadata.captured else None
    if captured and captured > now + SLACK:
        also = f"the file date is {_shown(modified)}, " if modified else ""
        return f"the capture date {captured} is in the future ({also}now is {_shown(now)})"
    if modified and modified > now + SLACK:
        also = f"the capture date is {captured}, " if captured else ""
        return f"the file date {_shown(modified)} is in the future ({also}now is {_shown(now)})"
    if captured and modified and captured > modified + SLACK:
        return f"the capture date {captured} is later than the file date {_shown(modified)}"
    return None


def is_factory_date(captured: str | None) -> bool:
    """Whether this looks like a camera whose clock was never set, rather than a New Year's party."""
    if captured is None or captured[5:10] != "01-01":
        return False
    year = int(captured[:4])
    return year in _FACTORY_YEARS or (year >= 1995 and captured[11:16] in ("00:00", "12:00"))


def today(now: datetime) -> str:
    return local_time(now).date().isoformat()


def local_time(moment: datetime) -> datetime:
    try:
        return moment.replace(tzinfo=UTC).astimezone().replace(tzinfo=None)
    except (OSError, OverflowError):  # Windows knows no zones before 1970.
        return moment


def _shown(moment: datetime) -> str:
    return local_time(moment).isoformat(" ", "seconds")
