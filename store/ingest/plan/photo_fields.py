"""What a photo takes from its files. Each value follows from all of them, and the owner's own stays."""

from collections.abc import Sequence
from typing import Any

from store.base.errors import InvalidInputError
from store.base.names import fold, legal_name
from store.core.catalog.reads.categories import ROOT
from store.core.catalog.reads.sources import folder_of
from store.core.journal.records import AuthorsSet, PhotoDescribed, PhotoFiled
from store.ingest.conventions import takeout
from store.ingest.plan.clocks import is_factory_date
from store.ingest.plan.dating import STOPGAPS, Dating, date_from_evidence
from store.ingest.plan.evidence import Evidence, evidence_of, pictures_among, with_statements
from store.ingest.plan.model import Plan
from store.library.categories import (
    DEPTH_LIMIT,
    classify,
    classify_by_files,
    ensure_category,
    unclassify_by_files,
)
from store.library.dates_and_names import filing_of, refile
from store.library.labels import PEOPLE_LIMIT, distinct_people, label_by_files
from store.library.trash_and_publish import restore_from_trash, trash
from store.media.metadata.cameras import camera_name
from store.media.metadata.model import Metadata

KEYWORD_LIMIT = 200

Keyword = tuple[str, ...]


def follow_files(plan: Plan, photo_id: int, before: Sequence[Evidence], *, move_copies: bool = True) -> None:
    """Bring a photo in line with its files. `before` is what they said when that was last done."""
    if plan.state.photo(photo_id).bookkeeping:
        return
    files = evidence_of(plan.state, photo_id)
    _refile(plan, photo_id, before, files, move_copies)
    take_descriptions(plan, photo_id, before, files)
    was_deleted, is_deleted = was_deleted_at_source(before), was_deleted_at_source(files)
    if was_deleted != is_deleted and "trashed" not in plan.state.labels_of_photo(photo_id).chosen:
        if was_deleted:
            restore_from_trash(plan, photo_id)
        elif not plan.state.photo(photo_id).published:
            trash(plan, photo_id)


def refile_by_files(
    plan: Plan, photo_id: int, before: Sequence[Evidence], also: Sequence[Evidence] = ()
) -> None:
    """Only its date, camera and position. `also` are files that are about to join it."""
    files = evidence_of(plan.state, photo_id)
    files = with_statements(each for each in (*files, *also) if each.version) if also else files
    _refile(plan, photo_id, before, files, True)


def _refile(
    plan: Plan, photo_id: int, before: Sequence[Evidence], files: Sequence[Evidence], move_copies: bool
) -> None:
    photo = plan.state.photo(photo_id)
    filing = with_camera_and_position(filing_of(photo), files, before)
    if not (photo.pinned or photo.bookkeeping):
        dating = date_from_evidence(files, plan.now)
        if not _is_only_forgotten(plan, filing, dating, before):
            filing = with_date(filing, dating)
    refile(plan, photo, filing, move_working_copies=move_copies, afresh=photo.date_source in STOPGAPS)


def _is_only_forgotten(plan: Plan, filed: PhotoFiled, dating: Dating, before: Sequence[Evidence]) -> bool:
    """The day of an import and the computer's time zone at the time are not among the evidence."""
    if dating.source not in STOPGAPS:
        return False
    if filed.date_source not in STOPGAPS:
        return date_from_evidence(before, plan.now).source in STOPGAPS
    return dating.source != "folder" and (filed.date_source, filed.date_reason) == dating[1:3]


def with_camera_and_position(
    filing: PhotoFiled, files: Sequence[Evidence], before: Sequence[Evidence] = ()
) -> PhotoFiled:
    camera = next((file.metadata for file in files if file.metadata.make or file.metadata.model), None)
    placed = next((file.metadata for file in files if file.metadata.latitude is not None), None)
    if camera:
        name = camera_name(camera.make, camera.model)
        filing.make, filing.model, filing.camera = camera.make, camera.model, name and legal_name(name)
    elif any(file.metadata.make or file.metadata.model for file in before):
        filing.make = filing.model = filing.camera = None
    if placed:
        filing.latitude, filing.longitude = placed.latitude, placed.longitude
    elif any(file.metadata.latitude is not None for file in before):
        filing.latitude = filing.longitude = None
    return filing


def with_date(filing: PhotoFiled, dating: Dating) -> PhotoFiled:
    filing.day, filing.date_source, filing.date_reason, filing.captured, filing.date_precision = dating
    filing.factory_date = dating.source == "capture" and is_factory_date(filing.captured)
    return filing


