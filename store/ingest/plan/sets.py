"""Finding the photo that a new file belongs to."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from store.base.names import fold
from store.core.catalog.reads.photos import Version
from store.core.catalog.reads.sources import FEW_PHOTOS, folder_of
from store.core.config.file_types import UNKNOWN_KIND
from store.ingest.model import ExaminedFile
from store.ingest.plan.clocks import VIDEO_SECONDS, times_agree
from store.ingest.plan.evidence import SLACK, Evidence, evidence_in, members_of, pictures_among
from store.ingest.plan.pairing import (
    SAME_NAME,
    Fit,
    are_beside,
    exclude_each_other,
    sidecar_fit,
    tie_between,
)
from store.ingest.plan.state.archive import PlannedState
from store.ingest.set_names import SetName, format_of, picture_name
from store.media.metadata.model import Metadata

WAITING = "sidecar without its picture"  # What such a file is, as bookkeeping.


class Match(NamedTuple):
    photo_id: int
    namesake: Version | None = None  # The photo's sidecar that the new file is, or is a new version of.
    reason: str = SAME_NAME
    displaced: Sequence[Evidence] = ()  # Sidecars of its name that joined only for want of a better one.


class Candidates(NamedTuple):
    photo_ids: list[int]
    # Those with a picture of that name, wherever it came from. None where there are many.
    with_picture: set[int] | None

    def has_none_but(self, *photo_ids: int) -> bool:
        return self.with_picture is not None and self.with_picture <= set(photo_ids)


_Ranked = tuple[tuple[Any, ...], Match]


def set_keys(name: SetName, metadata: Metadata) -> tuple[str, ...]:
    """Those under which a file's source is recorded. No name has a slash."""
    return (*name.keys, f"/id/{metadata.content_id}") if metadata.content_id else name.keys


def known_keys(state: PlannedState, name: SetName, metadata: Metadata) -> list[str]:
    """Those under which the archive may have partners of a file. Most files have none."""
    keys = set_keys(name, metadata)
    if name.stems != name.keys:  # Format 1 recorded every source under its own stem.
        keys = tuple(dict.fromkeys(keys + name.stems))
    return list(filter(state.has_set, keys))


def candidates_for(
    state: PlannedState, name: SetName, metadata: Metadata, paths: Iterable[str], *, beside_only: bool = False
) -> Candidates:
    """The photos that are worth a closer look."""
    keys = known_keys(state, name, metadata)
    photo_ids = [each.photo_id for path in paths for key in keys for each in state.sources_beside(key, path)]
    anywhere: set[int] | None = None if beside_only else set()
    for key in () if beside_only else keys:
        if len(found := state.photos_of_set(key)) <= FEW_PHOTOS:
            photo_ids += sorted(found)
            anywhere = None if anywhere is None else anywhere | found
        else:
            photo_ids += _captured_near(state, key, metadata)
            anywhere = None
    with_picture = anywhere and {each for each in anywhere if _has_picture(state, each)}
    return Candidates([each for each in dict.fromkeys(photo_ids) if _takes_files(state, each)], with_picture)


def find_set(state: PlannedState, new: ExaminedFile, name: SetName) -> Match | None:
    if new.kind == UNKNOWN_KIND or not known_keys(state, name, new.metadata):
        return None
    options = new.incoming.options
    is_page = options.document_id is not None or options.date_source == "document"  # Each has a page 0001.
    candidates = candidates_for(state, name, new.metadata, [new.incoming.source], beside_only=is_page)
    file, ranked = evidence_in(new, state.time), []
    for photo_id in candidates.photo_ids:
        is_sole = candidates.has_none_but(photo_id)
        if new.kind == "sidecar":
            ranked.append(_rank_for_sidecar(state, new, file, photo_id, is_sole))
        elif not has_its_like(state, photo_id, name):
            ranked.append(_rank_for_picture(state, file, photo_id, is_sole, is_page))
    best = max(filter(None, ranked), key=lambda each: each[0], default=None)
    return best and best[1]


def tie_of_groups(ours: Sequence[Evidence], theirs: Sequence[Evidence], *, is_sole: bool) -> str | None:
    if exclude_each_other(ours, theirs):
        return None
    reasons = (tie_between(one, other, is_sole=is_sole) for one in ours for other in theirs)
    return next(filter(None, reasons), None)


def reason_for(fit: Fit) -> str:
    return f"it is a sidecar of {fit.picture}"


def has_its_like(state: PlannedState, photo_id: int, name: SetName) -> bool:
    """A quick no, for the many namesakes that a card's counter makes."""
    files = (
        each for each in state.files_of_photo(photo_id) if each.kind != "sidecar" and each.origin != "hook"
    )
    suffix = state.photo(photo_id).suffix
    return any(
        format_of(file.name) == name.format and picture_name(file.name).stems[0] == name.stems[0] + suffix
        for file in files
    )


def _has_picture(state: PlannedState, photo_id: int) -> bool:
    has_one = any(each.kind != "sidecar" for each in state.files_of_photo(photo_id))
    return has_one and not state.photo(photo_id).bookkeeping


