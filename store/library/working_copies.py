"""The working copies that siafs itself puts in unmanaged/, and keeps in step."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from store.base.names import nfc, split_extension, suffixes, with_suffix
from store.base.view_paths import day_folder
from store.core.catalog.reads import working
from store.core.catalog.reads.photos import Version, original_name
from store.core.catalog.reads.sources import sources_of_file
from store.core.change import Change
from store.core.commit import Commit
from store.core.journal.records import WorkingRemoved, WorkingSet
from store.library.labels import change_labels, note_choice

_VIEW = "unmanaged/"
_MOVED_AWAY = "working_copy"  # Among the owner's choices: it was dragged into another view.
_JOURNAL_OR_LOCK = re.compile(
    r".*-(journal|wal|shm|lock|mj[0-9a-f]{8,9})|(.*\.)?(lock|lck|lockfile|ldb|laccdb|pid)(_[0-9]+)?",
    re.I | re.S,
)


def is_journal_or_lock(name: str) -> bool:
    """An old journal would roll its database back, and an old lock would keep its program out."""
    return _JOURNAL_OR_LOCK.fullmatch(name) is not None


def place_copy(change: Change, file: Version, path: str | None = None) -> WorkingSet:
    """Give a file a working copy: under its day, or at `path`. A name in use is never taken over."""
    *folders, name = (path or f"{day_folder(file.day)}/{file.name}").split("/")
    parent = ensure_folders(change, folders)
    entry = WorkingSet(
        change.new_id("working"),
        parent,
        _free_name(change, parent, name, file.file_id),
        file.mtime_ns,
        sha256=file.sha256,
        size=file.size,
        file=file.file_id,
        automatic=path is None,
    )
    change.add(entry)
    return entry


def ensure_folders(change: Change, names: Iterable[str]) -> int:
    """The id of the last of these nested folders. Where a file has the name, the folder gets a suffix."""
    known = change.working_folders
    if (path := tuple(names)) not in known:
        parent = working.ROOT
        for name in path:
            parent = _ensure_folder(change, parent, name)
        known[path] = parent
    return known[path]


def show_version(change: Change, version: Version) -> None:
    """Make the working copies of a file show this version."""
    for entry in change.state.entries_of_file(version.file_id):
        if entry.sha256 != version.sha256:
            change.add(replace(entry, sha256=version.sha256, size=version.size, mtime_ns=version.mtime_ns))


def refresh(commit: Commit, file: Version) -> bool:
    """Bring back a deleted working copy, or the last complete version in place of a cut-off one.

    The copy goes where the file was first written in unmanaged/, or else under its day.
    """
    entries = working.entries_of_file(commit.session, file.file_id)
    if file.trashed or (entries and all(entry.sha256 == file.sha256 for entry in entries)):
        return False
    if entries:
        show_version(commit, file)
    elif is_journal_or_lock(original_name(commit.session, file.file_id)):
        return False
    else:
        if was_moved_away(commit, file.photo_id):
            chosen = commit.state.labels_of_photo(file.photo_id).chosen
            change_labels(commit, file.photo_id, chosen=sorted({*chosen} - {_MOVED_AWAY}))
        written = [
            each.path
            for each in sources_of_file(commit.session, file.file_id)[:1]
            if each.path.startswith(_VIEW)
        ]
        place_copy(commit, file, written[0].removeprefix(_VIEW) if written else None)
    return True


def copies_of_photo(change: Change, photo_id: int) -> list[WorkingSet]:
    """Those that continue its files, and plain copies of what they show."""
    state, copies = change.state, list[WorkingSet]()
    for file in state.files_of_photo(photo_id):
        copies += state.entries_of_file(file.file_id)
        copies += [entry for entry in state.entries_of_object(file.sha256) if entry.file is None]
    return copies


def note_moved_away(change: Change, photo_id: int) -> None:
    """Its working copy leaves unmanaged/, but not because the photo is unwanted."""
    note_choice(change, photo_id, _MOVED_AWAY)


def was_moved_away(change: Change, photo_id: int) -> bool:
    return _MOVED_AWAY in change.state.labels_of_photo(photo_id).chosen


def follow_photo(change: Change, photo_id: int) -> None:
    """Move the copies that siafs placed to the photo's new day. Those that the owner placed stay."""
    for file in change.state.files_of_photo(photo_id):
        for entry in change.state.entries_of_file(file.file_id):
            if entry.automatic:
                parent = ensure_folders(change, day_folder(file.day).split("/"))
                if parent != entry.parent:
                    change.add(
                        replace(
                            entry, parent=parent, name=_free_name(change, parent, file.name, file.file_id)
                        )
                    )
                    prune_folders(change, entry.parent)


def rename_copies(change: Change, file: Version, name: str) -> None:
    """Give a file's new name to the copies that siafs placed under its old one."""
    for entry in change.state.entries_of_file(file.file_id):
        if entry.automatic and entry.name == file.name and not change.state.entries_alike(entry.parent, name):
            change.add(replace(entry, name=name))


def prune_folders(change: Change, folder_id: int) -> None:
    """Remove a day's and a year's folder that siafs made, once they are empty."""
    for folder in _upwards(change, folder_id):
        if not folder.automatic or change.state.has_children(folder.entry):
            return
        change.add(WorkingRemoved(folder.entry))


def path_of_entry(change: Change, entry: WorkingSet) -> str:
    return "/".join(reversed([each.name for each in _upwards(change, entry.entry)]))


def _upwards(change: Change, folder_id: int) -> Iterator[WorkingSet]:
    while folder := change.state.entry_by_id(folder_id):
        yield folder
        folder_id = folder.parent


def _ensure_folder(change: Change, parent: int, name: str) -> int:
    candidates = ((name + suffix, _entry_named(change, parent, name + suffix)) for suffix in suffixes(0))
    name, found = next((name, found) for name, found in candidates if found is None or found.folder)
    if found is None:
        found = WorkingSet(
            change.new_id("working"), parent, name, change.time_ns, folder=True, automatic=True
        )
        change.add(found)
    return found.entry


def _entry_named(change: Change, parent: int, name: str) -> WorkingSet | None:
    return next(
        (each for each in change.state.entries_alike(parent, name) if nfc(each.name) == nfc(name)), None
    )


def _free_name(change: Change, parent: int, name: str, file_id: int) -> str:
    candidates = (with_suffix(name, split_extension(name)[0], suffix) for suffix in suffixes(file_id))
    return next(each for each in candidates if not change.state.entries_alike(parent, each))
