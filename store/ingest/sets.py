"""Finding the photo that an arriving file belongs to."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from store.catalog.reads import sources
from store.catalog.reads.photos import Version, files_of_photo, metadata_of, original_name
from store.catalog.session import Session
from store.config.file_types import UNKNOWN_KIND
from store.ingest.arrivals import Arrival
from store.ingest.dating import SLACK
from store.ingest.set_names import SetName, format_of
from store.metadata.model import Metadata
from store.names import fold

_STILL_SECONDS = 2
_VIDEO_SECONDS = 10  # The clip of a Live Photo starts before its picture.
_ZONE_STEP_SECONDS = 15 * 60
_WIDEST_ZONE_SECONDS = 14 * 3600
# A folder in the mount is used again for unrelated files, so it ties two of them only for a while.
_SAME_VISIT = timedelta(hours=1)
_PARTNER_KINDS = ({"raw", "pic"}, {"raw", "img"}, {"pic", "video"})


class Match(NamedTuple):
    photo_id: int
    namesake: Version | None  # The sidecar of the same name that the photo has already.


def find_set(session: Session, arrival: Arrival, name: SetName) -> Match | None:
    """Files are of one shot if their stems agree, and their capture times too.

    Where one has no capture time, they must come from one folder or be the only possible partners.
    """
    if arrival.kind == UNKNOWN_KIND:
        return None
    for key in name.keys:
        anywhere = sources.sources_of_set(session, key)
        if not anywhere:
            continue
        beside = [
            each for each in sources.sources_beside(session, key, arrival.incoming.source) if _ties(each)
        ]
        candidates = beside
        intent = arrival.incoming.intent
        if intent.document_id is None and intent.date_source != "document":  # Every document has a page 0001.
            unique = len({each.photo_id for each in anywhere}) == 1
            candidates = beside + (anywhere if unique else _captured_near(session, key, arrival))
        if match := _best(session, arrival, name, candidates, beside):
            return match
    return None


def times_agree(one: Metadata, other: Metadata) -> bool | None:
    """None if either has no capture time."""
    if one.captured is None or other.captured is None:
        return None
    if one.captured[:10] == other.captured[:10] and (_is_day_alone(one) or _is_day_alone(other)):
        return True
    apart = abs(
        (datetime.fromisoformat(one.captured) - datetime.fromisoformat(other.captured)).total_seconds()
    )
    has_video = any((each.mime or "").startswith("video/") for each in (one, other))
    if one.captured_is_utc != other.captured_is_utc and apart <= _WIDEST_ZONE_SECONDS + _VIDEO_SECONDS:
        apart = min(apart % _ZONE_STEP_SECONDS, -apart % _ZONE_STEP_SECONDS)
    return apart <= (_VIDEO_SECONDS if has_video else _STILL_SECONDS)


def _is_day_alone(metadata: Metadata) -> bool:
    """XMP and IPTC may hold a day without a time. EXIF may not."""
    return (metadata.captured or "").endswith("T00:00:00") and "EXIF" not in (metadata.captured_tag or "")


def _ties(source: sources.Source) -> bool:
    on_a_disk = source.path.startswith("/") or source.path[1:2] == ":"
    return (
        on_a_disk
        or source.path.startswith("unmanaged/")
        or datetime.now(UTC) - datetime.fromisoformat(source.time) < _SAME_VISIT
    )


def _captured_near(session: Session, key: str, arrival: Arrival) -> list[sources.Source]:
    if arrival.metadata.captured is None:
        return []
    moment = datetime.fromisoformat(arrival.metadata.captured)
    found = []
    for reach in (timedelta(seconds=_VIDEO_SECONDS), SLACK):
        first, last = (moment - reach).isoformat(), min(moment, datetime.max - reach) + reach
        found += sources.sources_captured_between(session, key, first, last.isoformat())
    return found


def _best(
    session: Session,
    arrival: Arrival,
    name: SetName,
    candidates: list[sources.Source],
    beside: list[sources.Source],
) -> Match | None:
    ranked = []
    for photo_id in dict.fromkeys(each.photo_id for each in candidates):
        files = files_of_photo(session, photo_id)
        pictures = [file for file in files if file.kind != "sidecar"]
        has_format = any(format_of(file.name) == name.format for file in pictures)
        if (arrival.kind != "sidecar" and has_format) or any(file.kind == UNKNOWN_KIND for file in files):
            continue
        is_beside = any(each.photo_id == photo_id for each in beside)
        agree = _agreement(session, arrival, pictures or files)
        namesake = _namesake(session, arrival, files)
        if _belongs(arrival, pictures, agree, is_beside) and _may_replace(arrival, namesake, beside):
            rank = (
                bool(agree),
                is_beside,
                has_format,
                namesake is None or namesake.sha256 == arrival.digests.sha256,
            )
            ranked.append((rank, Match(photo_id, namesake)))
    return max(ranked, key=lambda each: each[0])[1] if ranked else None


def _agreement(session: Session, arrival: Arrival, files: list[Version]) -> bool | None:
    verdicts = {times_agree(arrival.metadata, metadata_of(session, file.seq)) for file in files} - {None}
    return any(verdicts) if verdicts else None


def _belongs(arrival: Arrival, pictures: list[Version], agree: bool | None, is_beside: bool) -> bool:
    with_sidecar = arrival.kind == "sidecar" or not pictures
    if agree is None:
        return (
            is_beside or with_sidecar or any({arrival.kind, file.kind} in _PARTNER_KINDS for file in pictures)
        )
    # A sidecar beside its picture may well hold a corrected date.
    return agree or (is_beside and with_sidecar)


def _namesake(session: Session, arrival: Arrival, files: list[Version]) -> Version | None:
    key = fold(arrival.incoming.name)
    sidecars = (file for file in files if file.kind == arrival.kind == "sidecar")
    return next((file for file in sidecars if fold(original_name(session, file.file_id)) == key), None)


def _may_replace(arrival: Arrival, namesake: Version | None, beside: list[sources.Source]) -> bool:
    """A sidecar that was edited where it was imported from is a new version. In the inbox it never is."""
    if namesake is None or namesake.sha256 == arrival.digests.sha256:
        return True
    return arrival.incoming.intent.origin == "import" and any(
        each.path == arrival.incoming.source and each.file_id == namesake.file_id for each in beside
    )