def _takes_files(state: PlannedState, photo_id: int) -> bool:
    files = state.files_of_photo(photo_id)
    is_known_type = bool(files) and all(each.kind != UNKNOWN_KIND for each in files)
    return is_known_type and state.photo(photo_id).bookkeeping in (None, WAITING)


def _captured_near(state: PlannedState, key: str, metadata: Metadata) -> list[int]:
    if metadata.captured is None:
        return []
    moment = datetime.fromisoformat(metadata.captured)
    found = []
    for reach in (timedelta(seconds=VIDEO_SECONDS), SLACK):
        first, last = max(moment, datetime.min + reach) - reach, min(moment, datetime.max - reach) + reach
        found += state.sources_captured_between(key, first.isoformat(), last.isoformat())
    return [each.photo_id for each in found]


def _rank_for_picture(
    state: PlannedState, file: Evidence, photo_id: int, is_sole: bool, is_page: bool
) -> _Ranked | None:
    """A photo with pictures comes before sidecars that wait, which can still follow."""
    members = members_of(state, photo_id)
    if pictures := pictures_among(members):
        reason = tie_of_groups([file], pictures, is_sole=is_sole)
        if reason is None or (is_page and reason != SAME_NAME):  # 12_a and 12_b are pages of their own.
            return None
        agrees = any(times_agree(file.metadata, each.metadata) for each in pictures)
        return (True, agrees, _is_beside(file, pictures)), Match(photo_id, None, reason)
    fits = [sidecar_fit(each, [file], state.file_types, is_sole=is_sole) for each in members]
    fit = min(filter(None, fits)) if all(fits) else None
    return fit and ((False, *fit[:-1], not state.photo(photo_id).suffix), Match(photo_id))


def _rank_for_sidecar(
    state: PlannedState, new: ExaminedFile, file: Evidence, photo_id: int, is_sole: bool
) -> _Ranked | None:
    members = members_of(state, photo_id)
    rank: tuple[int, ...]
    namesakes = [each for each in members if each.kind == "sidecar" and fold(each.name) == fold(file.name)]
    if pictures := pictures_among(members):
        fit = sidecar_fit(file, pictures, state.file_types, is_sole=is_sole)
        if fit is None:
            return None
        displaced = [each for each in namesakes if fit.is_sure and _is_doubtful(state, each, pictures, new)]
        namesakes = [each for each in namesakes if each not in displaced]
        rank, match, is_sure = (
            (True, *fit[:-1]),
            Match(photo_id, None, reason_for(fit), displaced),
            fit.is_sure,
        )
    else:  # A JSON names its picture's format, so it waits alone.
        stems = {fold(each.name).rpartition(".")[0] for each in (file, *members)}
        may_share = len(stems) == 1 and not any(format_of(each.name) == ".json" for each in (file, *members))
        is_again = any(source.path == new.incoming.source for each in namesakes for source in each.sources)
        if not (_is_beside(file, members) and (may_share or is_again)):
            return None
        rank, match, is_sure = (False,), Match(photo_id), True
    joined = _among_namesakes(new, file, match, namesakes, is_sure)
    has_room = not namesakes or any(
        each.version and each.version.sha256 == new.digests.sha256 for each in namesakes
    )
    return joined and ((*rank, has_room), joined)


def _is_doubtful(state: PlannedState, sidecar: Evidence, pictures: list[Evidence], new: ExaminedFile) -> bool:
    fit = sidecar_fit(sidecar, pictures, state.file_types, is_sole=True)
    is_other = all(each.sha256 != new.digests.sha256 for each in sidecar.sources)
    folders = {folder_of(each.path) for file in (*pictures, sidecar) for each in file.sources}
    return fit is not None and not fit.is_sure and is_other and len(folders) > 1


def _is_beside(file: Evidence, others: Sequence[Evidence]) -> bool:
    return any(are_beside(file.sources[0], source) for each in others for source in each.sources)


def _among_namesakes(
    new: ExaminedFile, file: Evidence, match: Match, namesakes: list[Evidence], is_sure: bool
) -> Match | None:
    """How a sidecar joins a photo that has one of its name: as that, as its next version, or beside it."""
    incoming, versions = new.incoming, [each.version for each in namesakes if each.version]
    same = next((each for each in versions if each.sha256 == new.digests.sha256), None)
    if same or not versions:
        return match._replace(namesake=same)
    is_import = incoming.options.origin == "import"  # In the inbox a repeated name is never a version.
    for each in namesakes:
        if any(
            source.path == incoming.source and are_beside(source, file.sources[0]) for source in each.sources
        ):
            return match._replace(namesake=each.version) if is_import else None
    if not is_sure:
        return None
    # It comes with another copy of the picture: from a backup, or from a second Takeout album.
    is_later_edit = file.is_xmp and incoming.mtime_ns > versions[0].mtime_ns
    return match._replace(namesake=versions[0] if is_import and is_later_edit else None)
