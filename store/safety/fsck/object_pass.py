"""The second half of a run: reading the objects, healing them, and counting the good copies."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from store.base.progress import ProgressCounter
from store.core.catalog.database import Catalog
from store.core.catalog.reads.objects import StoredObject, object_by_sha256, totals
from store.safety.fsck.checks.copy import Reading, check_batch
from store.safety.fsck.checks.objects import Scrub, is_not_sent_yet
from store.safety.fsck.context import RunContext
from store.safety.fsck.findings import ARCHIVE, Code, Finding
from store.safety.fsck.report import StoreTally
from store.safety.fsck.selection import objects_since, select_objects
from store.safety.fsck.state_db import longest_unverified, record_scrub
from store.safety.fsck.stores import CheckedStore, usable


class ObjectPass:
    def __init__(self, run: RunContext, catalog: Catalog) -> None:
        self._run, self._catalog, options = run, catalog, run.options
        with catalog.reading() as session:
            self.numbers, size = select_objects(run.repo, session, options.query)
            self._all_objects = totals(session).objects
        self._read = ProgressCounter(partial(run.progress, "Reading objects"), size * len(usable(run.stores)))
        self._reading = Reading(options.depth, uncached=not options.cached, blocks=run.repo.objects.blocks)
        self._scrub = Scrub(run.repo, catalog, self._reading, self._read.advance, options.scheduler)

    @property
    def is_finished(self) -> bool:
        return self._scrub.is_finished

    def check(self) -> tuple[list[Finding], list[Finding]]:
        """The damage, and right bytes under a wrong time, which are put right but not reported."""
        options = self._run.options
        deadline = float("inf") if options.budget is None else time.time() + options.budget
        self._scrub.reading = replace(self._reading, times=options.repair, deadline=deadline)
        damaged: list[Finding] = []
        retimed: list[Finding] = []
        for finding in self._scrub.run([(each, self._order(each)) for each in usable(self._run.stores)]):
            is_harmless = finding.code == Code.OBJECT_MODIFIED and options.depth != "quick"
            (retimed if is_harmless else damaged).append(finding)
        self._scrub.reading, self._scrub.scheduler = self._reading, None
        return damaged if self.is_finished else [*damaged, *self._check_other_copies(damaged)], retimed

    def check_sent(self, mirror: CheckedStore, before: int, damaged: list[Finding]) -> list[Finding]:
        """Reads back what the mirror was sent after commit `before`, and returns the new damage."""
        with self._catalog.reading() as session:
            numbers, size = objects_since(session, before)
        self._read.total += size
        reported = {each.sha256 for each in damaged if each.store == mirror.name and not each.repaired}
        return [each for each in self._scrub.run([(mirror, numbers)]) if each.sha256 not in reported]

    def tally(self, damaged: list[Finding]) -> list[StoreTally]:
        """Also records which stores were scrubbed, for `status`."""
        bad = Counter(each.store for each in damaged if not each.repaired)
        checked = {each.name for each in usable(self._run.stores)}
        names = (ARCHIVE, *self._run.repo.settings.mirrors)
        tallies = [self._scrub.tallies.get(name, StoreTally(name)) for name in names]
        for tally in tallies:
            tally.checked, tally.objects = tally.name in checked, min(tally.objects, len(self.numbers))
            tally.good = max(0, tally.objects - bad[tally.name])
            if tally.checked and self._run.options.depth != "quick":
                record_scrub(self._run.repo.layout, tally.name, self._all_objects)
        return tallies

    def with_good_copies(self, findings: list[Finding], damaged: list[Finding]) -> list[Finding]:
        bad = {(e.store, e.sha256) for e in damaged if not e.repaired and e.code != Code.OBJECT_MODIFIED}

        def count(sha256: str) -> int:
            return sum((holder.name, sha256) not in bad for holder, _ in self._holders(sha256))

        return [replace(each, good_copies=count(each.sha256)) if each.sha256 else each for each in findings]

    def _order(self, checked: CheckedStore) -> Iterable[int]:
        if self._run.options.budget is None or not self.numbers:
            return self.numbers
        ordered = longest_unverified(self._run.repo.layout, checked.name, self.numbers[-1])
        return filter(set(self.numbers).__contains__, ordered) if self._run.options.query else ordered

    def _check_other_copies(self, damaged: list[Finding]) -> Iterator[Finding]:
        """The budget ran out, but the report must say how many good copies of a damaged object remain."""
        reported = {(each.store, each.sha256) for each in damaged}
        for sha256 in {sha256 or "" for _, sha256 in reported}:
            for holder, stored in self._holders(sha256):
                if (holder.name, sha256) not in reported:
                    faults, holder.failure = check_batch(holder.store, [stored], self._reading)
                    yield from (Finding(f.code, holder.name, f.detail, sha256) for f in faults if f)

    def _holders(self, sha256: str) -> list[tuple[CheckedStore, StoredObject]]:
        """The stores in reach that should have the object."""
        with self._catalog.reading() as session:
            stored = object_by_sha256(session, sha256)
        return [
            (each, stored)
            for each in usable(self._run.stores)
            if stored and not is_not_sent_yet(each, stored)
        ]
