"""Today's rules, applied to photos that were filed by earlier ones."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from store.base.names import fold, split_extension
from store.core.catalog.reads.sources import folder_of
from store.core.config.file_types import UNKNOWN_KIND
from store.core.journal.records import PhotoFiled, PhotoUnclassified, VersionReread
from store.ingest.conventions.makers import is_everyday
from store.ingest.gather.clutter import ICLOUD_LIST
from store.ingest.model import ExaminedFile
from store.ingest.plan.albums import ALBUM_KEY, albums_beside, join_albums
from store.ingest.plan.arrivals import Arrival, file_again
from store.ingest.plan.bookkeeping import bookkeeping_of, clutter_of, preview_of
from store.ingest.plan.clocks import times_agree
from store.ingest.plan.dating import NO_PHOTO, STOPGAPS, date_from_evidence, date_of_file, dating_of
from store.ingest.plan.evidence import Evidence, evidence_of, members_of, pictures_among, with_statements
from store.ingest.plan.model import Plan
from store.ingest.plan.pairing import is_on_a_disk, sidecar_fit, tie_between
from store.ingest.plan.photo_fields import (
    category_of,
    follow_files,
    keywords_of,
    take_descriptions,
    was_deleted_at_source,
    with_camera_and_position,
    with_date,
)
from store.ingest.plan.regrouping import may_move, regroup
from store.ingest.plan.sets import WAITING, candidates_for
from store.ingest.plan.sources import note_source
from store.ingest.plan.transcripts import ready_transcripts
from store.ingest.set_names import picture_name, set_name
from store.library.categories import classify
from store.library.dates_and_names import filing_of, refile
from store.library.pages import follow_page_count
from store.library.sets import split_off
from store.library.trash_and_publish import trash
from store.media.limits import pages_in
from store.media.metadata.model import Metadata

_APART = "it shares only a name with the photo that it was in"


class Reading(NamedTuple):
    """Of one version, from its object."""

    metadata: Metadata
    kind: str


def plan_reread(
    plan: Plan, photo_ids: Sequence[int], readings: Mapping[int, Reading], sources: Sequence[ExaminedFile]
) -> None:
    """`readings` are by sequence number. `sources` are the stored files, each as it would arrive today."""
    state = plan.state
    state.frees_names = True  # A photo that was on the wrong day must not keep the right one from its name.
    before = {each: evidence_of(state, each) for each in photo_ids}
    had_guesses = {each for each in photo_ids if state.labels_of_photo(each).guessed_categories}
    for seq, (metadata, kind) in readings.items():
        version, values = state.version(seq), metadata.to_json()
        new_kind = kind if version.kind == UNKNOWN_KIND != kind else None
        if new_kind or values != state.metadata_of(seq).to_json():
            pages_before = pages_in(state.metadata_of(seq))
            plan.add(VersionReread(version.photo_id, version.file_id, seq, values, new_kind))
            if state.file(version.file_id).seq == seq:
                follow_page_count(plan, version, pages_before, state.is_observed)
    for photo_id in photo_ids:
        _mark_bookkeeping(plan, photo_id)
        _follow_readings(plan, photo_id, before[photo_id])
        if photo_id not in had_guesses:
            _join_albums_of_other_parts(plan, photo_id)
    for file in sources:
        _note_again(plan, file)
    apart = [each for photo_id in photo_ids for each in _split_strangers(plan, photo_id)]
    for photo_id in [*photo_ids, *apart]:
        _find_partners(plan, photo_id)


def refile_afresh(plan: Plan, photo_id: int) -> None:
    """After files were moved by hand: its date, unless the owner gave that, its camera and its position."""
    files, photo = evidence_of(plan.state, photo_id), plan.state.photo(photo_id)
    fresh = _filing_for(plan, files)
    filing = replace(fresh, photo=photo_id, stem=photo.stem, suffix=photo.suffix, pinned=photo.pinned)
    if photo.bookkeeping not in (None, WAITING) and len(files) == 1:
        filing.bookkeeping = photo.bookkeeping
    if photo.pinned or (photo.date_source == fresh.date_source == "today"):
        with_date(filing, dating_of(photo)).factory_date = photo.factory_date
    refile(plan, photo, filing, afresh=photo.date_source in STOPGAPS)


def describe_afresh(plan: Plan, photo_ids: Sequence[int], former_files: Collection[int]) -> None:
    """After sidecars were moved by hand. The first photo was described by these files, now in any of them."""
    members = (each for photo_id in photo_ids for each in members_of(plan.state, photo_id))
    before = with_statements(
        each for each in members if each.version and each.version.file_id in former_files
    )
    if not plan.state.photo(photo_ids[0]).bookkeeping:
        take_descriptions(plan, photo_ids[0], before, evidence_of(plan.state, photo_ids[0]))


def _filing_for(plan: Plan, files: Sequence[Evidence]) -> PhotoFiled:
    filing = PhotoFiled(0, "", "", "", "")
    if not pictures_among(files):
        return with_date(replace(filing, bookkeeping=WAITING), date_of_file(files, plan.now, NO_PHOTO))
    return with_date(with_camera_and_position(filing, files), date_from_evidence(files, plan.now))


def _is_the_owners(plan: Plan, photo_id: int, files: Sequence[Evidence]) -> bool:
    """Whether the owner has dated, published or described it. Then it stays in view, and whole."""
    state, photo = plan.state, plan.state.photo(photo_id)
    has_own_words = any(
        getattr(photo, field) not in (None, *(getattr(each.metadata, field) for each in files))
        for field in ("title", "description")
    )
    is_marked = (
        photo.published or photo.date_source in ("given", "document") or state.pages_of_photo(photo_id)
    )
    return bool(
        has_own_words
        or is_marked
        or state.attributes_of_photo(photo_id)
        or state.labels_of_photo(photo_id).chosen
    )


def _mark_bookkeeping(plan: Plan, photo_id: int) -> None:
    photo, files = plan.state.photo(photo_id), members_of(plan.state, photo_id)
    found = [
        # A picture that was imported from a bin may be the only copy, so there only previews count.
        bookkeeping_of(
            each.path,
            file.kind,
            file.metadata,
        )
        or (preview_of if is_on_a_disk(each.path) else clutter_of)(each.path)
        for file in files
        for each in file.sources
    ]
    what = found[0] if found and all(found) else None
    if pictures_among(files) and (what is None or _is_the_owners(plan, photo_id, files)):
        return
    if photo.bookkeeping in (None, WAITING):
        filing = replace(filing_of(photo), bookkeeping=what or WAITING)
        if not (photo.bookkeeping or photo.pinned):
            with_date(filing, date_of_file(files, plan.now, NO_PHOTO))
        refile(plan, photo, filing)


def _follow_readings(plan: Plan, photo_id: int, before: list[Evidence]) -> None:
    state = plan.state
    follow_files(plan, photo_id, before)
    files = evidence_of(state, photo_id)
    # No file has changed, so a keyword that is gone was an editor's own tag, or misread.
    gone, kept = (
        {category_of(plan, each) for file in said for each in keywords_of(file)} for said in (before, files)
    )
    for category_id in [each for each in state.names_in_categories(photo_id) if each in gone - kept]:
        plan.add(PhotoUnclassified(photo_id, category_id))
    # A mark that was read before has been acted on, and the owner may have undone that.
    is_news = any(each.metadata.trashed for each in files) and not any(
        each.metadata.trashed for each in before
    )
    if is_news and was_deleted_at_source(files) and not _is_the_owners(plan, photo_id, files):
        trash(plan, photo_id)


def _join_albums_of_other_parts(plan: Plan, photo_id: int) -> None:
    """An album of the picture's own folder was entered at the import. If it is gone, the owner removed it."""
    state = plan.state
    for source in (each for file in pictures_among(members_of(state, photo_id)) for each in file.sources):
        if titles := albums_beside(plan, source.path):
            described = {folder_of(each.path) for each in state.sources_beside(ALBUM_KEY, source.path)}
            was_entered = any(
                folder_of(each.path) in described for each in state.pictures_beside(source.path)
            )
            exists = all(category_of(plan, (each,)) for each in titles)
            if folder_of(source.path) not in described and (exists or not was_entered):
                join_albums(plan, photo_id, source.path)


