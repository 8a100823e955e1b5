"""Checking in a new version of a file."""

from typing import Any

from store.base.errors import NotFoundError
from store.base.names import legal_name
from store.core.catalog.reads.photos import (
    Version,
    metadata_of,
    original_name,
    version_by_seq,
    versions_of_file,
)
from store.core.commit import Commit
from store.core.hooks import Event, find_hook, notify
from store.core.journal.records import VersionAdded
from store.core.repository import Repository
from store.ingest.dating import (
    Evidence,
    capture_evidence,
    date_from_evidence,
    date_of_capture,
    is_in_the_future,
)
from store.ingest.model import ExaminedFile, IngestOutcome
from store.ingest.photo_fields import evidence_of, take_descriptions, with_camera_and_position, with_date
from store.library.dates_and_names import filing_of, refile, require_photo
from store.library.working_copies import show_version
from store.media.metadata.model import Metadata


def add_version(repo: Repository, commit: Commit, file_id: int, file: ExaminedFile) -> IngestOutcome:
    """Working copies are the caller's to update.

    The same bytes as the newest version make no new one, unless that was wrongly taken for cut off.
    """
    history = versions_of_file(commit.session, file_id)
    newest, incoming = history[-1], file.incoming
    keep_bytes(commit, file)
    if file.metadata.mime is None and metadata_of(commit.session, history[0].seq).mime:
        incoming.complete = False  # It was cut off before even its format showed.
    proves_whole = not newest.complete and incoming.complete and file.metadata.complete
    if newest.sha256 == file.digests.sha256 and not proves_whole:
        return IngestOutcome("known", incoming.source, version=newest, sha256=newest.sha256)
    version = record_version(commit, newest.photo_id, file_id, newest.number + 1, file)
    _follow_version(repo, commit, version, history)
    warnings = [] if version.complete else ["it was cut off; the views keep the last complete version"]
    return IngestOutcome(
        "version", incoming.source, version=version, sha256=version.sha256, warnings=warnings
    )


def revert(repo: Repository, commit: Commit, file_id: int, number: int) -> Version:
    """Check an earlier version in again as the newest. Nothing is removed."""
    history = versions_of_file(commit.session, file_id)
    newest = history[-1]
    wanted = next((each for each in history if each.number == number), None)
    if wanted is None:
        raise NotFoundError(f"{newest.path} has no version {number}; its versions are 1 to {newest.number}")
    if wanted.sha256 != newest.sha256 or not newest.complete:
        metadata = metadata_of(commit.session, wanted.seq).to_json()
        # The time is now, or rsync and thumbnail caches might take the file for unchanged.
        content = (wanted.sha256, wanted.size, commit.time_ns)
        record = VersionAdded(
            newest.photo_id, file_id, commit.new_id("seq"), newest.number + 1, *content, "revert"
        )
        record.metadata = metadata
        newest = _added(commit, record)
        _follow_version(repo, commit, newest, history)
    show_version(commit, newest)
    return newest


def keep_bytes(commit: Commit, file: ExaminedFile) -> None:
    """Store the object, or heal it."""
    if not file.incoming.sound:
        commit.store_object(file.incoming.path, file.digests, consume=file.incoming.consume)


def record_version(commit: Commit, photo_id: int, file_id: int, number: int, file: ExaminedFile) -> Version:
    incoming, digests = file.incoming, file.digests
    record = VersionAdded(
        photo_id,
        file_id,
        commit.new_id("seq"),
        number,
        digests.sha256,
        digests.size,
        incoming.mtime_ns,
        incoming.options.origin,
        incoming.complete and file.metadata.complete,
        file.metadata.to_json(),
    )
    return _added(commit, record)


def notify_after_commit(
    repo: Repository, commit: Commit, event: Event, version: Version, source: str | None = None
) -> None:
    """Have a hook hear of a version once it is committed."""
    if event not in commit.remembered:
        commit.remembered[event] = find_hook(repo, event)
    if commit.remembered[event]:
        commit.followers.append(lambda: notify(repo, event, _hook_details(repo, version.seq, source)))


def _added(commit: Commit, record: VersionAdded) -> Version:
    commit.add(record)
    version = version_by_seq(commit.session, record.seq)
    assert version is not None
    return version


def _follow_version(repo: Repository, commit: Commit, version: Version, history: list[Version]) -> None:
    notify_after_commit(repo, commit, "post-checkin", version)
    if not version.complete:
        return
    session = commit.session
    shown = next((each for each in reversed(history) if each.complete), history[-1])
    metadata, before = metadata_of(session, version.seq), metadata_of(session, shown.seq)
    take_descriptions(commit, version.photo_id, metadata, before)
    photo, files = require_photo(session, version.photo_id), evidence_of(session, version.photo_id)
    filing = with_camera_and_position(filing_of(photo), files)
    if _corrects_date(metadata, before) and version.instance is None and photo.date_source != "document":
        if version.kind != "sidecar":
            name = legal_name(original_name(session, version.file_id))
            corrected = Evidence(name, version.kind, version.mtime_ns, metadata)
            filing = with_date(filing, date_of_capture(corrected), corrected)
            filing.pinned = len(files) > 1  # Or the next file to join would bring the old date back.
        elif not photo.pinned:
            filing = with_date(filing, date_from_evidence(files), capture_evidence(files))
    refile(commit, photo, filing, move_working_copies=False)


def _corrects_date(metadata: Metadata, before: Metadata) -> bool:
    """An editor that strips the date, or stamps its own on an export, does not move the photo."""
    captured = metadata.captured
    if captured is None or captured == before.captured or is_in_the_future(captured):
        return False
    return "Original" in (metadata.captured_tag or "") or "Original" not in (before.captured_tag or "")


def _hook_details(repo: Repository, seq: int, source: str | None) -> dict[str, Any]:
    with repo.reading() as session:
        version = version_by_seq(session, seq)
    assert version is not None
    return {
        "seq": version.seq,
        "photo": version.photo_id,
        "version": version.number,
        "name": version.name,
        "path": version.path,
        "object": str(repo.objects.path(version.sha256)),
        "sha256": version.sha256,
        "size": version.size,
        "date": version.day,
        "kind": version.kind,
        "complete": version.complete,
        "origin": version.origin,
        "source": source,
    }
