"""Writing the overlay's names for unmanaged/ into a commit.

Another process may have changed the same names meanwhile. What was written here keeps its name, and
nothing of theirs is dropped: their file gets a suffix, and their folder is merged into ours.
"""

import time
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from store.base.names import nfc, readable, split_extension, suffixes, with_suffix
from store.core.catalog.reads import working
from store.core.commit import Commit
from store.core.journal.records import WorkingRemoved, WorkingSet
from store.library.working_copies import ensure_folders
from views.staging.content import Draft, Stored
from views.staging.model import ROOT, Area, Result, StagedEntry, is_unlinked_name
from views.staging.overlay.catalog_rows import FILE_MODE, FOLDER_MODE
from views.staging.overlay.overlay import Overlay


class Change(NamedTuple):
    entry: StagedEntry
    revision: int
    row: WorkingSet
    waiting: bool  # Its bytes are not in the archive yet, so only its name can be published.
    rewritten: bool
    had_row: bool


class Snapshot(NamedTuple):
    changes: list[Change]
    removed: set[int]
    folders: dict[int, str]  # The last known path of each folder that holds an entry.


def has_unpublished(overlay: Overlay) -> bool:
    return bool(overlay.removed) or any(_is_unpublished(entry) for entry in overlay.entries.values())


def _is_unpublished(entry: StagedEntry) -> bool:
    return entry.area is Area.UNMANAGED and entry.published != entry.revision


def take_snapshot(overlay: Overlay, results: Sequence[Result]) -> Snapshot:
    """The names as they will be once these results are settled."""
    with overlay.lock:
        queued = [(overlay.queued[result.pending_id], result) for result in results]
        stored = {pending.content: result.stored for pending, result in queued}
        files = {pending.history: result.file_id for pending, result in queued if not result.is_copy}
        entries = [entry for entry in overlay.entries.values() if entry.area is Area.UNMANAGED]
        changes = [
            _change(entry, stored, files)
            for entry in entries
            if _is_unpublished(entry) or entry.content in stored or entry.history in files
        ]
        folders = {entry.place.folder: entry.place.path for entry in entries}
        return Snapshot(changes, set(overlay.removed), folders)


def _change(
    entry: StagedEntry, stored: dict[Draft | Stored, Stored], files: dict[int | None, int | None]
) -> Change:
    content = entry.content and stored.get(entry.content, entry.content)
    history = files.get(entry.history, entry.history)
    row = WorkingSet(
        entry.id,
        entry.place.folder,
        entry.name,
        entry.mtime_ns,
        entry.is_folder,
        file=history if history and history > 0 else None,
        mode=None if entry.mode == (FOLDER_MODE if entry.is_folder else FILE_MODE) else entry.mode,
        xattrs={name: b64encode(value).decode() for name, value in entry.xattrs.items()},
    )
    if isinstance(content, Stored):
        row.sha256, row.size = content
    waiting = isinstance(content, Draft) or (content is None and entry.writers > 0)
    return Change(entry, entry.revision, row, waiting, entry.rewritten, entry.has_row)


def publish(commit: Commit, snapshot: Snapshot) -> None:
    unlinked = {change.row.entry for change in snapshot.changes if is_unlinked_name(change.row.name)}
    named = (change for change in snapshot.changes if change.row.entry not in unlinked)
    rows = [row for change in named if (row := _put(commit, change))]
    _remove(commit, snapshot.removed | unlinked)
    for folder, path in snapshot.folders.items():
        if folder != ROOT and working.entry_by_id(commit.session, folder) is None:
            rows.append(_bring_back(commit, folder, path))
    for row in rows:
        if row.folder and _is_inside_itself(commit, row):
            row.parent = ROOT
            commit.add(row)
    for row in rows:
        if current := working.entry_by_id(commit.session, row.entry):
            _clear_name(commit, current)


def _put(commit: Commit, change: Change) -> WorkingSet | None:
    row, old = change.row, working.entry_by_id(commit.session, change.row.entry)
    if old is None:
        if change.waiting or (change.had_row and not change.rewritten):  # Such as by `siafs trash`.
            return None
    elif not row.folder and (change.waiting or not change.rewritten):
        if change.waiting or old.sha256 != row.sha256:
            row.mtime_ns = old.mtime_ns
        row.sha256, row.size = old.sha256, old.size
        row.file = row.file if change.rewritten else old.file
    if old:
        has_moved = (old.parent, old.name) != (row.parent, row.name)
        row.automatic = old.automatic and not has_moved and not change.rewritten
    if row == old:
        return None
    commit.add(row)
    return row


def _remove(commit: Commit, entry_ids: set[int]) -> None:
    """A folder stays if another process has put something in it."""
    left = {each: row for each in entry_ids if (row := working.entry_by_id(commit.session, each))}
    for row in list(left.values()):
        above: WorkingSet | None = row
        while above and above.entry in left and not working.has_children(commit.session, above.entry):
            commit.add(WorkingRemoved(left.pop(above.entry).entry))
            above = left.get(above.parent)


def _bring_back(commit: Commit, folder: int, path: str) -> WorkingSet:
    *above, name = path.split("/")[1:] or ["recovered"]
    row = WorkingSet(folder, ensure_folders(commit, above), name, time.time_ns(), folder=True)
    commit.add(row)
    return row


def _is_inside_itself(commit: Commit, folder: WorkingSet) -> bool:
    seen, parent = set(), folder.parent
    while parent not in seen and (above := working.entry_by_id(commit.session, parent)):
        seen.add(parent)
        parent = above.parent
    return folder.entry in seen


def _clear_name(commit: Commit, ours: WorkingSet) -> None:
    session = commit.session
    for theirs in working.entries_alike(session, ours.parent, ours.name):
        if theirs.entry == ours.entry or nfc(theirs.name) != nfc(ours.name):
            continue
        if theirs.folder and ours.folder:
            _merge(commit, theirs, ours)
            continue
        name = readable(theirs.name)
        names = (with_suffix(name, split_extension(name)[0], suffix) for suffix in suffixes(0))
        free = next(each for each in names if not working.entries_alike(session, ours.parent, each))
        commit.add(replace(theirs, name=free))


def _merge(commit: Commit, theirs: WorkingSet, ours: WorkingSet) -> None:
    for child in working.children(commit.session, theirs.entry):
        namesake = working.entry_named(commit.session, ours.entry, child.name)
        commit.add(replace(child, parent=ours.entry))
        if namesake:
            _clear_name(commit, namesake)
    commit.add(WorkingRemoved(theirs.entry))


def acknowledge(overlay: Overlay, snapshot: Snapshot) -> None:
    """The commit is durable, and the table shows it: drop what the overlay no longer has to say."""
    for entry_id in snapshot.removed:
        overlay.mark_removed(entry_id, False)
    for change in snapshot.changes:
        change.entry.published = change.revision
        change.entry.has_row |= not change.waiting
    forget_published(overlay)


def forget_published(overlay: Overlay) -> None:
    unresolved = {pending.history for pending in overlay.queued.values()} - {None}
    for entry in [each for each in overlay.entries.values() if each.published == each.revision]:
        is_in_use = entry.draft or entry.unsaved or entry.writers or entry.unlinked
        if not is_in_use and entry.history not in unresolved:
            overlay.forget(entry)
            entry.rewritten = False