def _note_again(plan: Plan, file: ExaminedFile) -> None:
    """Under today's keys, and with what an export's lists say."""
    incoming = file.incoming
    versions = plan.state.versions_of_object(file.digests.sha256)
    own = (
        each
        for each in versions
        if any(s.path == incoming.source for s in plan.state.sources_of_file(each.file_id))
    )
    if (version := next(own, None)) is None:
        return
    name = set_name(incoming.name, plan.state.file_types, file.metadata.subject)
    bookkeeping = plan.state.photo(version.photo_id).bookkeeping
    if incoming.stated and not bookkeeping:
        file_again(plan, Arrival(file, name, None), version)
    elif file.metadata.content_id or bookkeeping == ICLOUD_LIST or name.keys != (fold(name.stem),):
        note_source(plan, file, name, version, bookkeeping, is_new=False)


def _split_strangers(plan: Plan, photo_id: int) -> list[int]:
    """Undo the pairings that rested on a name alone, where that is no longer enough. Returns the new photos."""
    state, apart = plan.state, []
    files = members_of(state, photo_id)
    if len(files) < 2 or not all(each.sources for each in files):
        return []
    if any(state.is_pinned(photo_id, each.file_id) for each in state.files_of_photo(photo_id)):
        return []
    before, pictures = evidence_of(state, photo_id), pictures_among(files)
    for file in pictures[1:]:
        others = [each for each in pictures if each is not file]
        if all(_is_mere_namesake(file, each) for each in others) and not _is_the_owners(
            plan, photo_id, files
        ):
            apart += _split(plan, photo_id, file)
    pictures = pictures_among(members_of(state, photo_id))
    for file in files if pictures else ():
        keys = set_name(file.name, state.file_types, file.metadata.subject).keys
        is_named_after = file.kind == "sidecar" and any(
            picture_name(each.name).keys[0] in keys for each in pictures
        )
        if is_named_after and not sidecar_fit(file, pictures, state.file_types, is_sole=True):
            apart += _split(plan, photo_id, file)
    if apart:
        follow_files(plan, photo_id, before)
    return apart


