"""Which day a photo is filed under. It follows from all of its files, in order of trust. `now` is in UTC."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from store.core.catalog.reads.photos import Photo
from store.core.catalog.reads.sources import folder_of
from store.ingest.plan.clocks import (
    WIDEST_ZONE,
    file_date,
    is_factory_date,
    local_time,
    times_agree,
    today,
    wall_clock_at,
)
from store.ingest.plan.evidence import SLACK, Evidence, is_in_the_future, pictures_among
from store.media.metadata.folder_dates import date_in_folder
from store.media.metadata.name_dates import NamedDate, named_date

STOPGAPS = ("folder", "file", "today")
NO_PHOTO = "it is no photo, so "

_LONG_CLIP = timedelta(hours=1)  # The name has the start of a recording, and the header may have its end.
_SAME_CLOCK = timedelta(minutes=10)
_TAGS_THAT_CORRECT = ("DateTimeOriginal", "DateCreated")  # Others say when the sidecar or the scan was made.


class Dating(NamedTuple):
    day: str
    source: str
    reason: str
    captured: str | None = None
    precision: str | None = None  # "month" or "year".


def date_from_evidence(files: Sequence[Evidence], now: datetime) -> Dating:
    dated = capture_evidence(files, now)
    if dated and not dated.metadata.captured_is_weak:
        return _in_local_time(dated, files) if dated.metadata.captured_is_utc else date_of_capture(dated)
    named = _date_in_names(files, now)
    if dated:
        made = date_of_capture(dated)
        return named if named and not _covers(named, made) else made
    if named and named.precision != "year":
        return named
    stopgap = _within_folder(date_of_file(files, now, "there is no capture date, so "), files)
    return named if named and (stopgap.source == "today" or not _covers(named, stopgap)) else stopgap


def capture_evidence(files: Sequence[Evidence], now: datetime) -> Evidence | None:
    """A correction beats what it corrects, and a wall clock beats a time in UTC, which may be on another day."""
    dated = [file for file in files if file.metadata.captured]
    if len(dated) < 2:
        return dated[0] if dated else None
    best = min(
        dated,
        key=lambda file: (
            file.metadata.captured_is_weak,
            file.kind == "sidecar",
            file.metadata.captured_is_utc,
        ),
    )
    sidecars = (each for each in dated if each.kind == "sidecar" and best.kind != "sidecar")
    return next((each for each in sidecars if _knows_better(each, best, now)), best)


def dating_of(photo: Photo) -> Dating:
    return Dating(photo.day, photo.date_source, photo.date_reason, photo.captured, photo.date_precision)


def date_of_capture(file: Evidence) -> Dating:
    metadata, source = file.metadata, "sidecar" if file.kind == "sidecar" else "capture"
    reason = f"{metadata.captured_tag or 'the capture date'} in {file.name}"
    captured = None if metadata.captured_precision else metadata.captured
    return Dating((metadata.captured or "")[:10], source, reason, captured, metadata.captured_precision)


def date_of_file(files: Sequence[Evidence], now: datetime, because: str = "") -> Dating:
    for file in pictures_among(files) or files:
        modified = file_date(file.mtime_ns)
        if modified and (not because or modified <= now + SLACK):
            day = local_time(modified).date().isoformat()
            return Dating(day, "file", f"{because}the file date of {file.name}")
    return Dating(today(now), "today", "no date was found, so the day of the import")


def _covers(period: Dating, other: Dating) -> bool:
    length = len({"year": "2013", "month": "2013-07"}.get(period.precision or "", period.day))
    return period.day[:length] == other.day[:length]


def _knows_better(sidecar: Evidence, picture: Evidence, now: datetime) -> bool:
    said, own = sidecar.metadata, picture.metadata
    if is_in_the_future(said.captured or "", now):
        return False
    earlier_by = datetime.fromisoformat(own.captured or "") - datetime.fromisoformat(said.captured or "")
    if sidecar.is_xmp:
        corrects = any(each in (said.captured_tag or "") for each in _TAGS_THAT_CORRECT) and not times_agree(
            said, own
        )
    else:  # A library that could not read a date gives the day of the upload, so a later one is no correction.
        corrects = sidecar.is_library_entry and (
            earlier_by > SLACK or (earlier_by < -SLACK and is_factory_date(own.captured))
        )
    is_wall_clock = not (said.captured_is_utc or said.captured_precision)
    return corrects or (own.captured_is_utc and is_wall_clock and abs(earlier_by) <= WIDEST_ZONE + _LONG_CLIP)


def _in_local_time(dated: Evidence, files: Sequence[Evidence]) -> Dating:
    """Phones write a video's header in UTC and its name in local time. Some write both in local time."""
    dating, utc = date_of_capture(dated), datetime.fromisoformat(dated.metadata.captured or "")
    named = named_date(files[0].name)
    if named and named.precision == "second" and not named.is_utc:
        apart = abs(named.clock - utc)
        if named.clock.date() != utc.date() and apart <= WIDEST_ZONE + _LONG_CLIP:
            return _moved_to(dating, named.clock, f"the local time in the name {files[0].name}")
        if apart <= _SAME_CLOCK:
            return dating
    return _at_position(dating, utc, files)


def _at_position(dating: Dating, utc: datetime, files: Sequence[Evidence]) -> Dating:
    for place in (file.metadata for file in files):
        if place.latitude is not None and place.longitude is not None:
            found = wall_clock_at(utc, place.latitude, place.longitude)
            return _moved_to(dating, found[0], f"the local time in {found[1]}") if found else dating
    return dating


def _moved_to(dating: Dating, clock: datetime, what: str) -> Dating:
    reason = f"{dating.reason} is in UTC, so {what}"
    return Dating(clock.date().isoformat(), dating.source, reason, clock.isoformat())


def _date_in_names(files: Sequence[Evidence], now: datetime) -> Dating | None:
    for file in pictures_among(files) or files:
        named = named_date(file.name)
        if named and named.clock <= now + SLACK:
            dating = _date_of_name(named, file.name)
            return _at_position(dating, named.clock, files) if named.is_utc else dating
    return None


def _date_of_name(named: NamedDate, name: str) -> Dating:
    precision = named.precision if named.precision in ("month", "year") else None
    return Dating(named.clock.date().isoformat(), "name", f"the date in the name {name}", None, precision)


def _within_folder(stopgap: Dating, files: Sequence[Evidence]) -> Dating:
    """Of the folders that the pictures came from, the one that says most counts."""
    folders = {folder_of(source.path) for file in pictures_among(files) for source in file.sources}
    dates = filter(None, map(date_in_folder, folders))
    found = min(dates, key=lambda each: (each.last - each.first, each), default=None)
    if found is None or (stopgap.source == "file" and str(found.first) <= stopgap.day <= str(found.last)):
        return stopgap
    precision = None if found.precision == "day" else found.precision
    return Dating(
        str(found.first), "folder", f"the date in the folder's name {found.folder}", None, precision
    )
