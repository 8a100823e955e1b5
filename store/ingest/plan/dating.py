"""Which day a photo is filed under, and whether its dates make sense. `now` is in UTC."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple

from store.core.config.file_types import KINDS
from store.media.metadata.model import Metadata
from store.media.metadata.name_dates import date_in_name

SLACK = timedelta(hours=26)  # The widest gap between two time zones.

WIDEST_ZONE = timedelta(hours=14)
SOURCES_BY_TRUST = ("given", "document", "capture", "sidecar", "name", "file", "today")

_EPOCH = datetime(1970, 1, 1)
_RESET_MOMENTS = (datetime(1904, 1, 1), _EPOCH, datetime(1980, 1, 1), datetime(1980, 1, 1, 23))
_LONG_CLIP = timedelta(hours=1)  # The name has the start of a recording, and the header may have its end.
_FACTORY_YEARS = (1970, 1980, 2000, 2001, 2002)


class Evidence(NamedTuple):
    """One file of a set."""

    name: str
    kind: str
    mtime_ns: int
    metadata: Metadata


class Dating(NamedTuple):
    day: str
    source: str
    reason: str
    captured: str | None = None  # The wall clock, where the file's own capture time is not that.


def in_order_of_trust(files: Iterable[Evidence]) -> list[Evidence]:
    """The RAW first, sidecars last."""
    return sorted(files, key=lambda file: KINDS.index(file.kind if file.kind in KINDS else "doc"))


def capture_evidence(files: Sequence[Evidence]) -> Evidence | None:
    """A wall clock beats a time in UTC, which may fall on another day."""
    dated = [file for file in files if file.metadata.captured]
    return min(dated, key=lambda file: (file.kind == "sidecar", file.metadata.captured_is_utc), default=None)


def date_from_evidence(files: Sequence[Evidence], now: datetime) -> Dating:
    """`files` are in order of trust."""
    if file := capture_evidence(files):
        return _wall_clock_in_name(file, files) or date_of_capture(file)
    for file in files:
        named = date_in_name(file.name)
        if named and named <= now + SLACK:
            return Dating(named.date().isoformat(), "name", f"the date in the name {file.name}")
    return date_of_file(files, now, "there is no capture date, so ")


def _wall_clock_in_name(dated: Evidence, files: Sequence[Evidence]) -> Dating | None:
    """Phones write a video's header in UTC and its name in local time. Only where the days differ."""
    named = date_in_name(files[0].name) if dated.metadata.captured_is_utc else None
    if named is None or named.time() == time.min:
        return None
    utc = datetime.fromisoformat(dated.metadata.captured or "")
    if named.date() == utc.date() or abs(named - utc) > WIDEST_ZONE + _LONG_CLIP:
        return None
    _, source, reason, _ = date_of_capture(dated)
    reason += f" is in UTC, so the local time in the name {files[0].name}"
    return Dating(named.date().isoformat(), source, reason, named.isoformat())


def date_of_capture(file: Evidence) -> Dating:
    source = "sidecar" if file.kind == "sidecar" else "capture"
    reason = f"{file.metadata.captured_tag or 'the capture date'} in {file.name}"
    return Dating((file.metadata.captured or "")[:10], source, reason)


def date_of_file(files: Sequence[Evidence], now: datetime, because: str = "") -> Dating:
    for file in files:
        if modified := file_date(file.mtime_ns):
            day = _local(modified).date().isoformat()
            return Dating(day, "file", f"{because}the file date of {file.name}")
    return Dating(today(now), "today", "no date was found, so the day of the import")


def file_date(mtime_ns: int) -> datetime | None:
    """In UTC. None for the dates that a reset clock or a careless copy leaves."""
    moment = _EPOCH + timedelta(microseconds=mtime_ns // 1000)
    is_reset = moment.year == 1970 or any(abs(moment - each) <= SLACK for each in _RESET_MOMENTS)
    return None if is_reset or moment.year < 1800 else moment


def date_problem(file: Evidence, now: datetime) -> str | None:
    """Why the dates fail the test capture ≤ file date ≤ now, if they do."""
    modified = file_date(file.mtime_ns)
    captured = datetime.fromisoformat(file.metadata.captured) if file.metadata.captured else None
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


def is_in_the_future(captured: str, now: datetime) -> bool:
    return datetime.fromisoformat(captured) > now + SLACK


def today(now: datetime) -> str:
    return _local(now).date().isoformat()


def _local(moment: datetime) -> datetime:
    try:
        return moment.replace(tzinfo=UTC).astimezone().replace(tzinfo=None)
    except (OSError, OverflowError):  # Windows knows no zones before 1970.
        return moment


def _shown(moment: datetime) -> str:
    return _local(moment).isoformat(" ", "seconds")
