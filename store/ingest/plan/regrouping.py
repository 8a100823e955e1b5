"""A picture may tie photos together that came before it, and may be the one that a sidecar was meant for."""

from collections.abc import Sequence
from dataclasses import replace

from store.base.names import fold, legal_name, with_suffix
from store.core.catalog.reads.photos import Photo
from store.core.journal.records import PhotoFiled
from store.ingest.plan.dating import NO_PHOTO, date_of_file, dating_of
from store.ingest.plan.evidence import Evidence, evidence_of, members_of, pictures_among, with_statements
from store.ingest.plan.model import Plan
from store.ingest.plan.pairing import sidecar_fit
from store.ingest.plan.photo_fields import follow_files, refile_by_files, with_date
from store.ingest.plan.sets import WAITING, Candidates, reason_for, tie_of_groups
from store.ingest.plan.state.archive import PlannedState
from store.ingest.set_names import set_name
from store.library.dates_and_names import filing_of, refile
from store.library.sets import move_files, split_off
from store.library.trash_and_publish import restore_from_trash, trash

_BY_RULE = ("import", "mount", "upload")  # Files of any other origin were told which photo to join.


def regroup(plan: Plan, photo_id: int, before: Sequence[Evidence], candidates: Candidates | None) -> None:
    """Give a photo its partners among the candidates, and have it follow its files, which said `before`."""
    follow_files(plan, photo_id, before)  # First, so that it is in the trash like the partners found there.
    if candidates:
        before = evidence_of(plan.state, photo_id)
        before += _take_partners(plan, photo_id, candidates)
        follow_files(plan, photo_id, with_statements(each for each in before if each.version))


def _take_partners(plan: Plan, photo_id: int, candidates: Candidates) -> list[Evidence]:
    """Move the files that belong to this photo out of the candidates. Returns what its new pictures said."""
    state, brought = plan.state, []
    others = [each for each in candidates.photo_ids if each != photo_id]
    for other in others:
        if state.files_of_photo(other) and not state.photo(other).bookkeeping:
            brought += _merge(plan, photo_id, other, candidates.has_none_but(photo_id, other))
    gone = [each for each in others if not state.files_of_photo(each)]
    for other in others:
        if any(each.kind == "sidecar" for each in state.files_of_photo(other)):
            _take_sidecars(plan, photo_id, other, candidates.has_none_but(photo_id, *gone))
    return brought


def set_aside(plan: Plan, sidecar: Evidence) -> None:
    """Have it wait for its picture again."""
    if sidecar.version and may_move(plan.state, sidecar):
        filing = with_date(
            PhotoFiled(0, "", "", "", "", bookkeeping=WAITING), date_of_file([sidecar], plan.now, NO_PHOTO)
        )
        split_off(
            plan, [plan.state.file(sidecar.version.file_id)], filing, "a sidecar of its name fits better"
        )


def may_move(state: PlannedState, file: Evidence) -> bool:
    version = file.version
    if version is None or version.instance or state.is_pinned(version.photo_id, version.file_id):
        return False
    is_page = any(page.file == version.file_id for page in state.pages_of_photo(version.photo_id))
    return not is_page and state.versions_of_file(version.file_id)[0].origin in _BY_RULE


def _merge(plan: Plan, photo_id: int, other_id: int, is_sole: bool) -> list[Evidence]:
    state = plan.state
    ours, theirs = members_of(state, photo_id), members_of(state, other_id)
    reason = tie_of_groups(pictures_among(ours), pictures_among(theirs), is_sole=is_sole)
    if not reason or not all(may_move(state, each) for each in (*ours, *theirs)):
        return []
    photo, other, said = state.photo(photo_id), state.photo(other_id), evidence_of(state, other_id)
    if _owner_keeps_apart(state, photo, other, [*ours, *theirs]):
        return []
    if other.pinned and not photo.pinned:
        refile(plan, photo, with_date(replace(filing_of(photo), pinned=True), dating_of(other)))
    refile_by_files(plan, photo_id, said, also=said)  # First, so that no name meets a stranger on the way.
    _move(plan, theirs, photo_id, reason)
    return said


def _owner_keeps_apart(state: PlannedState, one: Photo, other: Photo, files: Sequence[Evidence]) -> bool:
    """Whether joining them would undo something that the owner did to one of them."""
    if (one.published, one.published_originals) != (other.published, other.published_originals):
        return True
    if one.pinned and other.pinned and one.day != other.day:
        return True
    chosen = [set(state.labels_of_photo(each.id).chosen) for each in (one, other)]
    for field in ("title", "description"):
        said = {None, *(getattr(each.metadata, field) for each in files)}
        values = [getattr(each, field) for each in (one, other)]
        if all(values) and values[1] not in {*said, values[0]}:
            return True
    return one.trashed != other.trashed or bool(chosen[0] & chosen[1])


def _take_sidecars(plan: Plan, photo_id: int, other_id: int, is_sole: bool) -> None:
    state = plan.state
    ours, theirs = members_of(state, photo_id), members_of(state, other_id)
    pictures, names = pictures_among(ours), {fold(each.name) for each in ours}
    their_pictures, before = pictures_among(theirs), evidence_of(state, other_id)
    moved = False
    for sidecar in (each for each in theirs if each.kind == "sidecar"):
        fit = sidecar_fit(
            sidecar, pictures, state.file_types, is_sole=is_sole and fold(sidecar.name) not in names
        )
        if fit and their_pictures:
            present = sidecar_fit(sidecar, their_pictures, state.file_types, is_sole=True)
            fit = fit if present and fit.beats(present) else None
        if fit and may_move(state, sidecar) and (their_pictures or not state.photo(other_id).trashed):
            refile_by_files(plan, photo_id, evidence_of(state, photo_id), also=[sidecar])
            _move(plan, [sidecar], photo_id, reason_for(fit))
            moved = True
    if moved and their_pictures:
        follow_files(plan, other_id, before)


def _move(plan: Plan, files: Sequence[Evidence], photo_id: int, reason: str) -> None:
    """By way of the views, since only there a file has the working copies that must follow it."""
    state, file_ids = plan.state, [each.version.file_id for each in files if each.version]
    left = state.file(file_ids[0]).photo_id
    trashed = [each for each in (left, photo_id) if restore_from_trash(plan, each)]
    suffix, names = state.photo(photo_id).suffix, {}
    for file_id in file_ids:
        name = legal_name(state.original_name(file_id))
        names[file_id] = with_suffix(name, set_name(name, state.file_types).stem, suffix)
    move_files(plan, [state.file(each) for each in file_ids], photo_id, reason, names=names)
    for each in filter(state.files_of_photo, trashed):
        trash(plan, each)
