"""The second half of a run: reading the objects, healing them, and counting the good copies."""

import dataclasses
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import partial

from store.base.progress import StepProgress
from store.core.catalog.database import Catalog
from store.core.catalog.reads.objects import object_by_sha256
from store.core.repository import Repository
from store.safety.fsck.checks.copy import Reading, check_batch
from store.safety.fsck.checks.objects import Scrub, is_not_sent_yet
from store.safety.fsck.checks.stores import CheckedStore
from store.safety.fsck.findings import ARCHIVE, Code, Finding
from store.safety.fsck.options import Options
from store.safety.fsck.repairs.objects import repair_objects
from store.safety.fsck.report import Report, StoreTally
from store.safety.fsck.selection import objects_since, select_objects
from store.safety.fsck.sources import Sources
from store.safety.fsck.state_db import longest_unverified, note_scrub


class ObjectPass:
    def __init__(
        self,
        repo: Repository,
        catalog: Catalog,
        stores: Sequence[CheckedStore],
        options: Options,
        progress: StepProgress,
    ) -> None:
        self._repo, self._catalog, self._stores = repo, catalog, stores
        self._options, self._progress = options, progress
        with catalog.reading() as session:
            self.numbers, size = select_objects(session, options.query)
        self._done, self._total = 0, size * len(self._usable())
        self._reading = Reading(options.depth, uncached=not options.cached)
        self._scrub = Scrub(repo, catalog, self._reading, self._advance, options.scheduler)
        self._findings: list[Finding] = []
        self._retimed: list[Finding] = []  # Right bytes under a wrong time: put right, but not reported.

    @property
    def is_finished(self) -> bool:
        return self._scrub.is_finished

    def check(self) -> list[Finding]:
        options = self._options
        deadline = float("inf") if options.budget is None else time.time() + options.budget
        self._scrub.reading = dataclasses.replace(self._reading, times=options.repair, deadline=deadline)
        for finding in self._scrub.run([(each, self._order(each)) for each in self._usable()]):
            is_harmless = finding.code == Code.OBJECT_MODIFIED and options.depth != "quick"
            (self._retimed if is_harmless else self._findings).append(finding)
        self._scrub.reading, self._scrub.scheduler = self._reading, None
        if not self.is_finished:
            self._check_other_copies()
        return self._findings

    def repair(self, sources: Sources) -> None:
        progress = partial(self._progress, "Repairing")
        repair_objects(
            self._repo, self._catalog, self._stores, sources, self._findings + self._retimed, progress
        )

    def check_sent(self, mirror: CheckedStore, before: int) -> list[Finding]:
        """Reads back what the mirror was sent after commit `before`."""
        with self._catalog.reading() as session:
            numbers, size = objects_since(session, before)
        self._total += size
        reported = {each.sha256 for each in self._findings if each.store == mirror.name and not each.repaired}
        found = [each for each in self._scrub.run([(mirror, numbers)]) if each.sha256 not in reported]
        self._findings += found
        return found

    def conclude(self, report: Report) -> None:
        report.objects, report.complete = len(self.numbers), self.is_finished
        left = [each for each in self._findings if not each.repaired]
        bad = Counter(each.store for each in left)
        usable = {each.name for each in self._usable()}
        for name in (ARCHIVE, *self._repo.settings.mirrors):
            tally = StoreTally(name, name in usable)
            if seen := self._scrub.tallies.get(name):
                tally.objects, tally.bytes = min(seen.objects, len(self.numbers)), seen.bytes
                tally.good = max(0, tally.objects - bad[name])
            if name in usable and self._options.depth != "quick":
                note_scrub(self._repo.layout, name)
            report.stores.append(tally)
        self._count_good_copies(report.findings)

    def _usable(self) -> list[CheckedStore]:
        return [each for each in self._stores if each.is_usable]

    def _order(self, checked: CheckedStore) -> Iterable[int]:
        if self._options.budget is None or not self.numbers:
            return self.numbers
        ordered = longest_unverified(self._repo.layout, checked.name, self.numbers[-1])
        return filter(set(self.numbers).__contains__, ordered) if self._options.query else ordered

    def _advance(self, amount: int) -> None:
        self._done += amount
        self._progress("Reading objects", self._done, self._total)

    def _check_other_copies(self) -> None:
        """The budget ran out, but the report must say how many good copies of a damaged object remain."""
        reported = {(each.store, each.sha256) for each in self._findings}
        for sha256 in {sha256 or "" for _, sha256 in reported}:
            with self._catalog.reading() as session:
                stored = object_by_sha256(session, sha256)
            for each in self._usable():
                if stored and (each.name, sha256) not in reported and not is_not_sent_yet(each, stored):
                    faults, each.failure = check_batch(each.store, [stored], self._reading)
                    self._findings += [Finding(f.code, each.name, f.detail, sha256) for f in faults if f]

    def _count_good_copies(self, findings: Sequence[Finding]) -> None:
        damaged_in = defaultdict(list)
        for each in self._findings:
            if not each.repaired and each.code != Code.OBJECT_MODIFIED:
                damaged_in[each.sha256].append(each.store)
        with self._catalog.reading() as session:
            for finding in findings:
                if finding.sha256:
                    stored = object_by_sha256(session, finding.sha256)
                    holders = [
                        each.name for each in self._usable() if stored and not is_not_sent_yet(each, stored)
                    ]
                    finding.good_copies = len({*holders}.difference(damaged_in.get(finding.sha256, ())))
