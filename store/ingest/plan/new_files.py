"""Recording a file that the archive does not have: as a new photo, or in the set that it belongs to."""

from collections.abc import Sequence
from datetime import date

from store.base.names import join_within_limit, legal_name, with_suffix
from store.core.catalog.reads.photos import Photo, Version
from store.core.journal.records import FileAdded, FilePaired, InstanceSet, PhotoFiled
from store.ingest.model import ExaminedFile, IngestOptions
from store.ingest.plan.clocks import today
from store.ingest.plan.dating import (
    NO_PHOTO,
    STOPGAPS,
    Dating,
    capture_evidence,
    date_from_evidence,
    date_of_file,
)
from store.ingest.plan.evidence import Evidence, evidence_of
from store.ingest.plan.model import Plan
from store.ingest.plan.pairing import SAME_NAME
from store.ingest.plan.photo_fields import share_categories, with_camera_and_position, with_date
from store.ingest.plan.sets import Match
from store.ingest.plan.versions import record_version
from store.library.dates_and_names import filing_of, free_suffix, name_for_new_member, refile
from store.library.pages import date_reason, first_day


def start_photo(
    plan: Plan, new: ExaminedFile, files: Sequence[Evidence], stem: str, bookkeeping: str | None
) -> Version:
    """`files` is the new file with what is stated of it."""
    name, options = files[0].name if len(files) == 1 else legal_name(new.incoming.name), new.incoming.options
    filing = PhotoFiled(plan.new_id("photo"), "", stem, "", "", bookkeeping=bookkeeping)
    chosen = None if bookkeeping and options.date in STOPGAPS else chosen_date(plan, options, files)
    if bookkeeping:  # Under its picture's day, it would keep that picture from its name.
        with_date(filing, chosen or date_of_file(files, plan.now, NO_PHOTO))
    else:
        with_date(with_camera_and_position(filing, files), chosen or date_from_evidence(files, plan.now))
    filing.pinned = chosen is not None
    filing.suffix = free_suffix(plan.state, filing.day, filing.photo, stem, [name])
    filing.stem = join_within_limit(stem, filing.suffix)
    plan.add(filing)
    return _add_file(plan, filing.photo, with_suffix(name, stem, filing.suffix), new)


def join_photo(plan: Plan, new: ExaminedFile, stem: str, match: Match) -> Version:
    """The photo takes the date that was asked for. What its files say is the caller's to follow."""
    state, photo = plan.state, plan.state.photo(match.photo_id)
    name = name_for_new_member(state, photo, legal_name(new.incoming.name), stem)
    version = _add_file(plan, photo.id, name, new)
    if match.reason != SAME_NAME:
        plan.add(FilePaired(photo.id, version.file_id, match.reason))
    filing = filing_of(photo)
    if new.kind != "sidecar":
        filing.bookkeeping = None
    may_override = version.instance is None and _may_override(photo, new)
    if may_override and (chosen := chosen_date(plan, new.incoming.options, evidence_of(state, photo.id))):
        with_date(filing, chosen).pinned = True
    refile(plan, photo, filing, afresh=photo.date_source in STOPGAPS)
    share_categories(plan, photo.id)
    return version


def _may_override(photo: Photo, new: ExaminedFile) -> bool:
    """A day that is named replaces any date. The file's date, or today, is a makeshift and replaces less."""
    options = new.incoming.options
    if options.date not in STOPGAPS:
        return options.date is not None or (options.document_id is not None and not photo.pinned)
    return photo.date_source not in ("given", "document") and new.kind != "sidecar"


def chosen_date(plan: Plan, options: IngestOptions, files: Sequence[Evidence]) -> Dating | None:
    """The date that replaces the file's own: the owner's, or else the document's."""
    if options.date == "file":
        chosen = date_of_file(files, plan.now)
    elif options.date == "today":
        chosen = Dating(today(plan.now), "today", "the day of the import, as asked")
    elif isinstance(options.date, date):
        reason = "given at the import" if options.date_source == "given" else "the date given for the page"
        chosen = Dating(options.date.isoformat(), options.date_source, reason, None, options.date_precision)
    elif (document := plan.state.document(options.document_id)) and (day := first_day(document)):
        chosen = Dating(day.isoformat(), "document", date_reason(document))
    else:
        return None
    dated = capture_evidence(files, plan.now)
    has_time = dated and not (chosen.precision or dated.metadata.captured_precision)
    return chosen._replace(captured=dated.metadata.captured) if dated and has_time else chosen


def _add_file(plan: Plan, photo_id: int, name: str, new: ExaminedFile) -> Version:
    incoming, file_id = new.incoming, plan.new_id("file")
    plan.add(FileAdded(photo_id, file_id, name, new.kind, None if incoming.name == name else incoming.name))
    if incoming.options.instance:
        plan.add(InstanceSet(photo_id, file_id, incoming.options.instance))
    return record_version(plan, photo_id, file_id, 1, new)
