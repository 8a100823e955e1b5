"""Filing one file whose place is decided, and all that follows from it for its photo and for others."""

from dataclasses import replace
from typing import NamedTuple

from store.core.catalog.reads.photos import Version
from store.core.catalog.reads.sources import folder_of
from store.core.config.file_types import UNKNOWN_KIND
from store.ingest.conventions.takeout import place_of
from store.ingest.model import ExaminedFile, IngestOutcome
from store.ingest.plan.albums import join_albums, open_album
from store.ingest.plan.dating import STOPGAPS
from store.ingest.plan.evidence import evidence_in, evidence_of, with_statements
from store.ingest.plan.holding import release_held
from store.ingest.plan.model import Announcement, Plan
from store.ingest.plan.new_files import join_photo, start_photo
from store.ingest.plan.photo_fields import (
    has_descriptions,
    refile_by_files,
    take_descriptions,
    was_deleted_at_source,
)
from store.ingest.plan.regrouping import regroup, set_aside
from store.ingest.plan.sets import WAITING, Candidates, Match, candidates_for, known_keys
from store.ingest.plan.sources import note_source
from store.ingest.set_names import SetName
from store.library.dates_and_names import filing_of
from store.library.trash_and_publish import publish, restore_from_trash, trash
from store.library.working_copies import place_copy

LEFT_TRASH = "its photo was in the trash and is back, as private; `siafs publish` shows it to visitors"


class Arrival(NamedTuple):
    file: ExaminedFile
    name: SetName
    bookkeeping: str | None  # What it is, if it belongs to no photo.


def file_anew(plan: Plan, arrival: Arrival, match: Match | None) -> IngestOutcome:
    file, state, source = arrival.file, plan.state, arrival.file.incoming.source
    plan.keep_bytes(file)
    candidates = _other_candidates(plan, arrival, match and match.photo_id)
    outcome = IngestOutcome("added", source)
    if match:
        outcome.version = _join(plan, arrival, match, candidates, outcome)
    else:
        outcome.version = _start(plan, arrival, candidates)
    _follow_albums(plan, arrival, state.version(outcome.version.seq))
    plan.announcements.append(Announcement("post-ingest", outcome.version.seq, source))
    return outcome


def file_again(plan: Plan, arrival: Arrival, version: Version) -> IngestOutcome:
    """The archive has the bytes, but the place that they come from may be news."""
    file, state, photo_id = arrival.file, plan.state, version.photo_id
    plan.keep_bytes(file)
    outcome = IngestOutcome("known", file.incoming.source, version=version)
    if file.heals:
        outcome.warnings.append("the stored copy was damaged, and is now healed")
    photo, candidates = state.photo(photo_id), _other_candidates(plan, arrival, photo_id)
    is_plain = not (candidates or file.incoming.stated or place_of(folder_of(file.incoming.source)))
    may_change = not is_plain or photo.trashed or photo.bookkeeping or photo.date_source in STOPGAPS
    before = evidence_of(state, photo_id) if may_change else []
    if note_source(plan, file, arrival.name, version, arrival.bookkeeping, is_new=False):
        if photo.bookkeeping and not arrival.bookkeeping and "sidecar" not in (file.kind, version.kind):
            _make_photo(plan, arrival, version)
            before = []
        if may_change and not state.photo(photo_id).bookkeeping:
            regroup(plan, photo_id, before, candidates)
        _follow_albums(plan, arrival, version)
    if not state.photo(photo_id).trashed or not photo.trashed or arrival.bookkeeping:
        return outcome
    if file.incoming.options.only_copy and not was_deleted_at_source(evidence_of(state, photo_id)):
        restore_from_trash(plan, photo_id)
        outcome.warnings.append(_kept_private(plan, photo_id))
    else:
        outcome.warnings.append(f"it is in the trash; `siafs trash --restore {version.seq}` brings it back")
    return outcome


def _start(plan: Plan, arrival: Arrival, candidates: Candidates | None) -> Version:
    file, name, bookkeeping = arrival
    files = with_statements([evidence_in(file, plan.state.time)])
    is_waiting = file.kind == "sidecar" and not bookkeeping
    version = start_photo(plan, file, files, name.stem, WAITING if is_waiting else bookkeeping)
    _place(plan, arrival, version)
    note_source(plan, file, name, version, bookkeeping, is_new=True)
    if is_waiting or bookkeeping:
        return version
    if candidates or len(files) > 1 or place_of(folder_of(file.incoming.source)):
        regroup(plan, version.photo_id, [], candidates)
    elif has_descriptions(file.metadata):
        take_descriptions(plan, version.photo_id, [], files)
    return version


def _join(
    plan: Plan, arrival: Arrival, match: Match, candidates: Candidates | None, outcome: IngestOutcome
) -> Version:
    state, photo_id = plan.state, match.photo_id
    before = [] if state.photo(photo_id).bookkeeping else evidence_of(state, photo_id)
    was_trashed = restore_from_trash(plan, photo_id)  # Or the new file would vanish at once.
    for sidecar in match.displaced:
        set_aside(plan, sidecar)
    version = join_photo(plan, arrival.file, arrival.name.stem, match)
    note_source(plan, arrival.file, arrival.name, version, None, is_new=True)
    refile_by_files(plan, photo_id, before)
    _place(plan, arrival, state.version(version.seq))
    if was_trashed and was_deleted_at_source(evidence_of(state, photo_id)):
        trash(plan, photo_id)
    elif was_trashed:
        outcome.warnings.append(_kept_private(plan, photo_id))
    regroup(plan, photo_id, before, candidates)
    return version


def _other_candidates(plan: Plan, arrival: Arrival, photo_id: int | None) -> Candidates | None:
    """The photos that this picture may have partners in, besides its own."""
    file, options = arrival.file, arrival.file.incoming.options
    if not known_keys(plan.state, arrival.name, file.metadata):
        return None
    if file.kind in ("sidecar", UNKNOWN_KIND) or arrival.bookkeeping or options.alone or options.photo_id:
        return None
    is_page = options.document_id is not None or options.date_source == "document"
    found = candidates_for(
        plan.state, arrival.name, file.metadata, [file.incoming.source], beside_only=is_page
    )
    others = [
        each
        for each in found.photo_ids
        if each != photo_id and (not is_page or plan.state.photo(each).bookkeeping)
    ]
    return found._replace(photo_ids=others) if others else None


def _place(plan: Plan, arrival: Arrival, version: Version) -> None:
    is_wanted = arrival.file.incoming.options.working_copy and not arrival.bookkeeping
    if not release_held(plan, version) and is_wanted:
        place_copy(plan, version)


def _make_photo(plan: Plan, arrival: Arrival, version: Version) -> None:
    """Of what has only been seen in a bin or a cache."""
    plan.add(replace(filing_of(plan.state.photo(version.photo_id)), bookkeeping=None))
    if not (version.trashed or plan.state.entries_of_file(version.file_id)):
        _place(plan, arrival, plan.state.file(version.file_id))


def _follow_albums(plan: Plan, arrival: Arrival, version: Version) -> None:
    if arrival.file.metadata.album:
        open_album(plan, arrival.file.incoming.source)
    elif arrival.file.kind != "sidecar":
        join_albums(plan, version.photo_id, arrival.file.incoming.source)


def _kept_private(plan: Plan, photo_id: int) -> str:
    """Nobody asked for it back, so visitors must not see it again."""
    publish(plan, photo_id, published=False)
    return LEFT_TRASH