def take_descriptions(
    plan: Plan, photo_id: int, before: Sequence[Evidence], files: Sequence[Evidence]
) -> None:
    if not any(has_descriptions(each.metadata) or _is_locked(each) for each in (*files, *before)):
        return
    state, labels = plan.state, plan.state.labels_of_photo(photo_id)
    photo = state.photo(photo_id)
    described = current = PhotoDescribed(photo_id, photo.title, photo.description)
    for field in {"title", "description"}.difference(labels.chosen):
        value, said = getattr(photo, field), _said(files, field)
        # Format 1 did not note who chose a text. One that no file gave is the owner's, and so is its removal.
        from_a_file = any(getattr(each.metadata, field) == value for each in (*before, *files))
        if from_a_file if value else said != _said(before, field):
            described = PhotoDescribed(**{**vars(described), field: said})
    if described != current:
        plan.add(described)
    creator = _said(files, "creator")
    is_new_creator = creator and creator != _said(before, "creator") and "authors" not in labels.chosen
    if is_new_creator and [each.person for each in state.authors_of_photo(photo_id)] in (
        [],
        [_said(before, "creator")],
    ):
        plan.add(AuthorsSet(photo_id, [(creator, "photographer")]))
    label_by_files(
        plan,
        photo_id,
        people=_people(files),
        favourite=any(each.metadata.favourite for each in files),
        locked=labels.locked or any(map(_is_locked, files)),
    )
    _follow_keywords(plan, photo_id, before, files)


def share_categories(plan: Plan, photo_id: int) -> None:
    """Show a file that has joined a photo in all of the photo's categories."""
    for category_id in plan.state.names_in_categories(photo_id):
        classify(plan, photo_id, category_id)


def was_deleted_at_source(files: Sequence[Evidence]) -> bool:
    """Whether every copy of the pictures lay in the trash of the library that it was exported from."""
    folders = {folder_of(each.path) for file in pictures_among(files) for each in file.sources}
    entries = [
        (_place(folder_of(each.path)), file.metadata.trashed)
        for file in files
        if file.metadata.trashed or file.is_library_entry
        for each in file.sources
    ]
    # A duplicate, the RAW, or the copy in another's library may live on in the same place.
    marked = {place for place, trashed in entries if trashed and (place, False) not in entries}
    return bool(folders) and all(
        (takeout.is_trash(each) or _place(each) in marked) and not f"{each}/".startswith("unmanaged/")
        for each in folders
    )


def keywords_of(file: Evidence) -> list[Keyword]:
    return [tuple(each[:DEPTH_LIMIT]) for each in file.metadata.keywords[:KEYWORD_LIMIT] if each]


def category_of(plan: Plan, keyword: Keyword) -> int | None:
    """Without making it."""
    category_id = ROOT
    for part in keyword:
        if (found := plan.state.category_named(category_id, legal_name(part))) is None:
            return None
        category_id = found.id
    return category_id


def has_descriptions(said: Metadata) -> bool:
    is_labelled = said.keywords or said.people or said.favourite or said.locked
    return bool(is_labelled or said.title or said.description or said.creator)


def _is_locked(file: Evidence) -> bool:
    return file.metadata.locked or any(takeout.is_locked(folder_of(each.path)) for each in file.sources)


def _place(folder: str) -> str:
    return takeout.place_of(folder) or folder


def _said(files: Sequence[Evidence], field: str) -> Any:
    """A sidecar is written later than its picture, and by someone who has looked at it."""
    ordered = sorted(files, key=lambda each: each.kind != "sidecar")
    return next(filter(None, (getattr(each.metadata, field) for each in ordered)), None)


def _people(files: Sequence[Evidence]) -> list[str]:
    people = []
    for name in (name for each in files for name in each.metadata.people):
        try:
            people += distinct_people([name])
        except InvalidInputError:  # One name that the archive cannot hold must not cost the batch.
            continue
    return list({fold(each): each for each in people}.values())[:PEOPLE_LIMIT]


def _keywords(files: Sequence[Evidence]) -> dict[Keyword, None]:
    """An editor's sidecar has the whole list, and leaves the old one in the picture."""
    has_list = any(each.is_xmp and (each.metadata.keywords or each.had_keywords) for each in files)
    counted = (each for each in files if each.kind == "sidecar" or not has_list)
    return dict.fromkeys(keyword for each in counted for keyword in keywords_of(each))


def _follow_keywords(
    plan: Plan, photo_id: int, before: Sequence[Evidence], files: Sequence[Evidence]
) -> None:
    wanted, had = _keywords(files), _keywords(before)
    for keyword in wanted:
        if keyword not in had:
            classify_by_files(plan, photo_id, ensure_category(plan, keyword))
    if dropped := [each for file in (*before, *files) for each in keywords_of(file) if each not in wanted]:
        kept = {category_of(plan, each) for each in wanted}  # It may only be spelt differently.
        for category_id in sorted(filter(None, {category_of(plan, each) for each in dropped} - kept)):
            unclassify_by_files(plan, photo_id, category_id)
