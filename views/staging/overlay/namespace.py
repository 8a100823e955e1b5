"""Making, moving and deleting entries, by the rules of an ordinary disk."""

import errno
import time

from store.base.names import NAME_LIMIT, is_scratch, to_bytes
from views.nodes import refusal
from views.staging.content import Stored
from views.staging.model import ROOT, Area, Place, StagedEntry, is_scratch_path, new_id
from views.staging.overlay.overlay import Overlay
from views.staging.overlay.rename_tracking import Histories


def check_name(name: str) -> None:
    if name in ("", ".", "..") or "\0" in name:
        raise refusal(errno.EINVAL)
    if len(to_bytes(name)) > NAME_LIMIT:
        raise refusal(errno.ENAMETOOLONG)


def inside(folder: StagedEntry) -> Place:
    return Place(folder.area, folder.id, f"{folder.place.path}/{folder.name}")


class Names:
    def __init__(self, overlay: Overlay, histories: Histories) -> None:
        self._overlay = overlay
        self._histories = histories

    def create(self, place: Place, name: str, mode: int, *, is_folder: bool = False) -> StagedEntry:
        check_name(name)
        with self._overlay.changing():
            if self._overlay.child(place, name):
                raise refusal(errno.EEXIST)
            self._touch(place)
            entry = StagedEntry(
                new_id(), place, name, is_folder, mode & 0o7777, time.time_ns(), rewritten=True
            )
            self._overlay.keep(entry)
            if not is_folder:
                self._histories.created(entry)
            return entry

    def delete(self, place: Place, name: str, *, is_folder: bool) -> None:
        with self._overlay.changing():
            entry = self._existing(place, name)
            self._check_deletable(entry, is_folder=is_folder)
            self._delete(entry)
            self._touch(place)

    def carry_off(self, entry: StagedEntry) -> None:
        """Delete the name of what lives on in another view: the next file there does not continue it."""
        with self._overlay.changing():
            self._overlay.remove(entry)
            self._touch(entry.place)

    def rename(self, place: Place, name: str, new_place: Place, new_name: str) -> None:
        check_name(new_name)
        overlay = self._overlay
        with overlay.changing():
            entry, target = self._existing(place, name), overlay.child(new_place, new_name)
            if target and target.id == entry.id:
                return
            parent = self._folder(new_place)
            if parent and any(above.id == entry.id for above in overlay.lineage(parent)):
                raise refusal(errno.EINVAL)
            if target:
                self._check_deletable(target, is_folder=entry.is_folder)
            overlay.keep(entry)
            was_scratch = any(is_scratch(each.name) for each in overlay.lineage(entry))
            if target:
                self._delete(target)
            if not entry.is_folder:
                to_scratch = is_scratch_path(
                    f"{overlay.path_of(parent) if parent else new_place.path}/{new_name}"
                )
                self._histories.renaming(entry, new_name, to_scratch=to_scratch)
            overlay.move(entry, new_place, new_name)
            if not entry.is_folder:
                self._histories.renamed(entry, name, replaced=target is not None)
                if entry.filed and was_scratch and entry.area not in (Area.UNMANAGED, Area.BIN):
                    entry.unsaved = True  # Taken out of a category by an editor's save, and now put back.
            if was_scratch and entry.area is Area.UNMANAGED:
                self._file_stored_scratch(entry)
            self._touch(place)
            self._touch(new_place)

    def _file_stored_scratch(self, entry: StagedEntry) -> None:
        """Bytes that were only stored become a photo or a version once their path is a proper one."""
        overlay, content = self._overlay, entry.content
        if entry.unsaved or overlay.is_scratch(entry):
            return
        for child in overlay.children(inside(entry)) if entry.is_folder else ():
            self._file_stored_scratch(child)
        if isinstance(content, Stored):
            only_stored = not overlay.table.is_version(content)
        else:
            only_stored = any(pending.scratch for pending in overlay.queued_from(entry))
        if only_stored:
            entry.unsaved = entry.rewritten = True
            overlay.keep(entry)

    def _existing(self, place: Place, name: str) -> StagedEntry:
        entry = self._overlay.child(place, name)
        if entry is None:
            raise refusal(errno.ENOENT)
        return entry

    def _check_deletable(self, entry: StagedEntry, *, is_folder: bool) -> None:
        if entry.is_folder != is_folder:
            raise refusal(errno.EISDIR if entry.is_folder else errno.ENOTDIR)
        if is_folder and self._overlay.children(inside(entry)):
            raise refusal(errno.ENOTEMPTY)

    def _delete(self, entry: StagedEntry) -> None:
        if not entry.is_folder:
            self._histories.deleting(entry)
        self._overlay.remove(entry)

    def _folder(self, place: Place) -> StagedEntry | None:
        """None for a folder that is no entry: the top of a view, a category or a document."""
        if place.folder == ROOT:
            return None
        if place.area in (Area.CATEGORIES, Area.DOCUMENTS, Area.BIN):
            return self._overlay.entries.get(place.folder)
        folder = self._overlay.get(place.folder)
        if folder is None:
            raise refusal(errno.ENOENT)
        return folder

    def _touch(self, place: Place) -> None:
        if folder := self._folder(place):
            folder.mtime_ns = time.time_ns()
            self._overlay.keep(folder)
