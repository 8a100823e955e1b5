"""After a purge, dropping the names that a tree still has for what went, as in the desktop's bin."""

from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.photos import file_by_id
from store.core.catalog.session import Session
from views.staging.content import Stored
from views.staging.model import Area, StagedEntry
from views.staging.overlay.overlay import Overlay


def forget_purged(session: Session, overlay: Overlay) -> None:
    """Bytes that were written and are not archived yet always stay."""

    def is_gone(content: object, file_id: int | None) -> bool:
        if not isinstance(content, Stored):
            return False
        has_file = (file_id or 0) <= 0 or file_by_id(session, file_id or 0)
        return not (has_file and object_by_sha256(session, content.sha256))

    with overlay.changing():
        for pending in list(overlay.queued.values()):
            if is_gone(pending.content, None):
                overlay.dequeue(pending)
        for entry in list(overlay.entries.values()):
            if not entry.writers and is_gone(entry.content, entry.filed_as or entry.history):
                _forget_with_notes(overlay, entry)
    overlay.tidy(shorten=True)


def _forget_with_notes(overlay: Overlay, entry: StagedEntry) -> None:
    """A desktop notes where each name in its bin came from. A folder there goes with its last file."""
    overlay.forget(entry)
    if entry.area is Area.BIN:
        notes = (f"{entry.name}.trashinfo", f"._{entry.name}", "directorysizes", ".DS_Store")
        binned = [each for each in overlay.entries.values() if each.area is Area.BIN]
        for each in binned:
            is_about_it = (
                entry.place.folder < 0 if each.place.folder < 0 else each.place.folder == entry.place.folder
            )
            if each.name in notes and is_about_it and each.draft and not each.writers:
                overlay.remove(each)
        folder = overlay.entries.get(entry.place.folder)
        if folder and not any(each.place.folder == folder.id for each in overlay.entries.values()):
            _forget_with_notes(overlay, folder)
