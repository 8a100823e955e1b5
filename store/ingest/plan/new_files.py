"""Recording a file that the archive does not have: as a new photo, or in the set that it belongs to."""

from datetime import date, datetime

from store.base.names import join_within_limit, legal_name, with_suffix
from store.core.catalog.reads.photos import Photo, Version
from store.core.journal.records import FileAdded, InstanceSet, PhotoFiled
from store.ingest.model import ExaminedFile, IngestOptions
from store.ingest.plan.dating import (
    SOURCES_BY_TRUST,
    Dating,
    Evidence,
    capture_evidence,
    date_from_evidence,
    date_of_file,
    in_order_of_trust,
    today,
)
from store.ingest.plan.model import Plan
from store.ingest.plan.photo_fields import (
    evidence_of,
    share_categories,
    take_descriptions,
    with_camera_and_position,
    with_date,
)
from store.ingest.plan.versions import record_version
from store.library.dates_and_names import filing_of, free_suffix, name_for_new_member, refile
from store.library.pages import date_reason, first_day


def evidence_in(new: ExaminedFile) -> Evidence:
    return Evidence(legal_name(new.incoming.name), new.kind, new.incoming.mtime_ns, new.metadata)


def start_photo(plan: Plan, new: ExaminedFile, stem: str) -> tuple[Version, PhotoFiled]:
    file = evidence_in(new)
    filing = with_camera_and_position(PhotoFiled(plan.new_id("photo"), "", stem, "", ""), [file])
    chosen = chosen_date(plan, new.incoming.options, [file])
    filing = with_date(filing, chosen or date_from_evidence([file], plan.now), file)
    filing.pinned = chosen is not None
    filing.suffix = free_suffix(plan.state, filing.day, filing.photo, stem, [file.name])
    filing.stem = join_within_limit(stem, filing.suffix)
    plan.add(filing)
    return _add_file(plan, filing.photo, with_suffix(file.name, stem, filing.suffix), new), filing


def join_photo(plan: Plan, new: ExaminedFile, stem: str, photo_id: int) -> tuple[Version, PhotoFiled]:
    state, photo = plan.state, plan.state.photo(photo_id)
    name = name_for_new_member(state, photo, legal_name(new.incoming.name), stem)
    before = evidence_of(state, photo_id)
    version = _add_file(plan, photo_id, name, new)
    files = in_order_of_trust([*before, evidence_in(new)]) if version.instance is None else before
    filing = with_camera_and_position(filing_of(photo), files)
    if version.instance is None:
        options = new.incoming.options
        if _may_override(photo, new, before) and (chosen := chosen_date(plan, options, files)):
            filing = with_date(filing, chosen, capture_evidence(files))
            filing.pinned = True
        elif not photo.pinned and (better := _better_date(photo, before, files, plan.now)):
            filing = with_date(filing, better, capture_evidence(files))
    refile(plan, photo, filing, afresh=photo.date_source in ("file", "today"))
    share_categories(plan, photo_id)
    return version, filing


def _may_override(photo: Photo, new: ExaminedFile, before: list[Evidence]) -> bool:
    """A day that is named replaces any date. The file's date, or today, is a makeshift and replaces less."""
    asked = new.incoming.options.date
    if asked not in ("file", "today"):
        return asked is not None or not photo.pinned
    is_mere_sidecar = new.kind == "sidecar" and before[0].kind != "sidecar"
    return photo.date_source not in ("given", "document") and not is_mere_sidecar


def _better_date(photo: Photo, before: list[Evidence], files: list[Evidence], now: datetime) -> Dating | None:
    """Only what the newcomer tells counts: the others may have been edited, and lost their dates by that."""
    dating, trust = date_from_evidence(files, now), SOURCES_BY_TRUST.index
    is_news = dating != date_from_evidence(before, now) and dating.source != "today"
    return dating if is_news and trust(dating.source) <= trust(photo.date_source) else None


def chosen_date(plan: Plan, options: IngestOptions, files: list[Evidence]) -> Dating | None:
    """The date that replaces the file's own: the owner's, or else the document's."""
    if options.date == "file":
        return date_of_file(files, plan.now)
    if options.date == "today":
        return Dating(today(plan.now), "today", "the day of the import, as asked")
    if isinstance(options.date, date):
        reason = "given at the import" if options.date_source == "given" else "the date given for the page"
        return Dating(options.date.isoformat(), options.date_source, reason)
    if (document := plan.state.document(options.document_id)) and (day := first_day(document)):
        return Dating(day.isoformat(), "document", date_reason(document))
    return None


def _add_file(plan: Plan, photo_id: int, name: str, new: ExaminedFile) -> Version:
    incoming, file_id = new.incoming, plan.new_id("file")
    plan.add(FileAdded(photo_id, file_id, name, new.kind, None if incoming.name == name else incoming.name))
    if incoming.options.instance:
        plan.add(InstanceSet(photo_id, file_id, incoming.options.instance))
    version = record_version(plan, photo_id, file_id, 1, new)
    if not incoming.options.instance:
        take_descriptions(plan, photo_id, new.metadata)
    return version
