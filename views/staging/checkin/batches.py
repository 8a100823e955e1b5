"""Checking in what is ready, in batches. Hashing, hooks and commits all run outside the overlay's lock."""

import contextlib
import errno
import functools
import logging
import threading
import time
from typing import Any

from store.base.errors import SiafsError
from store.core.commit import Commit
from store.core.hooks import during_check_in
from store.core.repository import Repository
from store.core.workspace import workspace
from store.ingest.intake import prepare
from store.ingest.model import ExaminedFile, IncomingFile
from views.cache import CatalogCache
from views.staging.checkin import after_commit, commit_names
from views.staging.checkin.ingest import Batch, file_batch, hash_large, incoming_of, unlink_uncommitted
from views.staging.checkin.keep_or_drop import KeepOrDrop, judge
from views.staging.checkin.when_ready import CUT_OFF_PATIENCE, Urgency, seal_ready
from views.staging.content import Draft
from views.staging.model import Area, PendingCheckIn, Result, SealReason
from views.staging.overlay.overlay import Overlay
from views.staging.overlay.rename_tracking import Histories

logger = logging.getLogger(__name__)

BATCH_FILES = 500
RETRY_SECONDS = 20.0
_NAMESAKE_WAIT = 1.0  # Seconds for a new file to take a deleted one's name, however short the settle time.


