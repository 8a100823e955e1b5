"""Which file's history an entry continues: it follows the path, also when that is empty for a moment.

Editors save by moving the old file aside or deleting it, and then putting a new one in its place. So a
path that is given up leaves a vacancy, and the next file to arrive there takes over the history.
"""

import time
from dataclasses import dataclass

from store.base.names import fold, split_extension
from views.staging.content import LastChange
from views.staging.model import Area, PendingCheckIn, SealReason, StagedEntry, is_unlinked_name
from views.staging.overlay.overlay import Overlay

GRACE = 15.0  # Seconds after a delete.
BACKUP_GRACE = 600.0  # Seconds after a rename to a backup name: the editor may be writing a large file.

_BACKUP_EXTENSIONS = (".bak", ".old", ".orig", ".backup")


def is_backup_name(name: str, original: str) -> bool:
    """Such as a.jpg_original, a.jpg.bak or a.bak, for a.jpg."""
    (stem, extension), (own_stem, own_extension) = split_extension(original), split_extension(name)
    if extension and name != original and name.startswith(original):
        return True
    return own_stem == stem and fold(own_extension) in _BACKUP_EXTENSIONS


def is_temporary_name(name: str, final: str) -> bool:
    """Such as sedA1b2C3, a.jpg.new or tmp4711.jpg, for a.jpg. Not the name of another picture."""
    name, final = fold(name), fold(final)
    return split_extension(name)[1] != split_extension(final)[1] or name.startswith((final, "tmp", "temp"))


@dataclass(eq=False, slots=True)
class Vacancy:
    path: str
    former: int  # The entry that had the path.
    history: int | None
    pending: PendingCheckIn | None
    expires: float
    successor: int | None = None  # Arrived while the former entry still had a proper name elsewhere.


class Histories:
    """Call inside `overlay.changing()`."""

    def __init__(self, overlay: Overlay) -> None:
        self._overlay = overlay
        self._by_path: dict[str, Vacancy] = {}
        self._by_former: dict[int, list[Vacancy]] = {}
        self._never_renamed: dict[int, float] = {}  # Entries that still have the name they were created with.

    def created(self, entry: StagedEntry) -> None:
        self._never_renamed[entry.id] = time.monotonic() + BACKUP_GRACE
        self._fill_vacancy(entry)

    def deleting(self, entry: StagedEntry) -> None:
        self._cancel_failed_check_in(entry)
        self._vacate(entry, GRACE, seal=True)
        for vacancy in self._by_former.get(entry.id, []):
            heir = self._overlay.get(vacancy.successor) if vacancy.successor else None
            if heir and heir.history is None and time.monotonic() < vacancy.expires:
                self._hand_over(entry.history, entry.id, heir)
                return

    def renaming(self, entry: StagedEntry, name: str, *, to_scratch: bool) -> None:
        aside = to_scratch or is_backup_name(name, entry.name)
        self._vacate(entry, BACKUP_GRACE if aside and not is_unlinked_name(name) else GRACE, seal=to_scratch)

    def renamed(self, entry: StagedEntry, old_name: str, *, replaced: bool) -> None:
        never_renamed = self._never_renamed.pop(entry.id, None) is not None
        was_temporary = never_renamed and replaced and is_temporary_name(old_name, entry.name)
        self._fill_vacancy(entry, yields=was_temporary)

    def resolve(self, files: dict[int, int]) -> None:
        """Histories that awaited their first check-in now have a file."""
        for vacancy in self._by_path.values():
            if vacancy.history in files:
                vacancy.history = files[vacancy.history]

    def expire(self) -> None:
        now = time.monotonic()
        self._by_path = {path: each for path, each in self._by_path.items() if each.expires > now}
        self._by_former = {key: each for key, each in self._by_former.items() if each[-1].expires > now}
        self._never_renamed = {key: expires for key, expires in self._never_renamed.items() if expires > now}

    def _cancel_failed_check_in(self, entry: StagedEntry) -> None:
        """A cut-off file may be what filled the disk, and deleting it must make room at once."""
        overlay = self._overlay
        for pending in overlay.queued_from(entry):
            if pending.cut_off and pending.problem:
                pending.reason = SealReason.DELETED
                overlay.queue(pending)
                if not pending.under_way:
                    overlay.dequeue(pending)
                    shared = overlay.is_queued(pending.content)
                    if entry.draft and not (shared or entry.handles or entry.draft.pins):
                        overlay.discard(entry.draft)

    def _vacate(self, entry: StagedEntry, grace: float, *, seal: bool) -> None:
        if self._overlay.is_scratch(entry):
            return
        path = self._overlay.path_of(entry)
        pending = self._overlay.seal(entry, SealReason.DELETED) if seal and _worth_queueing(entry) else None
        vacancy = Vacancy(path, entry.id, entry.history, pending, time.monotonic() + grace)
        self._by_path[path] = vacancy
        self._by_former.setdefault(entry.id, []).append(vacancy)

    def _fill_vacancy(self, entry: StagedEntry, *, yields: bool = False) -> None:
        """`yields`: a temporary file that got a history of its own by a check-in in the middle of a save."""
        overlay = self._overlay
        vacancy = self._by_path.pop(overlay.path_of(entry), None) if self._by_path else None
        if vacancy is None or vacancy.expires <= time.monotonic() or vacancy.former == entry.id:
            return
        former = overlay.get(vacancy.former)
        if former and not overlay.is_scratch(former) and not is_backup_name(former.name, entry.name):
            vacancy.successor = entry.id
            return
        self._queue_displaced(vacancy, former, rolled_back=entry.filed)
        if entry.history is None or yields:
            self._hand_over(former.history if former else vacancy.history, vacancy.former, entry)

    def _queue_displaced(self, vacancy: Vacancy, former: StagedEntry | None, *, rolled_back: bool) -> None:
        """What had the name before is not lost to the file that takes it."""
        overlay = self._overlay
        if vacancy.pending and vacancy.pending.id in overlay.queued and not rolled_back:
            vacancy.pending.reason = SealReason.REPLACED
            overlay.queue(vacancy.pending)
        if former and _worth_queueing(former):
            overlay.seal(former, SealReason.REPLACED, path=vacancy.path)
        busy = overlay.opened.get(vacancy.former)
        if busy and busy.writers and busy.area is not Area.UNMANAGED:
            busy.displaced_from = vacancy.path

    def _hand_over(self, history: int | None, former_id: int, heir: StagedEntry) -> None:
        if history is None:
            return
        for vacancy in self._by_former.pop(former_id, []):
            vacancy.history = None
        if former := self._overlay.get(former_id):
            former.history, former.rewritten = None, True
            self._overlay.keep(former)
        heir.history, heir.rewritten, heir.unsaved = history, True, heir.content is not None
        self._overlay.keep(heir)


def _worth_queueing(entry: StagedEntry) -> bool:
    """Not what a writer is still at, nor what a full disk broke off: deleting those is cancelling."""
    draft = entry.draft
    finished = draft is None or (draft.closed and draft.last_change is not LastChange.BROKEN_OFF)
    return entry.unsaved and not entry.blank and finished
