"""One tree's staging, from taking over what was left to leaving in order."""

import contextlib
import logging
import time
from collections.abc import Iterator

from store.base.errors import SiafsError
from store.core.catalog.reads.purged import newest_purge
from store.core.repository import Repository
from views.cache import CatalogCache
from views.staging.checkin import commit_names, expire_names, recovery
from views.staging.checkin.batches import CheckIn, explain
from views.staging.checkin.early_hashing import hash_settling
from views.staging.checkin.forget_purged import forget_purged
from views.staging.checkin.when_ready import State, Urgency, readiness
from views.staging.log.directory import StagingDirectory
from views.staging.model import Place, SealReason, StagedEntry
from views.staging.overlay.catalog_rows import WorkingTable
from views.staging.overlay.namespace import Names
from views.staging.overlay.overlay import Overlay
from views.staging.overlay.rename_tracking import Histories
from views.staging.reports import StagedFileReport, SyncReport

logger = logging.getLogger(__name__)

_RELEASE_WAIT = 1.0  # Seconds. Linux reports a release some time after close(2) has returned.
_NAMES_WAIT = 10.0  # Seconds that changed names wait for a pause, or for a check-in to go along with.


class Staging:
    def __init__(self, repo: Repository, cache: CatalogCache, settle: float) -> None:
        """Touches no disk until `open`, so a read-only tree has one too."""
        self.settle = settle
        self.directory = StagingDirectory.fresh(repo.layout.staging)
        self.overlay = Overlay(WorkingTable(cache), self.directory)
        self._histories = Histories(self.overlay)
        self.names = Names(self.overlay, self._histories)
        self.check_in = CheckIn(repo, cache, self.overlay, self._histories, settle)
        self._repo = repo
        self._cache = cache
        self._adopted: list[StagingDirectory] = []
        self._names_published = time.monotonic()
        self._purge = 0  # The newest of which the overlay and its log have no trace.

    def open(self, *, resting_too: bool = True) -> None:
        self.directory.create()
        try:
            self.adopt(resting_too=resting_too)
        except (OSError, SiafsError) as error:  # It stays where it is, and every sync tries again.
            logger.warning("What was left in staging could not be taken over: %s", error)

    def adopt(self, *, resting_too: bool = False) -> None:
        """Scratch files at rest are left for the next tree that starts, which may be their own again."""
        with self.check_in.lock:
            for directory in StagingDirectory.all(self._repo.layout.staging):
                is_ours, at_rest = directory.path == self.directory.path, directory.resting.exists()
                if not is_ours and (resting_too or not at_rest) and directory.claim():
                    try:
                        self._cache.poll()
                        recovery.adopt(self._repo, self.overlay, self._histories, directory)
                    except BaseException:
                        directory.release()
                        raise
                    self._adopted.append(directory)
                    self._purge = 0
            if self._adopted:
                self.overlay.sync_log()
            while self._adopted:
                self._adopted.pop().remove()
            self._follow_purge()

    def _follow_purge(self) -> None:
        if (purge := self._cache.read(newest_purge)) != self._purge:
            self._cache.poll()
            self._cache.read(forget_purged, self.overlay)
            self._purge = purge

    @contextlib.contextmanager
    def recalled(self, place: Place, name: str) -> Iterator[StagedEntry | None]:
        """The entry of that name, locked, and either filed or not yet on its way to where it now is."""
        overlay = self.overlay
        with overlay.changing():
            entry = overlay.child(place, name)
            if entry is None or entry.draft is None or entry.unsaved:
                yield entry
                return
        with self.check_in.lock, overlay.changing():
            entry = overlay.child(place, name)
            for pending in overlay.queued_from(entry) if entry else ():
                overlay.withdraw(pending)
            yield entry

    def check_in_now(self, entries: list[StagedEntry]) -> None:
        """Whatever their names, unless a program is writing them."""
        self._await_releases()
        with self.check_in.lock:
            with self.overlay.changing():
                for entry in entries:
                    if entry.unsaved and not entry.writers and self.overlay.holds(entry):
                        self.overlay.seal(entry, SealReason.SETTLED)
            self.check_in.run(Urgency.SYNC)

    def publish_names(self) -> None:
        with self.overlay.lock:
            is_behind = commit_names.has_unpublished(self.overlay)
        if is_behind:
            self.check_in.run(Urgency.BEFORE_EDIT)

    def tend(self) -> None:
        """One round of the background work."""
        now = time.monotonic()
        with self.overlay.lock:
            self._histories.expire()
            if not commit_names.has_unpublished(self.overlay):
                self._names_published = now
        paused = now - max(self.overlay.activity.values()) >= self.settle
        self.check_in.run(Urgency.BACKGROUND, names=paused or now - self._names_published >= _NAMES_WAIT)
        if now - self._names_published >= _NAMES_WAIT:
            self._names_published = now
        expire_names.clear_idle(self.overlay)
        hash_settling(self.overlay)

    def sync(self, urgency: Urgency = Urgency.SYNC, *, watch: float = 0.0) -> SyncReport:
        """`watch` is for how long since the last write to look out for a copy that is still under way."""
        report, before = SyncReport(), self.check_in.total
        self._await_releases()
        with self.check_in.lock:
            with self._reporting(report):
                self.adopt()
            began = time.monotonic()
            with self._reporting(report):
                self.check_in.run(urgency)
                last_write = min(began, max(self.overlay.activity.values()))
                time.sleep(max(0.0, last_write + watch - time.monotonic()))
                expire_names.clear_at_sync(self.overlay, began)
                self.overlay.tidy()
            report.checked_in = self.check_in.total - before
            report.staged = self._staged()
        failed = [each for each in report.staged if each.state == State.FAILED]
        report.problems[:0] = [f"{each.path}: not checked in: {each.reason}" for each in failed]
        return report

    def close(self) -> SyncReport:
        """What cannot be checked in stays on disk for the next tree."""
        report = self.sync(Urgency.FINAL)
        with self.check_in.lock, self.overlay.lock:
            overlay = self.overlay
            overlay.close()
            for directory in self._adopted:
                directory.release()
            if not (overlay.entries or overlay.queued or overlay.removed):
                self.directory.remove()
                return report
            with contextlib.suppress(OSError):
                overlay.sync_log()
                overlay.close()
                if not report.problems and not overlay.queued:
                    self.directory.resting.write_bytes(b"%d" % self._purge)
            self.directory.release()
        return report

    @contextlib.contextmanager
    def _reporting(self, report: SyncReport) -> Iterator[None]:
        try:
            yield
        except (OSError, SiafsError) as error:
            report.problems.append(f"{self._repo.layout.staging}: not all was checked in: {explain(error)}")

    def _await_releases(self) -> None:
        with self.overlay.lock:
            closing = [entry for entry in self.overlay.opened.values() if _is_closing(entry)]
        deadline = time.monotonic() + _RELEASE_WAIT
        while any(map(_is_closing, closing)) and time.monotonic() < deadline:
            time.sleep(0.005)

    def _staged(self) -> list[StagedFileReport]:
        overlay = self.overlay
        with overlay.lock:
            files = []
            for pending in overlay.queued.values():
                state = State.FAILED if pending.problem else State.WAITING
                files.append(StagedFileReport(pending.path, pending.content.size, state, pending.problem))
            for entry in overlay.entries.values():
                if entry.unsaved:
                    state, reason, _ = readiness(overlay, entry, self.settle, Urgency.BACKGROUND)
                    files.append(StagedFileReport(overlay.path_of(entry), entry.size, state, reason))
            return [file for file in files if file.state != State.SCRATCH]


def _is_closing(entry: StagedEntry) -> bool:
    draft = entry.draft
    return bool(entry.writers and draft and draft.closed and time.monotonic() - entry.touched < _RELEASE_WAIT)
