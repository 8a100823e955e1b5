"""The working copies that siafs itself puts in unmanaged/, and keeps in step."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from store.base.names import split_extension, suffixes, with_suffix
from store.base.view_paths import day_folder
from store.core.catalog.reads import working
from store.core.catalog.reads.photos import Version, files_of_photo
from store.core.catalog.reads.sources import sources_of_file
from store.core.commit import Commit
from store.core.journal.records import WorkingRemoved, WorkingSet

_VIEW = "unmanaged/"


def place_copy(commit: Commit, file: Version, path: str | None = None) -> WorkingSet:
    """Give a file a working copy: under its day, or at `path`. A name in use is never taken over."""
    *folders, name = (path or f"{day_folder(file.day)}/{file.name}").split("/")
    parent = ensure_folders(commit, folders)
    entry = WorkingSet(
        commit.new_id("working"),
        parent,
        _free_name(commit, parent, name, file.file_id),
        file.mtime_ns,
        sha256=file.sha256,
        size=file.size,
        file=file.file_id,
        automatic=path is None,
    )
    commit.add(entry)
    return entry


def ensure_folders(commit: Commit, names: Iterable[str]) -> int:
    """The id of the last of these nested folders. Where a file has the name, the folder gets a suffix."""
    known = commit.working_folders
    if (path := tuple(names)) not in known:
        parent = working.ROOT
        for name in path:
            parent = _ensure_folder(commit, parent, name)
        known[path] = parent
    return known[path]


def show_version(commit: Commit, version: Version) -> None:
    """Make the working copies of a file show this version."""
    for entry in working.entries_of_file(commit.session, version.file_id):
        if entry.sha256 != version.sha256:
            commit.add(replace(entry, sha256=version.sha256, size=version.size, mtime_ns=version.mtime_ns))


def refresh(commit: Commit, file: Version) -> bool:
    """Bring back a deleted working copy, or the last complete version in place of a cut-off one.

    The copy goes where the file was first written in unmanaged/, or else under its day.
    """
    entries = working.entries_of_file(commit.session, file.file_id)
    if file.trashed or (entries and all(entry.sha256 == file.sha256 for entry in entries)):
        return False
    if entries:
        show_version(commit, file)
    else:
        written = [
            each.path
            for each in sources_of_file(commit.session, file.file_id)[:1]
            if each.path.startswith(_VIEW)
        ]
        place_copy(commit, file, written[0].removeprefix(_VIEW) if written else None)
    return True


def follow_photo(commit: Commit, photo_id: int) -> None:
    """Move the copies that siafs placed to the photo's new day. Those that the owner placed stay."""
    for file in files_of_photo(commit.session, photo_id):
        for entry in working.entries_of_file(commit.session, file.file_id):
            if entry.automatic:
                parent = ensure_folders(commit, day_folder(file.day).split("/"))
                if parent != entry.parent:
                    commit.add(
                        replace(
                            entry, parent=parent, name=_free_name(commit, parent, file.name, file.file_id)
                        )
                    )
                    prune_folders(commit, entry.parent)


def prune_folders(commit: Commit, folder_id: int) -> None:
    """Remove a day's and a year's folder that siafs made, once they are empty."""
    for folder in _upwards(commit, folder_id):
        if not folder.automatic or working.has_children(commit.session, folder.entry):
            return
        commit.add(WorkingRemoved(folder.entry))


def _upwards(commit: Commit, folder_id: int) -> Iterator[WorkingSet]:
    while folder := working.entry_by_id(commit.session, folder_id):
        yield folder
        folder_id = folder.parent


def _ensure_folder(commit: Commit, parent: int, name: str) -> int:
    candidates = (
        (name + suffix, working.entry_named(commit.session, parent, name + suffix)) for suffix in suffixes(0)
    )
    name, found = next((name, found) for name, found in candidates if found is None or found.folder)
    if found is None:
        found = WorkingSet(
            commit.new_id("working"), parent, name, commit.time_ns, folder=True, automatic=True
        )
        commit.add(found)
    return found.entry


def _free_name(commit: Commit, parent: int, name: str, file_id: int) -> str:
    candidates = (with_suffix(name, split_extension(name)[0], suffix) for suffix in suffixes(file_id))
    return next(each for each in candidates if not working.entries_alike(commit.session, parent, each))
