"""Slowly reading the archive and its folder mirrors while it is mounted, so that damage is found early."""

import contextlib
import itertools
import logging
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from pathlib import Path

from store.base.locks import ArchiveLock
from store.core.catalog.reads.objects import StoredObject, totals
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.encryption.backend import EncryptedBackend
from store.mirrors.encryption.keys import Key
from store.mirrors.errors import MirrorError
from store.mirrors.folder import FolderBackend
from store.mirrors.marker import MARKER_KEY
from store.mirrors.opening import is_url, mirror_lock, open_mirror, own_store
from store.mirrors.position import mirror_position
from store.safety.fsck.affected_paths import name_findings
from store.safety.fsck.alarm import raise_alarm
from store.safety.fsck.checks.copy import Reading, check_copy
from store.safety.fsck.checks.mirror_journal import read_mirror_journal
from store.safety.fsck.checks.objects import objects_numbered
from store.safety.fsck.findings import ARCHIVE, Finding
from store.safety.fsck.state_db import longest_unverified, record_scrub, record_verified

log = logging.getLogger(__name__)

START_SECONDS = 10.0
BYTES_PER_SECOND = 8_000_000  # For all stores together.
OBJECTS_PER_SECOND = 50
REST_FACTOR = 50  # After a pass a store rests this many times as long as the pass took,
LONGEST_REST_SECONDS = 30 * 86_400  # but no longer than this.
AWAY_SECONDS = 300  # Before a mirror that could not be read is tried again.

_RECORD_EVERY_SECONDS = 30
_CHUNKS_AT_ONCE = 8

Steps = Generator[bool, None, None]


class Scrubber:
    """Reads what was verified longest ago first. It reports damage, and leaves the repair to the owner."""

    def __init__(self, repo: Repository, *, start_after: float = START_SECONDS) -> None:
        self._repo = repo
        self._start_after = start_after
        self._reading = Reading(
            on_chunk=lambda size: self._pause(size / BYTES_PER_SECOND), blocks=repo.objects.blocks
        )
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="scrubber", daemon=True)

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
                        self._take_turns()
            except CancelledError:
                continue
            except Exception as error:
                log.warning("the background scrub stopped, and starts again later: %s", error)
                self._stopping.wait(600)

    def _take_turns(self) -> None:
        """A file of each store in turn, or a large archive would keep its mirrors waiting for days."""
        running: dict[tuple[str, str], Steps] = {}
        try:
            while True:
                mirrors = [each for each in self._repo.settings.mirrors.items() if not is_url(each[1])]
                stores = [(ARCHIVE, ""), *mirrors]
                for removed in running.keys() - stores:
                    running.pop(removed).close()
                has_read = False
                for store in stores:
                    if store not in running:
                        running[store] = self._passes(store[0])
                    if next(running[store]):
                        has_read = True
                        self._pause(1 / OBJECTS_PER_SECOND)
                if not has_read:
                    self._pause(1)
        finally:
            for steps in running.values():
                steps.close()

    def _passes(self, name: str) -> Steps:
        """Yields True after each file, and False while it rests."""
        while True:
            started = time.monotonic()
            try:
                yield from _Pass(self._repo, name, self._reading).steps()
                rest = min(LONGEST_REST_SECONDS, REST_FACTOR * (time.monotonic() - started))
            except (MirrorError, OSError) as error:
                if name == ARCHIVE:
                    raise
                log.info("the background scrub leaves out mirror %s for now: %s", name, error)
                rest = AWAY_SECONDS
            due = time.monotonic() + rest
            yield False
            while time.monotonic() < due:
                yield False

    def _pause(self, seconds: float) -> None:
        if self._stopping.wait(seconds) or not self._repo.settings.scrub:
            raise CancelledError


class _Pass:
    """One reading of one store."""

    def __init__(self, repo: Repository, name: str, reading: Reading) -> None:
        self._repo, self._name, self._reading = repo, name, reading
        self._store: Backend = own_store(repo)
        if name != ARCHIVE:
            mirror = open_mirror(repo, name)
            self._store = _EjectableFolder(Path(mirror.location), anchor=MARKER_KEY)
            if mirror.key_file:
                self._store = EncryptedBackend(self._store, Key(mirror.key_file))
        self._numbers: list[int] = []
        self._sound: list[str] = []
        self._damage: list[Finding] = []

    def steps(self) -> Steps:
        repo, name = self._repo, self._name
        with repo.reading() as session:
            count = totals(session).objects
        last = repo.head() if name == ARCHIVE else mirror_position(repo, self._store, f"mirror {name}")
        recorded = alarmed = float("-inf")
        try:
            for _ in self._check_all(count, last):
                now = time.monotonic()
                # The first damage is told at once; a year of missing files does not run the hook for each.
                if self._damage and now - alarmed > _RECORD_EVERY_SECONDS:
                    alarmed, recorded = now, float("-inf")
                if now - recorded > _RECORD_EVERY_SECONDS:
                    recorded = now
                    self._record()
                yield True
        finally:
            self._record()
            record_scrub(repo.layout, name, count)

    def _check_all(self, count: int, last: int) -> Iterator[None]:
        repo, name = self._repo, self._name
        for stored in objects_numbered(repo.catalog, longest_unverified(repo.layout, name, count)):
            if stored.segment <= last:
                self._check(stored)
                yield
        for finding in read_mirror_journal(repo, name, self._store, last) if name != ARCHIVE else ():
            if finding:
                self._require_same_mirror(last)
                self._damage.append(finding)
            yield

    def _check(self, stored: StoredObject) -> None:
        repo = self._repo
        if fault := check_copy(self._store, stored, self._reading):
            with (repo.lock if self._name == ARCHIVE else mirror_lock(repo, self._name)).held():
                pass  # A commit or a repair may have been replacing it.
            if not repo.layout.settings.exists():
                raise FileNotFoundError(f"{repo.root} is out of reach")
            self._require_same_mirror(stored.segment)
            fault = check_copy(self._store, stored, self._reading)
        self._numbers.append(stored.number)
        if fault:
            self._damage.append(Finding(fault.code, self._name, fault.detail, stored.sha256))
        else:
            self._sound.append(stored.sha256)

    def _require_same_mirror(self, commit: int) -> None:
        """During a pass of days, another disk may take its place."""
        if self._name != ARCHIVE:
            store, label = open_mirror(self._repo, self._name), f"mirror {self._name}"
            if mirror_position(self._repo, store, label) < commit:
                raise MirrorError(f"{label} is not as it was")

    def _record(self) -> None:
        numbers, sound, damage = self._numbers, self._sound, self._damage
        self._numbers, self._sound, self._damage = [], [], []
        record_verified(self._repo.layout, self._name, numbers, sound)
        if damage:
            with self._repo.reading() as session:
                damage, _ = name_findings(session, damage)
            raise_alarm(self._repo, damage, only_if_new=True)


class _EjectableFolder(FolderBackend):
    """Keeps no file open while the scrub pauses, which would stop the disk from being unmounted."""

    def read(self, key: str, *, offset: int = 0, uncached: bool = False) -> Generator[bytes, None, None]:
        while True:
            with contextlib.closing(super().read(key, offset=offset, uncached=uncached)) as chunks:
                piece = b"".join(itertools.islice(chunks, _CHUNKS_AT_ONCE))
            if not piece:
                return
            offset += len(piece)
            yield piece
