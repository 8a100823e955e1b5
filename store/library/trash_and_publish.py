"""Who sees a photo: the trash hides it from the views, and publishing shows it to visitors."""

from dataclasses import replace

from store.core.change import Change
from store.core.journal.records import PhotoPublished, PhotoTrashed, WorkingRemoved
from store.library.labels import note_choice
from store.library.working_copies import (
    copies_of_photo,
    path_of_entry,
    place_copy,
    prune_folders,
    was_moved_away,
)


def trash(change: Change, photo_id: int, *, keep_folders: bool = False) -> bool:
    """Take a photo out of the by-* views and unmanaged/. Its versions stay. False if it was trashed before."""
    state = change.state
    if state.photo(photo_id).trashed:
        return False
    paths = []
    for file in state.files_of_photo(photo_id):
        copies = [entry for entry in state.entries_of_object(file.sha256) if entry.file is None]
        for entry in [*state.entries_of_file(file.file_id), *copies]:
            # An empty path stands for the file's own day, wherever that is by then.
            paths.append((file.file_id, "" if entry.automatic else path_of_entry(change, entry)))
            change.add(WorkingRemoved(entry.entry))
            if not keep_folders:
                prune_folders(change, entry.parent)
    change.add(PhotoTrashed(photo_id, True, paths))
    return True


def restore_from_trash(change: Change, photo_id: int) -> bool:
    state = change.state
    if not state.photo(photo_id).trashed:
        return False
    paths = state.paths_before_trash(photo_id)
    change.add(PhotoTrashed(photo_id, False))
    files = {file.file_id: file for file in state.files_of_photo(photo_id)}
    for file_id, path in (each for each in paths if each[0] in files):  # Another may have left the photo.
        is_copy = bool(state.entries_of_file(file_id))
        entry = place_copy(change, files[file_id], path or None)
        if is_copy:
            change.add(replace(entry, file=None))
    return True


def restore_by_owner(change: Change, photo_id: int) -> bool:
    """A sidecar that says "trashed" must not send it back."""
    if restored := restore_from_trash(change, photo_id):
        note_choice(change, photo_id, "trashed")
    return restored


def is_deleted(change: Change, photo_id: int) -> bool:
    """Whether its owner has deleted all its working copies."""
    return not (copies_of_photo(change, photo_id) or was_moved_away(change, photo_id))


def publish(
    change: Change, photo_id: int, *, published: bool = True, originals: bool = False, text: bool = True
) -> bool:
    """`originals` also gives visitors the files themselves, with the position that they may hold."""
    photo = change.state.photo(photo_id)
    originals, text = originals and published, text and published
    if (photo.published, photo.published_originals, bool(photo.published_text)) == (
        published,
        originals,
        text,
    ):
        return False
    change.add(PhotoPublished(photo_id, published, originals, text))
    return True
