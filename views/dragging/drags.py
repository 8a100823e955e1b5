"""What a rename between two views means. The commit comes first, so a crash leaves a name too many at worst."""

import contextlib
import errno
import re
import threading

from store.base.names import is_scratch
from store.core.catalog.reads.categories import category_at, category_entries, subcategories
from store.core.catalog.reads.photos import files_of_photo
from store.core.commit import Commit
from store.library import categories
from store.library.trash_and_publish import restore_by_owner, trash
from store.library.working_copies import copies_of_photo, note_moved_away, was_moved_away
from views.context import Context
from views.dragging.filing import add_load_as_pages, classify_load
from views.dragging.load import Item, check_in_load, file_shown, load_of, photos_in, require_filed
from views.dragging.placing import place_load, remove_entries
from views.files.staged import PlaceFolder
from views.folders.writable import FilingFolder
from views.lookup import Lookup
from views.nodes import Folder, Node, Parts, refusal
from views.staging.model import Area, area_of
from views.staging.overlay.namespace import check_name

_FILING = (Area.CATEGORIES, Area.DOCUMENTS)
_DISCARDED = (Area.TRASH, Area.BIN)
_PAGE_NUMBER = re.compile(r"[0-9]{4,9}_(?=.)")


def is_drag(source: Parts, target: Parts) -> bool:
    """Whether `Drags.carry` answers this rename. All others stay within one view, or are refused."""
    if len(source) < 2 or len(target) < 2 or source[0] == "held":
        return False
    start, end = area_of(source[0]), area_of(target[0])
    if start is end is Area.DOCUMENTS:  # A page that goes to another document.
        is_page = len(source) == 4 and _PAGE_NUMBER.match(source[-1]) is not None
        return is_page and len(target) == 4 and source[:3] != target[:3]
    if end in _DISCARDED and source[0] == "versions":  # Nobody means the whole photo by one old version.
        return False
    if start is Area.UNMANAGED and end is Area.INBOX:  # As a copy and a delete, it would pass for culling.
        return True
    return start is not end and (end in (*_FILING, *_DISCARDED) or start in _DISCARDED)


