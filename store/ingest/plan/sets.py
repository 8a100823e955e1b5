"""Finding the photo that a new file belongs to."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from store.base.names import fold
from store.core.catalog.reads.photos import Version
from store.core.catalog.reads.sources import Source
from store.core.config.file_types import UNKNOWN_KIND
from store.ingest.model import ExaminedFile
from store.ingest.plan.dating import SLACK, WIDEST_ZONE, file_date
from store.ingest.plan.state.archive import PlannedState
from store.ingest.set_names import SetName, format_of
from store.media.metadata.model import Metadata

_STILL_SECONDS = 2
_VIDEO_SECONDS = 10  # The clip of a Live Photo starts before its picture.
_ZONE_STEP_SECONDS = 15 * 60
# A folder in the mount is used again for unrelated files, so it ties two of them only for a while.
_SAME_COPYING = timedelta(hours=1)
_RAW_AND_PICTURE = ({"raw", "pic"}, {"raw", "img"})
_LIVE_PHOTO = {"pic", "video"}

# A photo's pictures, or its sidecars while it has no picture.
_FilesWithMetadata = list[tuple[Version, Metadata]]


class Match(NamedTuple):
    photo_id: int
    namesake: Version | None  # The photo's sidecar that the new file is, or is a new version of.


def find_set(state: PlannedState, new: ExaminedFile, name: SetName) -> Match | None:
    """Files are of one shot if their stems agree, and their capture times too.

    Where one has no capture time, they must come from one folder or be the only possible partners.
    """
    if new.kind == UNKNOWN_KIND:
        return None
    for key in name.keys:
        anywhere = state.photos_of_set(key)
        if not anywhere:
            continue
        beside = _sources_that_tie(state, key, new)
        candidates = [each.photo_id for each in beside]
        options = new.incoming.options
        # Every document has a page 0001.
        if options.document_id is None and options.date_source != "document":
            candidates += anywhere if len(anywhere) == 1 else _captured_near(state, key, new)
        if match := _best(state, new, name, candidates, beside):
            return match
    return _takeout_original(state, new, name.edit_of) if name.edit_of else None


def _takeout_original(state: PlannedState, new: ExaminedFile, key: str) -> Match | None:
    """An edit has no JSON of its own, so one without a capture time needs that of its original."""
    for each in [] if new.metadata.captured else _sources_that_tie(state, key, new):
        if format_of(each.path) == ".json":
            return Match(each.photo_id, None)
    return None


def times_agree(one: Metadata, other: Metadata) -> bool | None:
    """None if either has no capture time."""
    if one.captured is None or other.captured is None:
        return None
    if one.captured[:10] == other.captured[:10] and (_is_day_alone(one) or _is_day_alone(other)):
        return True
    apart = abs(datetime.fromisoformat(one.captured) - datetime.fromisoformat(other.captured)).total_seconds()
    has_video = any((each.mime or "").startswith("video/") for each in (one, other))
    if one.captured_is_utc != other.captured_is_utc and apart <= WIDEST_ZONE.total_seconds() + _VIDEO_SECONDS:
        apart = min(apart % _ZONE_STEP_SECONDS, -apart % _ZONE_STEP_SECONDS)
    return apart <= (_VIDEO_SECONDS if has_video else _STILL_SECONDS)


def _is_day_alone(metadata: Metadata) -> bool:
    """XMP and IPTC may hold a day without a time. EXIF may not."""
    return (metadata.captured or "").endswith("T00:00:00") and "EXIF" not in (metadata.captured_tag or "")


def _sources_that_tie(state: PlannedState, key: str, new: ExaminedFile) -> list[Source]:
    beside = state.sources_beside(key, new.incoming.source)
    return [each for each in beside if _ties(each, state.facts.now)]


def _ties(source: Source, now: datetime) -> bool:
    on_a_disk = source.path.startswith("/") or source.path[1:2] == ":"
    if on_a_disk or source.path.startswith("unmanaged/"):
        return True
    return now.replace(tzinfo=UTC) - datetime.fromisoformat(source.time) < _SAME_COPYING


def _captured_near(state: PlannedState, key: str, new: ExaminedFile) -> list[int]:
    if new.metadata.captured is None:
        return []
    moment = datetime.fromisoformat(new.metadata.captured)
    found = []
    for reach in (timedelta(seconds=_VIDEO_SECONDS), SLACK):
        first, last = (moment - reach).isoformat(), min(moment, datetime.max - reach) + reach
        found += state.sources_captured_between(key, first, last.isoformat())
    return [each.photo_id for each in found]


def _best(
    state: PlannedState,
    new: ExaminedFile,
    name: SetName,
    candidates: list[int],
    beside: list[Source],
) -> Match | None:
    ranked = []
    for photo_id in dict.fromkeys(candidates):
        files = state.files_of_photo(photo_id)
        pictures = [file for file in files if file.kind != "sidecar"]
        # A hook's JPEG only stands in for the camera's, which may still come.
        has_format = any(format_of(file.name) == name.format and file.origin != "hook" for file in pictures)
        if (new.kind != "sidecar" and has_format) or any(file.kind == UNKNOWN_KIND for file in files):
            continue
        from_here = [each for each in beside if each.photo_id == photo_id]
        described = [(file, state.metadata_of(file.seq)) for file in pictures or files]
        agree = _agreement(new, described)
        if not _belongs(new, described, agree, bool(from_here)):
            continue
        namesakes = _namesakes(state, new, files)
        if match := _among_namesakes(new, photo_id, namesakes, from_here, agree):
            has_room = not namesakes or any(each.sha256 == new.digests.sha256 for each in namesakes)
            ranked.append(((bool(agree), bool(from_here), has_format, has_room), match))
    return max(ranked, key=lambda each: each[0])[1] if ranked else None


def _agreement(new: ExaminedFile, files: _FilesWithMetadata) -> bool | None:
    agreements = {times_agree(new.metadata, metadata) for _, metadata in files} - {None}
    return any(agreements) if agreements else None


def _belongs(new: ExaminedFile, files: _FilesWithMetadata, agree: bool | None, is_beside: bool) -> bool:
    kinds = {file.kind for file, _ in files}
    with_sidecar = "sidecar" in (new.kind, *kinds)
    if agree is not None:
        return agree or (is_beside and with_sidecar)  # A sidecar beside its picture may correct the date.
    if with_sidecar:
        return True
    one_is_dated = bool(new.metadata.captured) or any(metadata.captured for _, metadata in files)
    if is_beside:  # An undated image.jpg and image.png have nothing in common but a common name.
        return one_is_dated or kinds != {new.kind} or new.kind not in ("pic", "video")
    pairs = [{new.kind, kind} for kind in kinds]
    are_partners = any(pair in _RAW_AND_PICTURE or (pair == _LIVE_PHOTO and one_is_dated) for pair in pairs)
    return are_partners and not any(
        _predates(new.incoming.mtime_ns, metadata) or _predates(file.mtime_ns, new.metadata)
        for file, metadata in files
    )


def _predates(mtime_ns: int, shot: Metadata) -> bool:
    """A file that was last written before a shot was taken is no part of it."""
    modified = file_date(mtime_ns)
    return bool(modified and shot.captured and modified + SLACK < datetime.fromisoformat(shot.captured))


def _namesakes(state: PlannedState, new: ExaminedFile, files: list[Version]) -> list[Version]:
    key = fold(new.incoming.name)
    sidecars = (file for file in files if file.kind == new.kind == "sidecar")
    return [file for file in sidecars if fold(state.original_name(file.file_id)) == key]


def _among_namesakes(
    new: ExaminedFile,
    photo_id: int,
    namesakes: list[Version],
    from_here: list[Source],
    agree: bool | None,
) -> Match | None:
    """How a sidecar joins a photo that has one of its name: as that, as its next version, or beside it."""
    incoming = new.incoming
    same = next((each for each in namesakes if each.sha256 == new.digests.sha256), None)
    if same or not namesakes:
        return Match(photo_id, same)
    is_import = incoming.options.origin == "import"  # In the inbox a repeated name is never a version.
    on_this_path = {each.file_id for each in from_here if each.path == incoming.source}
    if edited := next((each for each in namesakes if each.file_id in on_this_path), None):
        return Match(photo_id, edited) if is_import else None
    if not (from_here or agree):
        return None
    # It comes with another copy of the picture: from a backup, or from a second Takeout album.
    is_later_edit = format_of(incoming.name) == ".xmp" and incoming.mtime_ns > namesakes[0].mtime_ns
    return Match(photo_id, namesakes[0] if is_import and is_later_edit else None)