class CheckIn:
    def __init__(
        self, repo: Repository, cache: CatalogCache, overlay: Overlay, histories: Histories, settle: float
    ) -> None:
        self.lock = threading.RLock()  # One run at a time.
        self.total = 0  # Saves checked in so far.
        self._repo = repo
        self._cache = cache
        self._overlay = overlay
        self._histories = histories
        self._settle = settle
        self._in_doubt: dict[str, Any] | None = None

    def run(self, urgency: Urgency, *, names: bool = True) -> None:
        """A save that fails stays queued, with its problem. Without `names`, those alone make no commit."""
        with self.lock, during_check_in():
            self._resolve_doubt()
            seal_ready(self._overlay, self._settle, urgency)
            due = self._due(urgency)
            while batch := self._next_batch(due):
                try:
                    self._check_in(batch, patient=urgency is Urgency.BACKGROUND)
                finally:
                    for save in batch:
                        save.under_way = False
            self._overlay.tidy()  # Before the names: on a full disk, this is what makes room for them.
            with self._overlay.changing():
                commit_names.forget_published(self._overlay)
                names = names and commit_names.has_news(self._overlay)
            if names:
                self._commit({}, [])

    def _due(self, urgency: Urgency) -> dict[PendingCheckIn, None]:
        """Oldest first. A save that is due takes along the earlier ones of its file."""
        now, wanted, due = time.monotonic(), set(), []
        with self._overlay.lock:
            for save in reversed(self._overlay.saves.values()):
                wait = 0 if save.ending is SealReason.SETTLED else max(self._settle, _NAMESAKE_WAIT)
                if urgency is not Urgency.BACKGROUND or now >= max(save.not_before, save.sealed + wait):
                    wanted.add(save.history or save.path)
                if (save.history or save.path) in wanted:
                    due.append(save)
        return dict.fromkeys(reversed(due))

    def _next_batch(self, due: dict[PendingCheckIn, None]) -> list[PendingCheckIn]:
        """Only the oldest save of each history: what becomes of it decides what the next one is."""
        batch: list[PendingCheckIn] = []
        seen = set()
        with self._overlay.lock:
            for save in self._overlay.saves.values():
                if save in due and save.history not in seen and len(batch) < BATCH_FILES:
                    del due[save]
                    batch.append(save)
                    save.under_way = True
                if save.history:
                    seen.add(save.history)
        return batch

    def _check_in(self, saves: list[PendingCheckIn], *, patient: bool) -> None:
        batch: Batch = {}
        try:
            with contextlib.ExitStack() as stack:
                # Made only when needed: a full disk has no room for it, and must still drop what was cancelled.
                folder = functools.cache(lambda: stack.enter_context(workspace(self._repo.layout)))
                incoming = {incoming_of(self._repo, save, folder): save for save in saves}
                hash_large(list(incoming))
                select = functools.partial(self._worth_keeping, incoming, may_wait=patient)
                files = prepare(self._repo, list(incoming), folder, select=select)
                if batch := {incoming[file.incoming]: file for file in files if not file.companion_of}:
                    self._commit(batch, files[len(batch) :])
        except Exception as error:
            self._resolve_doubt()
            unlink_uncommitted(self._repo, batch)
            left = [save for save in saves if save.id in self._overlay.saves]
            if len(left) > 1 and not is_disk_full(error):  # One bad file must not hold up the others.
                self._check_in(left[: len(left) // 2], patient=patient)
                self._check_in(left[len(left) // 2 :], patient=patient)
            else:
                self._note_failure(left, error)

    def _worth_keeping(
        self, saves: dict[IncomingFile, PendingCheckIn], files: list[ExaminedFile], *, may_wait: bool
    ) -> list[ExaminedFile]:
        overlay, kept = self._overlay, []
        with overlay.lock:
            successors, latest = {}, dict[str, PendingCheckIn]()
            for save in reversed(overlay.saves.values()):
                successors[save], latest[save.path] = latest.get(save.path), save
        for file in files:
            save = saves[file.incoming]
            ending, verdict = save.ending, judge(save, file, successors[save], patient=may_wait)
            if verdict is KeepOrDrop.KEEP:
                kept.append(file)
                continue
            with overlay.changing():
                if save.ending is ending:  # Else its name was written to just now: decide again.
                    self._set_aside(save, verdict)
        return kept

    def _set_aside(self, save: PendingCheckIn, verdict: KeepOrDrop) -> None:
        overlay, draft = self._overlay, save.content
        assert isinstance(draft, Draft)
        draft.suspect = verdict is KeepOrDrop.WAIT
        holders = [entry for entry in overlay.entries.values() if entry.content is draft]
        if verdict is KeepOrDrop.WAIT and not (save.ending is SealReason.SETTLED and holders):
            save.not_before = save.sealed + CUT_OFF_PATIENCE
            return
        if verdict is KeepOrDrop.DROP and save.ending is SealReason.SETTLED:
            draft.mark_blank()  # Nothing but zeros: a placeholder.
        overlay.withdraw(save)

    def _commit(self, batch: Batch, companions: list[ExaminedFile]) -> None:
        working = {save: file for save, file in batch.items() if save.place.area is Area.UNMANAGED}
        others = {save: file for save, file in batch.items() if save not in working}
        with self._repo.committing() as commit:
            results = file_batch(self._repo, commit, self._overlay, working, companions)
            snapshot = commit_names.take_snapshot(self._overlay, results)
            commit_names.publish(commit, snapshot)
            # After the names, so that the working copies of these go around them.
            results += file_batch(self._repo, commit, self._overlay, others, companions)
            if results or not commit.is_empty:
                self._log_intent(commit, results)
            commit.followers.insert(0, lambda: self._committed(results, snapshot))

    def _log_intent(self, commit: Commit, results: list[Result]) -> None:
        self._in_doubt = after_commit.intent_of(commit, results)
        with self._overlay.changing():
            self._overlay.note(after_commit.INTENT, self._in_doubt)
        self._overlay.sync_log()

    def _committed(self, results: list[Result], snapshot: commit_names.Snapshot | None) -> None:
        with self._overlay.changing():
            self._cache.drop()
            after_commit.settle(self._overlay, self._histories, results)
            if snapshot:
                commit_names.acknowledge(self._overlay, snapshot)
            self._overlay.note(after_commit.INTENT, None)
        self._in_doubt = None
        self.total += len(results)

    def _resolve_doubt(self) -> None:
        if self._in_doubt:
            self._repo.catch_up()
            self._committed(after_commit.landed(self._repo, self._in_doubt), None)

    def _note_failure(self, saves: list[PendingCheckIn], error: Exception) -> None:
        expected = isinstance(error, OSError | SiafsError)
        logger.warning("%d file(s) were not checked in: %s", len(saves), error, exc_info=not expected)
        with self._overlay.changing():
            for save in saves:
                save.problem, save.not_before = explain(error), time.monotonic() + RETRY_SECONDS
                self._overlay.queue(save)


def is_disk_full(error: Exception) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def explain(error: Exception) -> str:
    if is_disk_full(error):
        return "the archive's disk is full; free some space, then run `siafs sync`"
    if isinstance(error, SiafsError):
        return str(error)
    return f"{getattr(error, 'strerror', None) or repr(error)}; run `siafs doctor`, then `siafs sync`"
