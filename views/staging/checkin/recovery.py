"""Taking over what another tree left in staging, whether it was killed or stopped."""

import mimetypes
import re
import time
from pathlib import Path

from store.base import durable
from store.base.digests import digests_of, read_chunks
from store.base.names import final_name, is_scratch, readable, split_extension, suffixes, with_suffix
from store.core.catalog.reads.photos import versions_of_object
from store.core.repository import Repository
from store.media.litter import is_litter_file
from store.media.metadata.formats import identify
from views.staging import notices
from views.staging.checkin import after_commit
from views.staging.content import Draft, DraftState, Holes
from views.staging.log.contents import read_contents
from views.staging.log.directory import StagingDirectory, written_name
from views.staging.model import ROOT, Area, PendingCheckIn, Place, SealReason, StagedEntry, new_id
from views.staging.overlay.overlay import Overlay
from views.staging.overlay.rename_tracking import Histories

_RECOVERED = "recovered from staging after a crash; the folder that it was written to is not known"


def adopt(repo: Repository, overlay: Overlay, histories: Histories, left: StagingDirectory) -> None:
    """`left` must be claimed, and may be removed once the overlay's log is synced. Doing it twice is safe."""
    records, entries, queued, removed, unlogged = read_contents(left)
    results = after_commit.committed_results(repo, records.get(after_commit.PLANNED_COMMIT))
    known = {draft.path.name for draft in overlay.drafts}
    found = [_unlogged_draft(repo, path) for path in unlogged if path.name not in known]
    queued += filter(None, found)
    contents = {entry.content for entry in entries} | {pending.content for pending in queued}
    fresh = {each for each in contents if isinstance(each, Draft) and each.path.name not in known}
    for draft in fresh:
        draft.path = _link_or_copy(draft.path, overlay.directory.path)
        draft.close()
        if draft.blank and any(chunk.strip(b"\0") for chunk in read_chunks(draft.path)):
            draft.holes = Holes()  # It was filled after the log last heard of it.
    with overlay.changing():
        overlay.drafts |= fresh
        for entry_id in removed:
            if entry_id not in overlay.entries:
                overlay.mark_removed(entry_id, True)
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
    notices.post(repo, [notices.Notice(pending.path, _RECOVERED) for pending in found if pending])


def _unlogged_draft(repo: Repository, path: Path) -> PendingCheckIn | None:
    """As if it had been dropped into the inbox. None if nothing is lost with it."""
    status, name, mime = path.stat(), written_name(path), identify(path)
    if not status.st_size or is_litter_file(name, path) or _is_archived(repo, path):
        return None
    name = final_name(name) or f"recovered-{path.stem}"
    if mime and not repo.file_types.kinds(name):
        name += _extension(repo, mime)
    draft = Draft(path, status.st_size, DraftState.FROZEN_CLOSED)
    place = Place(Area.INBOX, ROOT, Area.INBOX)
    return PendingCheckIn(new_id(), place, name, draft, status.st_mtime_ns, None, SealReason.SETTLED)


def _is_archived(repo: Repository, path: Path) -> bool:
    digests = digests_of(read_chunks(path))
    with repo.reading() as session:
        is_filed = any(not each.trashed for each in versions_of_object(session, digests.sha256))
    return is_filed and repo.objects.is_sound(digests.sha256, digests.xxh3)


def _extension(repo: Repository, mime: str) -> str:
    """Makers' types end in their extension, as image/x-canon-cr2 does."""
    own = "." + re.split("[/-]", mime)[-1]
    return mimetypes.guess_extension(mime) or (own if repo.file_types.kinds(f"a{own}") else "")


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
