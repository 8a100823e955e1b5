"""The changes that the journal does not have yet, laid over the catalog's working entries.

One lock guards all of it. It is held for lookups and log appends, never for a copy, a hook or a commit.
"""

import contextlib
import logging
import threading
import time
from collections import Counter
from collections.abc import Iterator

from store.base import durable
from views.staging.content import Content, Draft
from views.staging.log.directory import StagingDirectory
from views.staging.log.file import Log
from views.staging.log.records import Record, entry_record, pending_record
from views.staging.model import (
    ROOT,
    Area,
    PendingCheckIn,
    Place,
    SealReason,
    StagedEntry,
    is_scratch_path,
    new_id,
)
from views.staging.overlay.catalog_rows import WorkingTable

logger = logging.getLogger(__name__)


class Overlay:
    def __init__(self, table: WorkingTable, directory: StagingDirectory) -> None:
        self.directory = directory
        self.lock = threading.RLock()
        self.entries: dict[int, StagedEntry] = {}
        self.removed: set[int] = set()  # Rows of the table.
        self.queued: dict[int, PendingCheckIn] = {}  # Oldest first.
        self.opened: dict[int, StagedEntry] = {}  # With a handle; also unchanged and deleted ones.
        self.drafts: set[Draft] = set()
        self.generation = 0  # Rises whenever a lookup may give another answer.
        self.activity = dict.fromkeys(Area, 0.0)  # When each area was last written to.
        self.renamed_ns = dict.fromkeys(Area, 0)  # When a name last came or went there, by the wall clock.
        self.table = table
        self.scratch_stores = Counter[str]()  # How often the scratch file at each path was stored.
        self._log = Log(directory.log)
        self._names: dict[tuple[Area, int], dict[str, StagedEntry]] = {}
        self._changes: dict[str, StagedEntry | PendingCheckIn | Record | None] = {}
        self._depth = 0

    def get(self, entry_id: int) -> StagedEntry | None:
        with self.lock:
            return self.entries.get(entry_id) or self._visible(self.table.get(entry_id))

    def child(self, place: Place, name: str) -> StagedEntry | None:
        with self.lock:
            entry = self.staged_child(place, name)
            if entry is None and place.area is Area.UNMANAGED:
                return self._visible(self.table.child(place, name))
            return entry

    def staged_child(self, place: Place, name: str) -> StagedEntry | None:
        return self._names.get((place.area, place.folder), {}).get(name)

    def children(self, place: Place) -> list[StagedEntry]:
        with self.lock:
            staged = self._names.get((place.area, place.folder), {})
            rows = self.table.children(place) if place.area is Area.UNMANAGED else []
            kept = (self._visible(row) for row in rows if row.name not in staged)
            return [*staged.values(), *filter(None, kept)]

    def _visible(self, row: StagedEntry | None) -> StagedEntry | None:
        if row is None or row.id in self.entries or row.id in self.removed:
            return None
        if shared := self.opened.get(row.id):  # All handles of a file must see the same entry.
            shared.place, shared.name, shared.history = row.place, row.name, row.history
            shared.content, shared.mtime_ns = row.content, row.mtime_ns
            shared.mode, shared.xattrs = row.mode, row.xattrs
        return shared or row

    def lineage(self, entry: StagedEntry) -> list[StagedEntry]:
        """The entry, then the folders above it that are entries too."""
        chain, seen = [entry], {entry.id}
        while (folder := chain[-1].place.folder) != ROOT:
            parent = self.get(folder) if entry.area is Area.UNMANAGED else self.entries.get(folder)
            if parent is None or parent.id in seen:
                break
            chain.append(parent)
            seen.add(parent.id)
        return chain

    def path_of(self, entry: StagedEntry) -> str:
        chain = self.lineage(entry)
        top = chain[-1].place
        return "/".join([top.area if top.folder == ROOT else top.path, *(each.name for each in chain[::-1])])

    def is_scratch(self, entry: StagedEntry) -> bool:
        return is_scratch_path(self.path_of(entry))

    @contextlib.contextmanager
    def changing(self, *, must_log: bool = False) -> Iterator[None]:
        """Changes made inside reach the log together. A full disk fails only those that `must_log`."""
        with self.lock:
            self._depth += 1
            try:
                yield
            finally:
                self._depth -= 1
                if self._depth == 0:
                    self._append(must_log)

    def _append(self, must_log: bool) -> None:
        changes, self._changes = self._changes, {}
        try:
            self._log.append({key: _record(value) for key, value in changes.items()})
        except OSError as error:
            if must_log:
                raise
            if changes:
                logger.warning("The staging log is behind: %s", error)

    def keep(self, entry: StagedEntry, *, touch: bool = True) -> None:
        """Record an entry that is new or has changed."""
        if entry.id not in self.entries:
            self.entries[entry.id] = entry
            self._names.setdefault((entry.area, entry.place.folder), {})[entry.name] = entry
            self.generation += 1
            self.renamed_ns[entry.area] = time.time_ns()
        entry.revision += 1
        if touch:
            entry.touched = self.activity[entry.area] = time.monotonic()
        self.rerecord(entry)

    def rerecord(self, entry: StagedEntry) -> None:
        """For a change that the journal has already."""
        self._changes[f"entry:{entry.id}"] = entry

    def update(self, entry: StagedEntry) -> None:
        """Like `keep`, for an entry that may have been deleted while it was open."""
        if self.holds(entry):
            self.keep(entry)

    def holds(self, entry: StagedEntry) -> bool:
        return self.get(entry.id) is entry

    def move(self, entry: StagedEntry, place: Place, name: str) -> None:
        self.forget(entry)
        entry.place, entry.name = place, name
        self.keep(entry)

    def remove(self, entry: StagedEntry) -> None:
        self.cancel_draft(entry)
        self.forget(entry)
        self.activity[entry.area] = time.monotonic()
        if entry.area is Area.UNMANAGED:  # Also without a row: a commit under way may be adding one.
            self.mark_removed(entry.id, True)
        if entry.draft and not (entry.draft.frozen or entry.handles):
            self.discard(entry.draft)

    def cancel_draft(self, entry: StagedEntry) -> None:
        """Its writer deletes or replaces it. Recovery drops a draft that nothing names only on this record."""
        if entry.draft and entry.unsaved:
            self.note(f"cancelled:{entry.draft.path.name}", {})

    def mark_removed(self, entry_id: int, removed: bool) -> None:
        (self.removed.add if removed else self.removed.discard)(entry_id)
        self._changes[f"removed:{entry_id}"] = {"id": entry_id} if removed else None
        self.generation += 1

    def forget(self, entry: StagedEntry) -> None:
        """Drop an entry from the overlay, so that its row shows again, if it has one."""
        self.generation += 1
        if self.entries.pop(entry.id, None):
            self.renamed_ns[entry.area] = time.time_ns()
            key = entry.area, entry.place.folder
            del self._names[key][entry.name]
            if not self._names[key]:
                del self._names[key]
            self._changes[f"entry:{entry.id}"] = None

    def seal(self, entry: StagedEntry, reason: SealReason, *, path: str | None = None) -> PendingCheckIn:
        """Freeze the entry's content and queue it, as a file at `path` if it no longer is where it was."""
        assert entry.content is not None
        path, is_working = path or self.path_of(entry), entry.area is Area.UNMANAGED
        scratch = is_working and is_scratch_path(path) and (entry.history or 0) <= 0
        if is_working and entry.history is None and not scratch:
            entry.history = -new_id()
        folder, _, name = path.rpartition("/")
        place = self.lineage(entry)[-1].place._replace(path=folder)
        pending = PendingCheckIn(new_id(), place, name, entry.content, entry.mtime_ns, entry.history, reason)
        pending.sealed = time.monotonic()
        if scratch:
            pending.scratch, pending.history = True, None
            self.scratch_stores[path] += 1
        if draft := entry.draft:
            draft.freeze()
            pending.cut_off = draft.cut_off
        entry.unsaved = False
        if self.entries.get(entry.id) is entry:
            self.keep(entry, touch=False)
        self.queue(pending)
        return pending

    def queue(self, pending: PendingCheckIn) -> None:
        self.queued[pending.id] = self._changes[f"save:{pending.id}"] = pending

    def dequeue(self, pending: PendingCheckIn) -> None:
        del self.queued[pending.id]
        self._changes[f"save:{pending.id}"] = None

    def is_queued(self, content: Content) -> bool:
        return any(each.content is content for each in self.queued.values())

    def withdraw(self, pending: PendingCheckIn) -> None:
        """Take it out of the queue unfiled. Entries that still have its bytes are as they were before it."""
        self.dequeue(pending)
        if isinstance(pending.content, Draft) and not self.is_queued(pending.content):
            for entry in [each for each in self.entries.values() if each.content is pending.content]:
                entry.unsaved = True
                self.keep(entry, touch=False)

    def retime_queued(self, entry: StagedEntry) -> None:
        """A copier sets the time last, perhaps after the file was queued."""
        for pending in self.queued_from(entry):
            pending.mtime_ns = entry.mtime_ns
            self.queue(pending)

    def queued_from(self, entry: StagedEntry) -> list[PendingCheckIn]:
        """The pending check-ins that took the entry's draft because it had settled."""
        if entry.draft is None or entry.unsaved:
            return []
        settled = (each for each in self.queued.values() if each.reason is SealReason.SETTLED)
        return [each for each in settled if each.content is entry.content]

    def note(self, key: str, record: Record | None) -> None:
        self._changes[key] = record

    def discard(self, draft: Draft) -> None:
        self.drafts.discard(draft)
        durable.discard(draft.path)

    def sync_log(self) -> None:
        with self.changing(must_log=True):
            pass
        self._log.sync()

    def tidy(self, *, shorten: bool = False) -> None:
        """Delete the drafts that nothing refers to, and shorten the log. Not during a check-in."""
        with self.changing():
            used = {entry.content for entry in (*self.entries.values(), *self.opened.values())}
            used |= {pending.content for pending in self.queued.values()}
            unused = {draft for draft in self.drafts - used if not draft.pins}
            self.drafts -= unused
        for draft in unused:
            durable.discard(draft.path)
        with self.lock:
            if shorten or self._log.bloated:
                self._log.rewrite(self._records())

    def _records(self) -> Record:
        return {
            **{f"entry:{key}": entry_record(entry) for key, entry in self.entries.items()},
            **{f"save:{key}": pending_record(pending) for key, pending in self.queued.items()},
            **{f"removed:{key}": {"id": key} for key in self.removed},
        }

    def close(self) -> None:
        with self.lock:
            self._log.close()


def _record(value: StagedEntry | PendingCheckIn | Record | None) -> Record | None:
    if isinstance(value, StagedEntry):
        return entry_record(value)
    return pending_record(value) if isinstance(value, PendingCheckIn) else value
