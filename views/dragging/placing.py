"""Giving what was dragged its new names in the overlay, and taking its old ones away. No bytes move."""

import errno

from store.core.catalog.reads.working import entries_of_file
from views.context import Context
from views.dragging.load import Item
from views.nodes import WRITABLE_FILE, WRITABLE_FOLDER, Parts, refusal
from views.staging.content import Stored
from views.staging.model import Area, Place, StagedEntry
from views.staging.overlay.namespace import inside


def place_load(context: Context, load: list[Item], place: Place, name: str) -> None:
    """In unmanaged/ or the desktop's bin. Folders of one name merge."""
    places: dict[Parts, Place] = {}
    with context.staging.overlay.changing():
        for item in load:
            at = (places[item.below[:-1]], item.below[-1]) if item.below else (place, name)
            if item.is_folder:
                places[item.below] = inside(_place_folder(context, item, *at))
            elif not (item.entry and item.entry.draft):  # Only litter is not in the archive by now.
                _place_file(context, item, *at)


def remove_entries(context: Context, load: list[Item], *, lives_on: bool) -> None:
    """Those that still hold what was dragged. A save that came in between stays, with its folders."""
    overlay, names = context.staging.overlay, context.staging.names
    with overlay.changing():
        for item in reversed(load):
            entry = overlay.get(item.entry.id) if item.entry else None
            if entry is None or (entry.is_folder and overlay.children(inside(entry))):
                continue
            if entry.filed or entry.blank or entry.is_litter_at(overlay.path_of(entry)):
                if lives_on and entry.filed:
                    names.carry_off(entry)
                else:
                    names.delete(entry.place, entry.name, is_folder=entry.is_folder)


def _place_folder(context: Context, item: Item, place: Place, name: str) -> StagedEntry:
    mode = item.entry.mode if item.entry else WRITABLE_FOLDER
    found = context.staging.overlay.child(place, name)
    if found and not found.is_folder:
        raise refusal(errno.ENOTDIR)
    return found or context.staging.names.create(place, name, mode, is_folder=True)


def _place_file(context: Context, item: Item, place: Place, name: str) -> None:
    overlay, names, source = context.staging.overlay, context.staging.names, item.entry
    if source:  # A plain copy has no history, and comes back as one.
        content, file_id = source.content, source.filed_as or source.history
    else:
        assert item.file is not None
        content, file_id = Stored(item.file.sha256, item.file.size), item.file.file_id
    file_id = file_id if file_id and file_id > 0 else None
    if place.area is Area.UNMANAGED and file_id and item.file:
        for row in context.cache.read(entries_of_file, file_id):
            if copy := overlay.get(row.entry):  # It came back with its photo.
                names.rename(copy.place, copy.name, place, name)
                return
        content = content and Stored(item.file.sha256, item.file.size)  # It may have been saved since.
    if overlay.child(place, name):
        names.delete(place, name, is_folder=False)
    entry = names.create(place, name, source.mode if source else WRITABLE_FILE)
    entry.content, entry.mtime_ns = content, item.node.attributes().mtime_ns
    entry.xattrs = dict(source.xattrs) if source else {}
    entry.history, entry.filed_as = (file_id, None) if place.area is Area.UNMANAGED else (None, file_id)