class Drags:
    def __init__(self, context: Context, lookup: Lookup) -> None:
        self._context = context
        self._lookup = lookup
        self._lock = threading.Lock()

    def carry(self, source: Parts, target: Parts) -> None:
        check_name(target[-1])
        context, start, end = self._context, area_of(source[0]), area_of(target[0])
        with self._lock:
            folder = self._lookup.folder(target[:-1])
            load = load_of(context, self._lookup.node(source))
            self._check(load[0], start, target, folder)
            if check_in_load(context, load):
                load = load_of(context, self._lookup.node(source))
                require_filed(context, load)
            if not (load[0].file or load[0].is_folder or Area.BIN in (start, end)):
                raise refusal(
                    errno.EXDEV if start else errno.EROFS
                )  # It is no photo: the caller may copy it.
            if start in _DISCARDED or end in _DISCARDED:
                context.staging.publish_names()  # The trash goes by the working copies in the catalog.
            siblings = self._siblings(source, load[0])
            if isinstance(folder, PlaceFolder) and end is Area.BIN:
                place_load(context, load, folder.place, target[-1])
            with context.committing() as commit:
                self._record(commit, load, source, target)
            if isinstance(folder, PlaceFolder) and end is Area.UNMANAGED:
                place_load(context, load, folder.place, target[-1])
            remove_entries(context, _leaving(load, start, end), lives_on=end not in _DISCARDED)
            placed = [] if end in (Area.UNMANAGED, Area.BIN) else load  # Those two keep the names given.
            self._lookup.lingering.remember(siblings | {(*target, *each.below): each.node for each in placed})
            self._forget(source)

    def _forget(self, source: Parts) -> None:
        """Also as the name of a recent copy, or the desktop would find the place taken when it undoes."""
        self._lookup.lingering.forget(source)
        overlay = self._context.staging.overlay
        with contextlib.suppress(FileNotFoundError), overlay.changing():
            folder = self._lookup.folder(source[:-1])
            entry = overlay.child(folder.place, source[-1]) if isinstance(folder, FilingFolder) else None
            if entry and entry.filed and not entry.writers:
                overlay.forget(entry)

    def _check(self, top: Item, start: Area | None, target: Parts, folder: Folder) -> None:
        end, existing = area_of(target[0]), folder.child(target[-1])
        if existing and isinstance(existing, Folder) != top.is_folder:
            raise refusal(errno.ENOTDIR if top.is_folder else errno.EISDIR)
        if end in _FILING:
            if not isinstance(folder, FilingFolder) or is_scratch(target[-1]):
                raise refusal(errno.EXDEV if start else errno.EROFS)
            if len(target) == 2 and not top.is_folder:
                raise refusal(errno.EACCES)
        if end is Area.BIN:
            is_fixed = top.is_folder and start in (None, Area.DOCUMENTS)  # It would stay, and block the undo.
            if start is Area.TRASH or is_fixed or not (top.file or top.entry or top.is_folder):
                raise refusal(errno.EACCES)
        elif start is Area.BIN and end is not Area.UNMANAGED and not (top.file or top.is_folder):
            raise refusal(errno.EXDEV)

    def _record(self, commit: Commit, load: list[Item], source: Parts, target: Parts) -> None:
        start, end, photo_ids = area_of(source[0]), area_of(target[0]), photos_in(load)
        if end is Area.TRASH or (end is Area.BIN and start is not Area.CATEGORIES):
            dragged = {item.entry.id for item in load if item.entry}
            only_last = end is Area.BIN and start is Area.UNMANAGED
            for photo_id in photo_ids:
                if not (only_last and _is_still_wanted(commit, photo_id, dragged)):
                    trash(commit, photo_id, keep_folders=start is Area.UNMANAGED)
            return
        for photo_id in photo_ids:
            if start in _DISCARDED:
                restore_by_owner(commit, photo_id)
            elif start is Area.UNMANAGED:
                note_moved_away(commit, photo_id)
        if end is Area.CATEGORIES:
            classify_load(commit, load, target[1:])
        elif end is Area.DOCUMENTS:
            number = _PAGE_NUMBER.match(target[-1]) if start is Area.DOCUMENTS else None
            add_load_as_pages(commit, load, (*target[1:-1], target[-1][number.end() if number else 0 :]))
        if start is Area.CATEGORIES:
            _unclassify(commit, load, source[1:])

    def _siblings(self, source: Parts, top: Item) -> dict[Parts, Node]:
        """The other files of a photo may leave with it, but the file manager will still ask for them."""
        context = self._context
        if top.file is None or len(context.cache.read(files_of_photo, top.file.photo_id)) < 2:
            return {}
        folder = source[:-1]
        found = {
            (*folder, name): node
            for name, node in self._lookup.folder(folder).children()
            if (file := file_shown(context, node)) and file.photo_id == top.file.photo_id
        }
        return found | {folder[:end]: self._lookup.node(folder[:end]) for end in range(1, len(source))}


def _is_still_wanted(commit: Commit, photo_id: int, deleted: set[int]) -> bool:
    """A working copy stays, or one was dragged into a category or a document."""
    copies = copies_of_photo(commit, photo_id)
    return any(each.entry not in deleted for each in copies) or was_moved_away(commit, photo_id)


def _leaving(load: list[Item], start: Area | None, end: Area | None) -> list[Item]:
    """What is no photo stays behind, unless the place that it goes to can show it."""
    if end is Area.BIN or (start is Area.BIN and end is Area.UNMANAGED):
        return load
    return [item for item in load if item.file or (item.entry and not item.entry.filed)]


def _unclassify(commit: Commit, load: list[Item], source: Parts) -> None:
    for item in reversed(load):
        path = (*source, *item.below)
        category = category_at(commit.session, path if item.is_folder else path[:-1])
        if category and item.file:
            categories.unclassify(commit, item.file.photo_id, category.id)
        elif category and item.is_folder and _is_empty(commit, category.id):
            categories.remove_category(commit, category.id)


def _is_empty(commit: Commit, category_id: int) -> bool:
    return not (subcategories(commit.session, category_id) or category_entries(commit.session, category_id))