def _is_mere_namesake(file: Evidence, other: Evidence) -> bool:
    stem = fold(split_extension(file.name)[0])
    is_namesake = stem == fold(split_extension(other.name)[0]) and is_everyday(stem)
    is_undated = times_agree(file.metadata, other.metadata) is None
    return is_namesake and is_undated and not tie_between(file, other, is_sole=True)


def _split(plan: Plan, photo_id: int, file: Evidence) -> list[int]:
    state = plan.state
    if not file.version or not may_move(state, file) or state.photo(photo_id).trashed:
        return []
    said = {category_of(plan, each) for member in members_of(state, photo_id) for each in keywords_of(member)}
    owners = (
        state.names_in_categories(photo_id).keys()
        - said
        - {*state.labels_of_photo(photo_id).guessed_categories}
    )
    filing = _filing_for(plan, with_statements([file]))
    new_id = split_off(plan, [state.file(file.version.file_id)], filing, _APART)
    for category_id in sorted(owners) if file.kind != "sidecar" else ():
        classify(plan, new_id, category_id)
    follow_files(plan, new_id, [])
    return [new_id]


def _find_partners(plan: Plan, photo_id: int) -> None:
    """Its pictures take what belongs to them. A sidecar that waits has the pictures of its name do so."""
    state = plan.state
    files = members_of(state, photo_id)
    if not files or state.photo(photo_id).bookkeeping not in (None, WAITING):
        return
    pictures = [each for each in pictures_among(files) if each.kind != UNKNOWN_KIND]
    for file in pictures or [each for each in files if each.kind == "sidecar"]:
        name = set_name(file.name, state.file_types, file.metadata.subject)
        paths = [each.path for each in file.sources]
        ready_transcripts(plan, file, name.keys, paths)
        found = candidates_for(state, name, file.metadata, paths)
        others = [each for each in found.photo_ids if each != photo_id]
        if pictures and others:
            regroup(plan, photo_id, evidence_of(state, photo_id), found._replace(photo_ids=others))
        for other in () if pictures else others:
            if state.files_of_photo(photo_id) and pictures_among(members_of(state, other)):
                regroup(plan, other, evidence_of(state, other), found._replace(photo_ids=[photo_id]))
