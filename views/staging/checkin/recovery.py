"""Taking over what another tree left in staging, whether it was killed or stopped."""

import time
from pathlib import Path

from store.base import durable
from store.base.digests import read_chunks
from store.base.names import is_scratch, readable, split_extension, suffixes, with_suffix
from store.core.repository import Repository
from views.staging.checkin import after_commit
from views.staging.content import Draft, DraftState
from views.staging.log.directory import StagingDirectory
from views.staging.log.file import read_log
from views.staging.log.records import Reader, records_of
from views.staging.model import ROOT, Area, PendingCheckIn, Place, SealReason, StagedEntry, new_id
from views.staging.overlay.overlay import Overlay
from views.staging.overlay.rename_tracking import Histories


def adopt(repo: Repository, overlay: Overlay, histories: Histories, left: StagingDirectory) -> None:
    """`left` must be claimed, and may be removed once the overlay's log is synced. Doing it twice is safe."""
    records, sound = read_log(left.log)
    results = after_commit.committed_results(repo, records.get(after_commit.PLANNED_COMMIT))
    reader = Reader(left.path)
    entries = [reader.entry(record) for record in records_of(records, "entry")]
    queued = [pending for record in records_of(records, "save") if (pending := reader.pending(record))]
    if not sound:  # The log is damaged, so a draft that it does not name may be someone's only copy.
        queued += [_unlogged_draft(reader, path) for path in left.drafts() if path.name not in reader.drafts]
    known = {draft.path.name: draft for draft in overlay.drafts}
    fresh = {draft for name, draft in reader.drafts.items() if name not in known}
    for draft in fresh:
        draft.path = _link_or_copy(draft.path, overlay.directory.path)
    with overlay.changing():
        overlay.drafts |= fresh
        for record in records_of(records, "removed"):
            if record["id"] not in overlay.entries:
                overlay.mark_removed(record["id"], True)
        for pending in queued:
            is_new = pending.content in fresh or not isinstance(pending.content, Draft)
            if is_new and pending.id not in overlay.queued:
                overlay.queue(pending)
        for entry in entries:
            if entry.unlinked:  # Its last close will never come.
                overlay.remove(entry)
            elif entry.draft is None or entry.draft in fresh:
                _adopt_entry(overlay, entry)
        after_commit.settle(overlay, histories, results)


def _unlogged_draft(reader: Reader, path: Path) -> PendingCheckIn:
    status = path.stat()
    draft = reader.drafts[path.name] = Draft(path, status.st_size, DraftState.FROZEN_CLOSED)
    place, name = Place(Area.INBOX, ROOT, Area.INBOX), f"recovered-{path.stem}"
    return PendingCheckIn(new_id(), place, name, draft, status.st_mtime_ns, None, SealReason.SETTLED)


def _link_or_copy(path: Path, folder: Path) -> Path:
    target = folder / path.name
    if not target.exists() and not durable.try_link(path, target):
        durable.write_atomically(target, read_chunks(path))
    return target


def _adopt_entry(overlay: Overlay, entry: StagedEntry) -> None:
    if entry.id in overlay.entries or entry.id in overlay.removed or entry.id in overlay.opened:
        if not entry.unsaved:
            return
        entry.id, entry.has_row = new_id(), False  # Both trees changed it: keep both.
    # A scratch name must stay one, whatever is added to it.
    name = readable(entry.name)
    name = f"~{name}" if is_scratch(name) else name
    others = (with_suffix(name, split_extension(name)[0], suffix) for suffix in suffixes(0))
    while overlay.staged_child(entry.place, entry.name):
        entry.name = next(others)
    overlay.keep(entry, touch=False)
    overlay.activity[entry.area] = max(overlay.activity[entry.area], time.monotonic())
