"""Every store holds a good copy of every object: the scrub, in parallel and in bounded memory."""

import dataclasses
import itertools
import os
import threading
import time
from collections import defaultdict, deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial

from sqlalchemy import select

from store.base.progress import Advance
from store.core.catalog import tables as t
from store.core.catalog.database import Catalog
from store.core.catalog.reads.objects import StoredObject, objects_after
from store.core.catalog.session import in_chunks
from store.core.repository import Repository
from store.mirrors.backend import batches
from store.safety.fsck.checks.copy import (
    Address,
    BatchResult,
    Fault,
    Reading,
    check_batch,
    check_batch_elsewhere,
)
from store.safety.fsck.findings import Code, Finding
from store.safety.fsck.report import StoreTally
from store.safety.fsck.state_db import record_verified
from store.safety.fsck.stores import CheckedStore

Batch = tuple[CheckedStore, list[StoredObject]]
Results = Generator[tuple[Batch, BatchResult], None, None]

_BATCH_OBJECTS = 250
_BATCH_BYTES = 32 * 1024 * 1024
_SERVER_BATCH_OBJECTS = 8
_THREADS_PER_DISK = 4
_MOST_THREADS = 16
_SMALL_OBJECT = 64 * 1024  # From the page cache, threads would only take turns over these.
_RECORD_EVERY_SECONDS = 2


