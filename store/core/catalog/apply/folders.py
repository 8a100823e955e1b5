"""The tree of the folders that files came from, which follows from their sources."""

from store.base.names import to_bytes
from store.core.catalog import tables as t
from store.core.catalog.fulltext import words_of
from store.core.catalog.reads.sources import folder_hash
from store.core.catalog.row_writer import RowWriter

_OWN_FOLDERS = ("by-category", "by-document", "held", "recovered")  # These are not the owner's.


def spaced_words(name: str) -> str:
    return f" {' '.join(words_of(name))} "


def note_folder(rows: RowWriter, folder: str, depth: int | None) -> None:
    """Enters a folder and those above it. `depth` is that of `SourceNoted`."""
    if folder.partition("/")[0] in _OWN_FOLDERS:
        return
    level = 1
    while folder:
        parent, _, name = folder.rpartition("/")
        folder_id = folder_hash(folder + "/")
        old = rows.get(t.folders, folder_id) or {}
        row = {
            "id": folder_id,
            "parent_id": folder_hash(folder),
            "name": to_bytes(name),
            "words": spaced_words(name),
            "imported": bool(old.get("imported")) or level == depth,
            "above_imported": bool(old.get("above_imported")) or (depth is not None and level > depth),
        }
        if row != old:
            rows.put(t.folders, row, is_new=not old)
        elif depth is None or level > depth:
            return
        folder, level = parent, level + 1
