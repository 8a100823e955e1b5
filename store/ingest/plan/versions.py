"""Checking in a new version of a file."""

from dataclasses import replace
from datetime import datetime

from store.base.errors import NotFoundError
from store.base.names import legal_name
from store.core.catalog.reads.photos import (
    Version,
)
from store.core.journal.records import VersionAdded
from store.ingest.model import ExaminedFile, IngestOutcome
from store.ingest.plan.dating import (
    Evidence,
    capture_evidence,
    date_from_evidence,
    date_of_capture,
    is_in_the_future,
)
from store.ingest.plan.model import Announcement, Plan
from store.ingest.plan.photo_fields import evidence_of, take_descriptions, with_camera_and_position, with_date
from store.library.dates_and_names import filing_of, refile
from store.library.working_copies import show_version
from store.media.metadata.model import Metadata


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
    version = record_version(plan, newest.photo_id, file_id, newest.number + 1, file)
    _follow_version(plan, version, history)
    warnings = [] if version.complete else ["it was cut off; the views keep the last complete version"]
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
        newest = _added(plan, record)
        _follow_version(plan, newest, history)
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


def _follow_version(plan: Plan, version: Version, history: list[Version]) -> None:
    plan.announcements.append(Announcement("post-checkin", version.seq))
    if not version.complete:
        return
    state = plan.state
    shown = next((each for each in reversed(history) if each.complete), history[-1])
    metadata, before = state.metadata_of(version.seq), state.metadata_of(shown.seq)
    take_descriptions(plan, version.photo_id, metadata, before)
    photo, files = state.photo(version.photo_id), evidence_of(state, version.photo_id)
    filing = with_camera_and_position(filing_of(photo), files)
    if (
        _corrects_date(metadata, before, plan.now)
        and version.instance is None
        and photo.date_source != "document"
    ):
        if version.kind != "sidecar":
            name = legal_name(state.original_name(version.file_id))
            corrected = Evidence(name, version.kind, version.mtime_ns, metadata)
            filing = with_date(filing, date_of_capture(corrected), corrected)
            filing.pinned = len(files) > 1  # Or the next file to join would bring the old date back.
        elif not photo.pinned:
            filing = with_date(filing, date_from_evidence(files, plan.now), capture_evidence(files))
    refile(plan, photo, filing, move_working_copies=False)


def _corrects_date(metadata: Metadata, before: Metadata, now: datetime) -> bool:
    """An editor that strips the date, or stamps its own on an export, does not move the photo."""
    captured = metadata.captured
    if captured is None or captured == before.captured or is_in_the_future(captured, now):
        return False
    return "Original" in (metadata.captured_tag or "") or "Original" not in (before.captured_tag or "")
