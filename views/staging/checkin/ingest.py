"""Handing queued files to the archive: what each view asks for, and what became of them."""

import contextlib
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from store.base import durable
from store.base.digests import digests_of, read_chunks
from store.base.errors import SiafsError
from store.base.names import final_name
from store.core.catalog.reads import documents, working
from store.core.catalog.reads.objects import object_by_sha256
from store.core.commit import Commit
from store.core.config.file_types import UNKNOWN_KIND
from store.core.repository import Repository
from store.ingest.commit import take_in
from store.ingest.content import Staged
from store.ingest.model import ExaminedFile, IncomingFile, IngestOptions, IngestOutcome
from store.library.pages import ensure_document
from store.library.trash_and_publish import trash
from store.library.working_copies import is_journal_or_lock, show_version
from store.media.metadata.model import Metadata
from store.mirrors.verified_read import sound_chunks
from views.staging import notices
from views.staging.checkin import neighbours
from views.staging.checkin.early_hashing import digests_if_unchanged
from views.staging.content import Draft, Stored
from views.staging.model import ROOT, Area, PendingCheckIn, Result, SealReason
from views.staging.overlay.overlay import Overlay

Batch = dict[PendingCheckIn, ExaminedFile]


def incoming_of(repo: Repository, pending: PendingCheckIn, workspace: Callable[[], Path]) -> IncomingFile:
    if isinstance(pending.content, Draft):
        path, digests = pending.content.path, digests_if_unchanged(pending.content)
    else:  # A working copy was renamed over another file, whose next version it is.
        path, digests = workspace() / str(pending.id), None
        durable.disk.write(path, sound_chunks(repo, pending.content.sha256))
    name = final_name(pending.name)
    file = IncomingFile(
        Staged(str(path), digests=digests),
        name,
        pending.path,
        pending.mtime_ns,
        options_of(pending),
        version_of=pending.file_id,
    )
    file.page_name = pending.path.split("/", 3)[-1] if pending.place.area is Area.DOCUMENTS else None
    file.complete = not pending.cut_off
    return file


def options_of(pending: PendingCheckIn) -> IngestOptions:
    area, folder, _ = pending.place
    wanted = folder if folder != ROOT and pending.reason is not SealReason.DELETED else None
    is_journal = area is Area.CATEGORIES and is_journal_or_lock(pending.name)
    if is_journal and pending.reason is not SealReason.SETTLED:  # Its program has moved on.
        wanted = None
    return IngestOptions(
        origin="mount",
        only_copy=True,
        working_copy=area is not Area.UNMANAGED and not is_journal,
        category_id=wanted if area is Area.CATEGORIES else None,
        document_id=wanted if area is Area.DOCUMENTS else None,
    )


def unexamined(file: IncomingFile) -> ExaminedFile:
    """For a scratch file, which is neither read nor shown to the hook."""
    assert isinstance(file.content, Staged)
    return ExaminedFile(
        file, digests_of(read_chunks(file.content.path)), Metadata(), UNKNOWN_KIND, file.content
    )


def store_scratch(commit: Commit, batch: Batch) -> list[Result]:
    for file in batch.values():
        assert file.staged is not None
        commit.store_object(Path(file.staged.path), file.digests)
    return [
        Result(pending.id, Stored(file.digests.sha256, file.digests.size), None, is_copy=True)
        for pending, file in batch.items()
    ]


def file_batch(
    repo: Repository, commit: Commit, overlay: Overlay, batch: Batch, companions: Sequence[ExaminedFile]
) -> list[Result]:
    files = list(batch.values())
    for file in files:
        _choose_document(commit, file.incoming)
    neighbours.note_pictures_beside(commit, overlay, repo.file_types, batch)
    files += [companion for companion in companions if companion.companion_of in files]
    outcomes = dict(zip(batch, take_in(repo, files, within=commit), strict=False))
    for pending, outcome in outcomes.items():
        _follow_view(commit, pending, batch[pending], outcome)
    kept = [outcome for pending, outcome in outcomes.items() if pending.place.area is not Area.TRASH]
    commit.followers.append(lambda: notices.post_left_trash(repo, kept))
    with overlay.lock:
        tracked = {entry.history for entry in overlay.entries.values() if entry.area is Area.UNMANAGED}
        superseded = overlay.removed | overlay.entries.keys()
    tracked |= {each.version.file_id for each in outcomes.values() if each.version and each.status == "added"}
    results = []
    for pending, outcome in outcomes.items():
        digests = batch[pending].digests
        file_id = outcome.version.file_id if outcome.version else None
        is_copy = _is_copy(commit, pending, outcome, tracked, superseded)
        results.append(Result(pending.id, Stored(digests.sha256, digests.size), file_id, is_copy))
        tracked.add(file_id)
    return results


def _follow_view(commit: Commit, pending: PendingCheckIn, file: ExaminedFile, outcome: IngestOutcome) -> None:
    version, is_save = outcome.version, file.incoming.version_of is not None
    if version and pending.place.area is Area.TRASH and pending.reason is not SealReason.DELETED:
        trash(commit, version.photo_id)
    elif version and pending.place.area is Area.CATEGORIES:
        if outcome.status == "version" and version.complete:
            show_version(commit, version)
        category_id = file.incoming.options.category_id
        if category_id and (is_save or (file.kind == "sidecar" and outcome.status == "added")):
            neighbours.keep_written_name(commit, category_id, version, file.incoming.name)


def unlink_uncommitted(repo: Repository, batch: Batch) -> None:
    """Take back the links that a failed commit left in objects/, or deleting a draft would free no space."""
    with contextlib.suppress(OSError, SiafsError), repo.lock.held():
        repo.catch_up()
        for file in batch.values():
            path, staged = repo.objects.path(file.digests.sha256), file.staged
            if staged and path.exists() and os.path.exists(staged.path) and path.samefile(staged.path):
                with repo.reading() as session:
                    if object_by_sha256(session, file.digests.sha256) is None:
                        durable.discard(path)


def _is_copy(
    commit: Commit,
    pending: PendingCheckIn,
    outcome: IngestOutcome,
    tracked: set[int | None],
    superseded: set[int],
) -> bool:
    """Known bytes at a new path continue their file's history only if no other path does."""
    if outcome.version is None or pending.history is None:
        return True
    if pending.file_id is not None or outcome.status == "added":
        return False
    rows = working.entries_of_file(commit.session, outcome.version.file_id)
    return outcome.version.file_id in tracked or any(row.entry not in superseded for row in rows)


def _choose_document(commit: Commit, incoming: IncomingFile) -> None:
    """Scans put straight into an institution's folder make a document of the same name."""
    folder = incoming.options.document_id
    if folder is None:
        return
    if folder > 0:
        found = documents.documents(commit.session, id=folder)
    else:
        institutions = documents.institutions(commit.session, id=-folder)
        found = [ensure_document(commit, each.name, each.name) for each in institutions]
    incoming.options = replace(incoming.options, document_id=found[0].document if found else None)
