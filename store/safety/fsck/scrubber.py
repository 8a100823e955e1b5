"""Slowly reading the archive's objects while it is mounted, so that damage is found early."""

import logging
import threading
import time
from concurrent.futures import CancelledError

from store.base.locks import ArchiveLock
from store.core.catalog.reads.objects import StoredObject, totals
from store.core.repository import Repository
from store.mirrors.opening import own_store
from store.safety.fsck.affected_paths import name_findings
from store.safety.fsck.alarm import raise_alarm
from store.safety.fsck.checks.copy import Reading, check_copy
from store.safety.fsck.checks.objects import objects_numbered
from store.safety.fsck.findings import ARCHIVE, Finding
from store.safety.fsck.state_db import longest_unverified, record_scrub, record_verified

log = logging.getLogger(__name__)

START_SECONDS = 10.0
BYTES_PER_SECOND = 8_000_000
OBJECTS_PER_SECOND = 50
REST_FACTOR = 50  # After a pass it rests this many times as long as the pass took,
LONGEST_REST_SECONDS = 30 * 86_400  # but no longer than this.

_RECORD_EVERY_SECONDS = 30


class Scrubber:
    """Reads what was verified longest ago first. It reports damage, and leaves the repair to the owner."""

    def __init__(self, repo: Repository, *, start_after: float = START_SECONDS) -> None:
        self._repo = repo
        self._store = own_store(repo)
        self._start_after = start_after
        self._reading = Reading(
            on_chunk=lambda size: self._pause(size / BYTES_PER_SECOND), blocks=repo.objects.blocks
        )
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="scrubber", daemon=True)
        self._numbers: list[int] = []
        self._sound: list[str] = []
        self._damage: list[Finding] = []

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(10)

    def _run(self) -> None:
        lock = ArchiveLock(self._repo.layout.state / "scrub.lock")
        while not self._stopping.wait(self._start_after):
            try:
                with lock.if_free() as free:  # Kept while resting, or a second mount would take over.
                    if free and self._repo.settings.scrub:
                        started = time.monotonic()
                        self._pass()
                        self._pause(min(LONGEST_REST_SECONDS, REST_FACTOR * (time.monotonic() - started)))
            except CancelledError:
                continue
            except Exception as error:
                log.warning("the background scrub stopped, and starts again later: %s", error)
                self._stopping.wait(600)

    def _pass(self) -> None:
        repo = self._repo
        with repo.reading() as session:
            count = totals(session).objects
        recorded = alarmed = float("-inf")
        try:
            for stored in objects_numbered(repo.catalog, longest_unverified(repo.layout, ARCHIVE, count)):
                self._check(stored)
                now = time.monotonic()
                # The first damage is told at once; a year of missing files does not run the hook for each.
                if self._damage and now - alarmed > _RECORD_EVERY_SECONDS:
                    alarmed, recorded = now, float("-inf")
                if now - recorded > _RECORD_EVERY_SECONDS:
                    recorded = now
                    self._record()
                self._pause(1 / OBJECTS_PER_SECOND)
        finally:
            self._record()
            record_scrub(repo.layout, ARCHIVE)

    def _check(self, stored: StoredObject) -> None:
        fault = check_copy(self._store, stored, self._reading)
        if fault:
            with self._repo.lock.held():  # A commit or a repair may have been replacing it.
                pass
            if not self._repo.layout.settings.exists():
                raise FileNotFoundError(f"{self._repo.root} is out of reach")
            fault = check_copy(self._store, stored, self._reading)
        self._numbers.append(stored.number)
        if fault:
            self._damage.append(Finding(fault.code, ARCHIVE, fault.detail, stored.sha256))
        else:
            self._sound.append(stored.sha256)

    def _record(self) -> None:
        numbers, sound, damage = self._numbers, self._sound, self._damage
        self._numbers, self._sound, self._damage = [], [], []
        record_verified(self._repo.layout, ARCHIVE, numbers, sound)
        if damage:
            with self._repo.reading() as session:
                damage, _ = name_findings(session, damage)
            raise_alarm(self._repo, damage, only_if_new=True)

    def _pause(self, seconds: float) -> None:
        if self._stopping.wait(seconds) or not self._repo.settings.scrub:
            raise CancelledError
