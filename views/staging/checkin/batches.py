"""Checking in what is ready, in batches. Hashing, hooks and commits all run outside the overlay's lock."""

import contextlib
import errno
import functools
import logging
import threading
import time

from store.base.errors import SiafsError
from store.core.hooks import during_check_in
from store.core.repository import Repository
from store.core.workspace import workspace
from store.ingest.examine.examination import examine_staged
from store.ingest.examine.hook import ask_pre_ingest_hook
from store.ingest.model import ExaminedFile, IncomingFile
from views.cache import CatalogCache
from views.staging.checkin import after_commit, commit_names
from views.staging.checkin.exports import archive_members
from views.staging.checkin.ingest import (
    Batch,
    file_batch,
    incoming_of,
    store_scratch,
    unexamined,
    unlink_uncommitted,
)
from views.staging.checkin.keep_or_drop import KeepOrDrop, keep_or_drop
from views.staging.checkin.same_shot import tell_saves_from_other_shots
from views.staging.checkin.when_ready import CUT_OFF_WAIT, Urgency, seal_ready
from views.staging.content import Draft
from views.staging.log.records import Record
from views.staging.model import Area, PendingCheckIn, Result, SealReason
from views.staging.overlay.overlay import Overlay
from views.staging.overlay.rename_tracking import Histories
from views.staging.reports import DISK_FULL

logger = logging.getLogger(__name__)

BATCH_FILES = 500
RETRY_SECONDS = 20.0
_NAMESAKE_WAIT = 1.0  # Seconds for a new file to take a deleted one's name, however short the settle time.


