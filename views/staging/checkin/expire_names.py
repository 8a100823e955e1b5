"""Names that were written to the inbox, a category, a document or the trash leave once they have been filed."""

import time
from collections import Counter

from views.staging.checkin.exports import is_unpacked
from views.staging.checkin.when_ready import finder_is_busy
from views.staging.model import Area, StagedEntry
from views.staging.overlay.overlay import Overlay

_AREAS = (Area.INBOX, Area.CATEGORIES, Area.DOCUMENTS, Area.TRASH)
IDLE = 60.0  # Seconds without a write, after which no program is expected to look again.
_FLEETING = 3.0
_BUSY_LINGER = 10.0  # Seconds that a filed name stays when a sync comes in the middle of a copy.


def clear_idle(overlay: Overlay) -> None:
    with overlay.changing():
        now = time.monotonic()
        for area in _AREAS:
            if now - overlay.activity[area] >= IDLE:
                _clear(overlay, area, placeholders=True)
            elif now - overlay.activity[area] >= _FLEETING:
                for entry in _entries(overlay, area):
                    if entry.fleeting:
                        _expire(overlay, entry)


def clear_at_sync(overlay: Overlay, began: float) -> None:
    with overlay.changing():
        for area in _AREAS:
            if overlay.activity[area] <= began:
                _clear(overlay, area, placeholders=False)
                continue
            for entry in _entries(overlay, area):  # A copy is under way, and needs its folders.
                if _is_done(overlay, entry) and began - entry.touched > _BUSY_LINGER:
                    _expire(overlay, entry)


def _clear(overlay: Overlay, area: Area, *, placeholders: bool) -> None:
    entries = _entries(overlay, area)
    litter = [
        entry for entry in entries if not entry.is_folder and entry.is_litter_at(overlay.path_of(entry))
    ]
    for entry in entries:
        if _is_done(overlay, entry) or (placeholders and not entry.is_folder and entry.blank):
            _expire(overlay, entry)
    if any(_under_way(overlay, entry) for entry in _entries(overlay, area)):
        return
    for entry in litter:
        _expire(overlay, entry)
    _remove_empty_folders(overlay, area)


def _is_done(overlay: Overlay, entry: StagedEntry) -> bool:
    return entry.filed or is_unpacked(overlay, entry)


def _under_way(overlay: Overlay, entry: StagedEntry) -> bool:
    return bool(entry.writers) or (not entry.is_folder and finder_is_busy(overlay, entry))


def _remove_empty_folders(overlay: Overlay, area: Area) -> None:
    entries = _entries(overlay, area)
    sizes = Counter(entry.place.folder for entry in entries)
    empty = [entry for entry in entries if entry.is_folder and not sizes[entry.id]]
    while empty:
        folder = empty.pop()
        overlay.forget(folder)
        sizes[folder.place.folder] -= 1
        if not sizes[folder.place.folder] and (parent := overlay.entries.get(folder.place.folder)):
            empty.append(parent)


def _expire(overlay: Overlay, entry: StagedEntry) -> None:
    if not entry.writers:
        overlay.forget(entry)


def _entries(overlay: Overlay, area: Area) -> list[StagedEntry]:
    return [entry for entry in overlay.entries.values() if entry.area is area]