@dataclass
class Scrub:
    repo: Repository
    catalog: Catalog
    reading: Reading
    advance: Advance  # Hears the bytes dealt with.
    scheduler: str | None = None
    tallies: dict[str, StoreTally] = field(default_factory=dict)
    is_finished: bool = True  # False once the time has run out.
    _unrecorded: dict[str, tuple[list[int], list[str]]] = field(default_factory=dict)
    _damaged: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    _was_read: dict[str, bytearray] = field(default_factory=lambda: defaultdict(bytearray))
    _recorded_at: float = field(default_factory=time.monotonic)

    def run(self, work: Sequence[tuple[CheckedStore, Iterable[int]]]) -> list[Finding]:
        """Checks the objects with these numbers in each store, in that order, the stores side by side."""
        findings: list[Finding] = []
        turns = self._in_turn(work)
        results = self._on_cluster(turns) if self.scheduler else self._in_threads(turns, len(work))
        try:
            for (checked, objects), result in results:
                findings += self._take(checked, objects, result)
                if time.monotonic() - self._recorded_at > _RECORD_EVERY_SECONDS:
                    self._record()
        finally:
            results.close()
            self._record()
        # Only now, so that after Ctrl-C the damage that was never reported is the first to be read again.
        for name, numbers in self._damaged.items() if self.reading.depth != "quick" else ():
            record_verified(self.repo.layout, name, numbers, ())
        return findings

    def _in_turn(self, work: Sequence[tuple[CheckedStore, Iterable[int]]]) -> Iterator[Batch]:
        lanes = [self._batches(checked, numbers) for checked, numbers in work]
        for turn, row in enumerate(itertools.zip_longest(*lanes)):
            if turn and time.time() > self.reading.deadline:
                self.is_finished = False
                return
            yield from filter(None, row)

    def _batches(self, checked: CheckedStore, numbers: Iterable[int]) -> Iterator[Batch]:
        most = _BATCH_OBJECTS if checked.store.path("") else _SERVER_BATCH_OBJECTS
        objects = objects_numbered(self.catalog, numbers)
        for batch in batches(objects, lambda each: each.size, most_files=most, most_bytes=_BATCH_BYTES):
            if checked.failure:
                return
            yield checked, batch

    def _in_threads(self, work: Iterator[Batch], stores: int) -> Results:
        stopping = threading.Event()

        def on_chunk(_: int) -> None:
            if stopping.is_set():
                raise CancelledError

        reading = dataclasses.replace(self.reading, on_chunk=on_chunk)
        threads = min(_MOST_THREADS, max(os.cpu_count() or 1, _THREADS_PER_DISK * stores))
        running: deque[tuple[Batch, Future[BatchResult]]] = deque()
        with ThreadPoolExecutor(threads) as pool:
            try:
                for batch in work:
                    if self._is_quicker_alone(*batch):
                        yield batch, check_batch(batch[0].store, batch[1], self.reading)
                        continue
                    running.append((batch, pool.submit(check_batch, batch[0].store, batch[1], reading)))
                    if len(running) >= 2 * threads:
                        oldest, future = running.popleft()
                        yield oldest, future.result()
                for batch, future in running:
                    yield batch, future.result()
            finally:
                stopping.set()
                pool.shutdown(cancel_futures=True)

    def _is_quicker_alone(self, checked: CheckedStore, objects: list[StoredObject]) -> bool:
        is_small = sum(each.size for each in objects) < _SMALL_OBJECT * len(objects)
        is_light = self.reading.depth == "quick" or (is_small and not self.reading.uncached)
        return is_light and checked.store.path("") is not None

    def _on_cluster(self, work: Iterator[Batch]) -> Results:
        from store.base.cluster import Lost, connect

        stores: dict[Address, CheckedStore] = {}

        def located() -> Iterator[tuple[Address, list[StoredObject]]]:
            for checked, objects in work:
                address = checked.store.location, checked.store.key_file
                stores[address] = checked
                yield address, objects

        with connect(self.scheduler or "") as cluster:
            check = partial(check_batch_elsewhere, self.reading)
            for (location, objects), result in cluster.map(check, located(), batch_size=1):
                checked = stores[location]
                if isinstance(result, Lost):
                    result = check_batch(checked.store, objects, self.reading)
                yield (checked, objects), result

    def _take(self, checked: CheckedStore, objects: list[StoredObject], result: BatchResult) -> list[Finding]:
        checked.failure = checked.failure or result.failure
        if len(result.faults) < len(objects) and not result.failure:
            self.is_finished = False
        findings = []
        tally = self.tallies.setdefault(checked.name, StoreTally(checked.name))
        numbers, sound = self._unrecorded.setdefault(checked.name, ([], []))
        for stored, suspicion in zip(objects, result.faults, strict=False):
            if suspicion and suspicion.code == Code.OBJECT_MISSING and is_not_sent_yet(checked, stored):
                continue
            fault = suspicion and self._confirm(checked, stored)
            if checked.failure:
                break
            if self._is_first_reading(checked.name, stored.number):
                tally.objects += 1
                tally.bytes += stored.size
            (self._damaged[checked.name] if fault else numbers).append(stored.number)
            if fault:
                findings.append(Finding(fault.code, checked.name, fault.detail, stored.sha256))
            if not fault or fault.code == Code.OBJECT_MODIFIED:
                sound.append(stored.sha256)
        self.advance(sum(each.size for each in objects[: len(result.faults)]))
        return findings

    def _is_first_reading(self, name: str, number: int) -> bool:
        """What a repair sends to a mirror is read back, and some of it may have been there before."""
        was_read = self._was_read[name]
        was_read.extend(bytes(max(0, number + 1 - len(was_read))))
        is_first, was_read[number] = not was_read[number], True
        return is_first

    def _confirm(self, checked: CheckedStore, stored: StoredObject) -> Fault | None:
        """A second look from here: a commit may have been healing the object, or a worker may lack the disk."""
        if not checked.is_mirror:
            with self.repo.lock.held():
                pass
        result = check_batch(checked.store, [stored], self.reading)
        checked.failure = checked.failure or result.failure
        return next(iter(result.faults), None)

    def _record(self) -> None:
        if self.reading.depth != "quick":
            for name, (numbers, sound) in self._unrecorded.items():
                record_verified(self.repo.layout, name, numbers, sound)
        self._unrecorded, self._recorded_at = {}, time.monotonic()


def is_not_sent_yet(checked: CheckedStore, stored: StoredObject) -> bool:
    return checked.is_mirror and stored.segment > checked.newest


def objects_numbered(catalog: Catalog, numbers: Iterable[int]) -> Iterator[StoredObject]:
    for chunk in in_chunks(numbers):
        with catalog.reading() as session:
            if chunk == list(range(chunk[0], chunk[0] + len(chunk))):
                found = objects_after(session, chunk[0] - 1, len(chunk))
            else:
                rows = session.rows(select(t.objects).where(t.objects.c.number.in_(chunk)))
                found = list(map(StoredObject._make, rows))
        by_number = {each.number: each for each in found}
        yield from (by_number[number] for number in chunk if number in by_number)