class CheckIn:
    def __init__(
        self, repo: Repository, cache: CatalogCache, overlay: Overlay, histories: Histories, settle: float
    ) -> None:
        self.lock = threading.RLock()  # One run at a time.
        self.total = 0  # Files checked in so far.
        self._repo = repo
        self._cache = cache
        self._overlay = overlay
        self._histories = histories
        self._settle = settle
        self._in_doubt: Record | None = None

    def run(self, urgency: Urgency, *, names: bool = True) -> None:
        """A file that fails stays queued, with its problem. Without `names`, those alone make no commit."""
        with self.lock, during_check_in():
            self._resolve_doubt()
            seal_ready(self._overlay, self._settle, urgency)
            due = self._due(urgency)
            while batch := self._next_batch(due):
                try:
                    if plain := [pending for pending in batch if not self._unpack(pending)]:
                        self._check_in(plain, may_wait=urgency < Urgency.SYNC)
                finally:
                    for pending in batch:
                        pending.under_way = False
            self._overlay.tidy()  # Before the names: on a full disk, this is what makes room for them.
            with self._overlay.changing():
                commit_names.forget_published(self._overlay)
                names = names and commit_names.has_unpublished(self._overlay)
            if names:
                self._commit({}, [])

    def _due(self, urgency: Urgency) -> dict[PendingCheckIn, None]:
        """Oldest first. One that is due takes along the earlier ones of its file."""
        now, wanted, due = time.monotonic(), set(), []
        with self._overlay.lock:
            for pending in reversed(self._overlay.queued.values()):
                wait = 0 if pending.reason is SealReason.SETTLED else max(self._settle, _NAMESAKE_WAIT)
                if urgency is not Urgency.BACKGROUND or now >= max(pending.not_before, pending.sealed + wait):
                    wanted.add(pending.history or pending.path)
                if (pending.history or pending.path) in wanted:
                    due.append(pending)
        return dict.fromkeys(reversed(due))

    def _next_batch(self, due: dict[PendingCheckIn, None]) -> list[PendingCheckIn]:
        """Only the oldest of each history: what becomes of it decides what the next one is."""
        batch: list[PendingCheckIn] = []
        seen = set()
        with self._overlay.lock:
            for pending in self._overlay.queued.values():
                if pending in due and pending.history not in seen and len(batch) < BATCH_FILES:
                    del due[pending]
                    batch.append(pending)
                    pending.under_way = True
                if pending.history:
                    seen.add(pending.history)
        return batch

    def _unpack(self, pending: PendingCheckIn) -> bool:
        """Whether it is an export that needs no check-in of its own now."""
        try:
            if not archive_members(self._repo, pending):
                return False
        except Exception as error:
            self._note_failure([pending], error)
            return True
        with self._overlay.changing():
            self._cache.drop()
            self._overlay.dequeue(pending)
            self._overlay.generation += 1
        self.total += 1
        return True

    def _check_in(self, queued: list[PendingCheckIn], *, may_wait: bool) -> None:
        batch: Batch = {}
        try:
            with contextlib.ExitStack() as stack:
                # Made only when needed: a full disk has no room for it, and must still drop what was cancelled.
                folder = functools.cache(lambda: stack.enter_context(workspace(self._repo.layout)))
                incoming = {incoming_of(self._repo, pending, folder): pending for pending in queued}
                wanted = [file for file, pending in incoming.items() if not pending.scratch]
                files = self._worth_keeping(incoming, examine_staged(self._repo, wanted), may_wait=may_wait)
                files += ask_pre_ingest_hook(self._repo, files, folder)
                files += [unexamined(file) for file, pending in incoming.items() if pending.scratch]
                if batch := {incoming[file.incoming]: file for file in files if not file.companion_of}:
                    self._commit(batch, [file for file in files if file.companion_of])
        except Exception as error:
            self._resolve_doubt()
            unlink_uncommitted(self._repo, batch)
            left = [pending for pending in queued if pending.id in self._overlay.queued]
            if len(left) > 1 and not is_disk_full(error):  # One bad file must not hold up the others.
                self._check_in(left[: len(left) // 2], may_wait=may_wait)
                self._check_in(left[len(left) // 2 :], may_wait=may_wait)
            else:
                self._note_failure(left, error)

    def _worth_keeping(
        self, queued: dict[IncomingFile, PendingCheckIn], files: list[ExaminedFile], *, may_wait: bool
    ) -> list[ExaminedFile]:
        overlay, kept = self._overlay, []
        with overlay.lock:
            successors, latest = {}, dict[str, PendingCheckIn]()
            for pending in reversed(overlay.queued.values()):
                successors[pending], latest[pending.path] = latest.get(pending.path), pending
        for file in files:
            pending = queued[file.incoming]
            reason = pending.reason
            decision = keep_or_drop(pending, file, successors[pending], may_wait=may_wait)
            if decision is KeepOrDrop.KEEP:
                kept.append(file)
                continue
            with overlay.changing():
                if pending.reason is reason:  # Else its name was written to just now: decide again.
                    self._set_aside(pending, decision)
        return kept

    def _set_aside(self, pending: PendingCheckIn, decision: KeepOrDrop) -> None:
        overlay, draft = self._overlay, pending.content
        assert isinstance(draft, Draft)
        draft.ends_early = decision is KeepOrDrop.WAIT
        holders = [entry for entry in overlay.entries.values() if entry.content is draft]
        if decision is KeepOrDrop.WAIT and not (pending.reason is SealReason.SETTLED and holders):
            pending.not_before = pending.sealed + CUT_OFF_WAIT
            return
        if decision is KeepOrDrop.DROP and pending.reason is SealReason.SETTLED:
            draft.mark_blank()  # Nothing but zeros: a placeholder.
        overlay.withdraw(pending)

    def _commit(self, batch: Batch, companions: list[ExaminedFile]) -> None:
        scratch = {pending: file for pending, file in batch.items() if pending.scratch}
        batch = {pending: file for pending, file in batch.items() if not pending.scratch}
        working = {pending: file for pending, file in batch.items() if pending.place.area is Area.UNMANAGED}
        others = {pending: file for pending, file in batch.items() if pending not in working}
        tell_saves_from_other_shots(self._repo, others)
        with self._repo.committing() as commit:
            results = file_batch(self._repo, commit, self._overlay, working, companions)
            results += store_scratch(commit, scratch)
            snapshot = commit_names.take_snapshot(self._overlay, results)
            commit_names.publish(commit, snapshot)
            # After the names, so that the working copies of these go around them.
            results += file_batch(self._repo, commit, self._overlay, others, companions)
            if results or not commit.is_empty:
                self._in_doubt = after_commit.log_ahead(self._overlay, commit, results)
            commit.followers.insert(0, lambda: self._committed(results, snapshot))

    def _committed(self, results: list[Result], snapshot: commit_names.Snapshot | None) -> None:
        with self._overlay.changing():
            self._cache.drop()
            after_commit.settle(self._overlay, self._histories, results)
            if snapshot:
                commit_names.acknowledge(self._overlay, snapshot)
            self._overlay.note(after_commit.PLANNED_COMMIT, None)
        self._in_doubt = None
        self.total += len(results)

    def _resolve_doubt(self) -> None:
        if self._in_doubt:
            self._repo.catch_up()
            self._committed(after_commit.committed_results(self._repo, self._in_doubt), None)

    def _note_failure(self, queued: list[PendingCheckIn], error: Exception) -> None:
        expected = isinstance(error, OSError | SiafsError)
        logger.warning("%d file(s) were not checked in: %s", len(queued), error, exc_info=not expected)
        with self._overlay.changing():
            for pending in queued:
                pending.problem, pending.not_before = explain(error), time.monotonic() + RETRY_SECONDS
                self._overlay.queue(pending)


def is_disk_full(error: Exception) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def explain(error: Exception) -> str:
    if is_disk_full(error):
        return DISK_FULL
    if isinstance(error, SiafsError):
        return str(error)
    return f"{getattr(error, 'strerror', None) or repr(error)}; run `siafs doctor`, then `siafs sync`"
