"""Checking in a new version of a file."""

from dataclasses import replace

from store.base.errors import NotFoundError
from store.core.catalog.reads.photos import Version
from store.core.journal.records import VersionAdded
from store.ingest.model import ExaminedFile, IngestOutcome
from store.ingest.plan.dating import date_of_capture
from store.ingest.plan.evidence import Evidence, corrects_date, evidence_of
from store.ingest.plan.model import Announcement, Plan
from store.ingest.plan.photo_fields import follow_files, with_date
from store.library.dates_and_names import filing_of, refile
from store.library.pages import follow_page_count
from store.library.working_copies import show_version
from store.media.limits import limit_warnings, pages_in


def add_version(plan: Plan, file_id: int, file: ExaminedFile) -> IngestOutcome:
    """Working copies are the caller's to update.

    The same bytes as the newest version make no new one, unless that was wrongly taken for cut off.
    """
    history = plan.state.versions_of_file(file_id)
    newest, incoming = history[-1], file.incoming
    plan.keep_bytes(file)
    if file.metadata.mime is None and plan.state.metadata_of(history[0].seq).mime:
        # It was cut off before even its format showed.
        file = replace(file, incoming=(incoming := replace(incoming, complete=False)))
    proves_whole = not newest.complete and incoming.complete and file.metadata.complete
    if newest.sha256 == file.digests.sha256 and not proves_whole:
        return IngestOutcome("known", incoming.source, version=newest, sha256=newest.sha256)
    before = evidence_of(plan.state, newest.photo_id)
    version = record_version(plan, newest.photo_id, file_id, newest.number + 1, file)
    _follow_version(plan, version, before)
    warnings = [] if version.complete else ["it was cut off; the views keep the last complete version"]
    warnings += limit_warnings(file.metadata)
    return IngestOutcome(
        "version", incoming.source, version=version, sha256=version.sha256, warnings=warnings
    )


def revert_to(plan: Plan, file_id: int, number: int) -> Version:
    """Check an earlier version in again as the newest. Nothing is removed."""
    history = plan.state.versions_of_file(file_id)
    newest = history[-1]
    wanted = next((each for each in history if each.number == number), None)
    if wanted is None:
        raise NotFoundError(f"{newest.path} has no version {number}; its versions are 1 to {newest.number}")
    if wanted.sha256 != newest.sha256 or not newest.complete:
        metadata = plan.state.metadata_of(wanted.seq).to_json()
        # The time is now, or rsync and thumbnail caches might take the file for unchanged.
        content = (wanted.sha256, wanted.size, plan.time_ns)
        record = VersionAdded(
            newest.photo_id, file_id, plan.new_id("seq"), newest.number + 1, *content, "revert"
        )
        record.metadata = metadata
        before = evidence_of(plan.state, newest.photo_id)
        newest = _added(plan, record)
        _follow_version(plan, newest, before)
    show_version(plan, newest)
    return newest


def record_version(plan: Plan, photo_id: int, file_id: int, number: int, file: ExaminedFile) -> Version:
    incoming, digests = file.incoming, file.digests
    record = VersionAdded(
        photo_id,
        file_id,
        plan.new_id("seq"),
        number,
        digests.sha256,
        digests.size,
        incoming.mtime_ns,
        incoming.options.origin,
        incoming.complete and file.metadata.complete,
        file.metadata.to_json(),
    )
    return _added(plan, record)


def _added(plan: Plan, record: VersionAdded) -> Version:
    plan.add(record)
    return plan.state.version(record.seq)


def _follow_version(plan: Plan, version: Version, before: list[Evidence]) -> None:
    plan.announcements.append(Announcement("post-checkin", version.seq))
    if not version.complete:
        return
    photo, metadata = plan.state.photo(version.photo_id), plan.state.metadata_of(version.seq)
    earlier = next(
        (each for each in before if each.version and each.version.file_id == version.file_id), None
    )
    if earlier:
        follow_page_count(plan, version, pages_in(earlier.metadata), plan.state.is_observed)
    may_date = version.kind != "sidecar" and photo.date_source != "document" and not photo.bookkeeping
    if earlier and may_date and corrects_date(metadata, earlier.metadata, plan.now):
        filing = with_date(filing_of(photo), date_of_capture(earlier._replace(metadata=metadata)))
        filing.pinned = len(before) > 1  # Or the other files would bring the old date back.
        refile(plan, photo, filing, move_working_copies=False)
    follow_files(plan, version.photo_id, before, move_copies=False)
