"""The first half of a run: the journal and the catalog, which say what the objects should be."""

import contextlib
from collections.abc import Iterable, Sequence
from functools import partial

from store.base.progress import StepProgress
from store.core.catalog.database import Catalog
from store.core.journal.segments import Segment
from store.core.repository import Repository
from store.core.workspace import workspace
from store.mirrors.opening import own_store
from store.safety.fsck.checks.catalog import CatalogState, check_catalog, replayed_catalog, table_sums
from store.safety.fsck.checks.journal import Chain, JournalCheck, numbers_worth_reading
from store.safety.fsck.checks.stores import CheckedStore, open_mirrors
from store.safety.fsck.findings import ARCHIVE, CATALOG_DAMAGE, SEGMENT_CODES, Code, Finding
from store.safety.fsck.options import Options
from store.safety.fsck.repairs.attempt import attempt
from store.safety.fsck.repairs.catalog import repair_catalog
from store.safety.fsck.repairs.journal import repair_segments
from store.safety.fsck.sources import Sources
from store.safety.fsck.state_db import forget_damage

MISSING_SEGMENTS_LISTED = 1000  # Beyond the newest that anything holds, should the note of it be wrong.


class JournalPass(contextlib.ExitStack):
    def __init__(
        self,
        repo: Repository,
        stores: Sequence[CheckedStore],
        sources: Sources,
        options: Options,
        progress: StepProgress,
    ) -> None:
        super().__init__()
        self._repo, self._stores, self._sources = repo, stores, sources
        self._options, self._progress = options, progress
        self._state = CatalogState(repo)
        self._replayed: tuple[int, Catalog] | None = None
        self.chain = Chain()
        self.findings: list[Finding] = []
        self.is_catalog_sound = False

    def check_chain(self) -> None:
        state = self._state = check_catalog(self._repo, read_rows=self._options.is_thorough)
        self._stores[0].newest = state.newest
        self.chain = self._check_journal()
        if self.chain.catalog_disagrees:
            state.report(
                Code.CATALOG_DISAGREES, "the catalog was made from other commits than the journal holds"
            )
            self.chain = self._check_journal()

    def check_rows(self) -> None:
        state = self._state
        if self._wants_replay():
            self._compare_with_replay()
        self.findings = [*self.chain.findings, *filter(None, [state.finding])]
        self.is_catalog_sound = state.finding is None and state.applied >= self.chain.last

    def repair(self) -> None:
        repair_segments(self._repo, self._stores[0], self.chain, self._sources)
        finding = self._state.finding
        if self.is_catalog_sound or (finding and finding.code == Code.CATALOG_UNREACHABLE):
            return
        with attempt(*filter(None, [finding])):
            if finding and finding.code != Code.CATALOG_BEHIND and self.chain.lost:
                finding.detail += "; it cannot be made again while a journal segment is lost"
                return
            repair_catalog(self._repo, finding, partial(self._progress, "Rebuilding the catalog"))
            self.is_catalog_sound = check_catalog(self._repo, read_rows=True).finding is None
            if finding:
                finding.repaired = self.is_catalog_sound

    def catalog(self) -> Catalog:
        """The archive's own if it can be trusted, else one made for this run from every segment in reach."""
        return self._repo.catalog if self.is_catalog_sound else self._replay(self.chain.last)

    @property
    def knows_every_object(self) -> bool:
        return self.is_catalog_sound or not self.chain.lost

    def forget_healed(self) -> None:
        if self._options.is_thorough:
            forget_damage(self._repo.layout, ARCHIVE, CATALOG_DAMAGE, self.findings)
            for each in self._stores:
                if not each.failure:
                    forget_damage(self._repo.layout, each.name, SEGMENT_CODES, self.findings)

    def _check_journal(self) -> Chain:
        state, stores = self._state, self._stores
        held = max(state.applied, *(each.newest for each in stores))
        last = max(1, state.applied, min(state.reach, held + MISSING_SEGMENTS_LISTED))
        if state.finding:  # Nothing else may remember how long the journal was.
            held = max(held, self._sources.newest_on_volumes())
        numbers: Iterable[int]
        if self._options.is_thorough or state.finding:
            numbers = range(1, max(last, held) + 1)
        else:
            numbers = numbers_worth_reading(stores, last, find_gaps=not self._options.query)
        for each in stores:
            each.forked = False
        check = JournalCheck(
            self._repo.id, stores, state.checksum, self._sources.spare_segments, not self._options.cached
        )
        return check.run(self._counted(numbers, max(last, held)), last)

    def _counted(self, numbers: Iterable[int], total: int) -> Iterable[int]:
        for number in numbers:
            self._progress("Reading the journal", number, total)
            yield number

    def _wants_replay(self) -> bool:
        options, state = self._options, self._state
        if not options.is_thorough or state.finding or self.chain.lost:
            return False
        return options.depth == "deep" or (not state.is_vouched_for and options.budget is None)

    def _compare_with_replay(self) -> None:
        with_index = self._repo.catalog.path is not None
        applied, found = table_sums(self._repo.catalog, with_index=with_index)
        _, expected = table_sums(self._replay(applied), with_index=with_index)
        if tables := [name for name in expected if found[name] != expected[name]]:
            self._state.report(
                Code.CATALOG_DISAGREES, f"the journal gives other rows in: {', '.join(tables)}"
            )

    def _replay(self, last: int) -> Catalog:
        if self._replayed is None or self._replayed[0] < last:
            path = self.enter_context(workspace(self._repo.layout)) / "catalog.db"
            progress = partial(self._progress, "Replaying the journal")
            catalog = replayed_catalog(path, self._repo.id, self._true_segment, last, progress)
            self.callback(catalog.close)
            self._replayed = last, catalog
        return self._replayed[1]

    def _true_segment(self, number: int) -> Segment | None:
        if number in self.chain.lost:
            return None
        if number in self.chain.checksums:
            return self._sources.segment(number, self.chain.checksums[number])
        return self._repo.journal.read(number)


def is_journal_repairable(repo: Repository) -> bool:
    """Whether the archive lacks segments, and every one of them is in reach."""
    stores = [CheckedStore(ARCHIVE, own_store(repo), 0), *open_mirrors(repo)[0]]
    with JournalPass(repo, stores, Sources(repo, stores, ()), Options(cached=True), lambda *_: None) as base:
        base.check_chain()
        return not base.chain.lost and any(each.store == ARCHIVE for each in base.chain.findings)
