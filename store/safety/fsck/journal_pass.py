"""The first half of a run: the journal and the catalog, which say what the objects should be."""

import contextlib
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from store.core.catalog.database import Catalog, CatalogError
from store.core.catalog.replay import build_catalog
from store.core.journal.generations import has_purged_apart, purge_at
from store.core.journal.segments import Segment
from store.core.repository import Repository
from store.core.workspace import workspace
from store.mirrors.errors import MirrorError
from store.mirrors.foreign_purge import unagreed_purge
from store.mirrors.position import PURGED_APART
from store.mirrors.segments import sound_segment
from store.safety.fsck.checks.catalog import CatalogState, applying_past_gaps, check_catalog, table_sums
from store.safety.fsck.checks.journal import Chain, JournalCheck, numbers_worth_reading
from store.safety.fsck.context import RunContext
from store.safety.fsck.findings import ARCHIVE, Code, Finding
from store.safety.fsck.options import Options
from store.safety.fsck.repairs.catalog import repair_catalog
from store.safety.fsck.repairs.generation import replace_lost_segments
from store.safety.fsck.repairs.journal import repair_segments
from store.safety.fsck.repairs.outcomes import Outcomes
from store.safety.fsck.sources import RepairCopies
from store.safety.fsck.stores import open_stores

MISSING_SEGMENTS_LISTED = 1000  # Beyond the newest that anything holds, should the record of it be wrong.


class JournalState(NamedTuple):
    chain: Chain
    catalog: CatalogState
    was_catalog_repaired: bool = False

    @property
    def findings(self) -> list[Finding]:
        return [*self.chain.findings, *filter(None, [self.catalog.finding])]

    @property
    def is_catalog_sound(self) -> bool:
        is_current = self.catalog.applied >= self.chain.last
        return self.was_catalog_repaired or (is_current and not self.catalog.finding)

    @property
    def knows_every_object(self) -> bool:
        return self.is_catalog_sound or not self.chain.lost


class JournalPass(contextlib.ExitStack):
    """A scratch catalog that it makes lasts until it is closed."""

    def __init__(self, run: RunContext) -> None:
        super().__init__()
        self._run = run
        self._replayed: tuple[int, Catalog] | None = None

    def check_chain(self) -> JournalState:
        catalog = check_catalog(self._run.repo, read_rows=self._run.options.is_thorough)
        self._run.stores[0].newest = catalog.newest
        chain = self._check_journal(catalog)
        if chain.catalog_disagrees:
            detail = "the catalog was made from other commits than the journal holds"
            catalog = catalog.with_finding(Code.CATALOG_DISAGREES, detail)
            chain = self._check_journal(catalog)
        return JournalState(chain, catalog)

    def check_rows(self, state: JournalState) -> JournalState:
        """Compares the catalog with a replay, where its fingerprint is not enough."""
        options, catalog = self._run.options, state.catalog
        is_due = options.depth == "deep" or (not catalog.matches_fingerprint and options.budget is None)
        if not is_due or not options.is_thorough or catalog.finding or state.chain.lost:
            return state
        if state.chain.generation > self._run.repo.journal.generation():  # Only a mirror has it yet.
            return state
        with_index = self._run.repo.catalog.path is not None
        applied, found = table_sums(self._run.repo.catalog, with_index=with_index)
        _, expected = table_sums(self._replay(state.chain, applied), with_index=with_index)
        if tables := [name for name in expected if found[name] != expected[name]]:
            detail = f"the journal gives other rows in: {', '.join(tables)}"
            catalog = catalog.with_finding(Code.CATALOG_DISAGREES, detail)
        return JournalState(state.chain, catalog)

    def repair(self, state: JournalState) -> JournalState:
        """The archive's own segments, then its catalog, then from that whatever is lost everywhere."""
        state = self._put_back(state)
        if state.chain.lost and state.is_catalog_sound:
            chain = replace_lost_segments(self._run, state.chain)
            return state._replace(chain=chain, catalog=replace(state.catalog, applied=chain.last))
        return state

    def trusted_catalog(self, state: JournalState) -> Catalog:
        """The archive's own if it is sound, else one made for this run from every segment in reach."""
        chain = state.chain
        return self._run.repo.catalog if state.is_catalog_sound else self._replay(chain, chain.last)

    def _put_back(self, state: JournalState) -> JournalState:
        chain = repair_segments(self._run, self._run.stores[0], state.chain)
        finding, outcomes, is_sound = state.catalog.finding, Outcomes(), False
        if state.is_catalog_sound or (finding and finding.code == Code.CATALOG_UNREACHABLE):
            return JournalState(chain, state.catalog)
        if finding and finding.code != Code.CATALOG_BEHIND and chain.lost:
            outcomes.record(finding, "it cannot be made again while a journal segment is lost")
        else:
            with outcomes.attempt(*filter(None, [finding])):
                repair_catalog(self._run.repo, finding, partial(self._run.progress, "Rebuilding the catalog"))
                is_sound = check_catalog(self._run.repo, read_rows=True).finding is None
        finding = finding and replace(outcomes.of(finding), repaired=is_sound)
        return JournalState(chain, replace(state.catalog, finding=finding), is_sound)

    def _check_journal(self, catalog: CatalogState) -> Chain:
        apart = self._purged_apart(catalog)
        stores = [each for each in self._run.stores if each.name not in apart]
        held = max(catalog.applied, *(each.newest for each in stores))
        last = max(1, catalog.applied, min(catalog.reach, held + MISSING_SEGMENTS_LISTED))
        if catalog.finding:  # Nothing else may remember how long the journal was.
            held = max(held, self._run.copies.newest_spare())
        numbers: Iterable[int]
        if self._run.options.is_thorough or catalog.finding:
            numbers = range(1, max(last, held) + 1)
        else:
            numbers = numbers_worth_reading(stores, last, find_gaps=not self._run.options.query)
        for each in stores:
            each.forked = False
        check = JournalCheck(
            self._run.repo.id,
            stores,
            catalog.checksum,
            self._run.copies.spare_segments,
            not self._run.options.cached,
        )
        purge, ends = purge_at(self._run.repo.journal.sound, catalog.newest), {each.newest for each in stores}
        numbers = (number for number in numbers if number >= purge or number in ends)
        chain = check.run(self._counted(numbers, max(last, held)), last)
        for each in (each for each in self._run.stores if each.name in apart):
            each.forked = True
            chain.findings.append(apart[each.name])
        chain.excuse_history(heal=self._run.options.repair)
        return chain

    def _purged_apart(self, catalog: CatalogState) -> dict[str, Finding]:
        """By name, the mirrors whose purge is not the archive's to follow."""
        own = self._run.repo.journal.sound(catalog.newest)
        number = max(catalog.applied, own.number if own else 0)
        checksum = catalog.checksum(number) or (own.checksum if own else None)
        apart = {}
        for each in self._run.stores[1:]:
            with contextlib.suppress(MirrorError, CatalogError):  # The other checks report these.
                sound = partial(sound_segment, each.store)
                if each.newest <= number:
                    continue
                if has_purged_apart(sound, each.newest, number, checksum):
                    detail = f"another copy of the archive wrote to it; {PURGED_APART}"
                    apart[each.name] = Finding(Code.MIRROR_FORKED, each.name, detail)
                elif catalog.applied and (purge := unagreed_purge(self._run.repo, each.store, each.newest)):
                    apart[each.name] = Finding(Code.MIRROR_PURGED, each.name, f"it has {purge.describe()}")
        return apart

    def _counted(self, numbers: Iterable[int], total: int) -> Iterable[int]:
        for number in numbers:
            self._run.progress("Reading the journal", number, total)
            yield number

    def _replay(self, chain: Chain, last: int) -> Catalog:
        if self._replayed is None or self._replayed[0] < last:
            path = self.enter_context(workspace(self._run.repo.layout)) / "catalog.db"
            apply = applying_past_gaps(partial(self._true_segment, chain))
            progress = partial(self._run.progress, "Replaying the journal")
            build_catalog(path, self._run.repo.id, apply, last, progress, generation=chain.generation)
            self._replayed = last, self.enter_context(contextlib.closing(Catalog(path)))
        return self._replayed[1]

    def _true_segment(self, chain: Chain, number: int) -> Segment | None:
        if number in chain.lost:
            return None
        if number in chain.checksums:
            return self._run.copies.segment(number, chain.checksums[number])
        return self._run.repo.journal.read(number)


def is_journal_repairable(repo: Repository) -> bool:
    """Whether the archive lacks segments, and every one of them is in reach."""
    stores, _ = open_stores(repo)
    run = RunContext(repo, Options(cached=True), lambda *_: None, stores, RepairCopies(repo, stores, ()))
    chain = JournalPass(run).check_chain().chain
    return not chain.lost and any(each.store == ARCHIVE for each in chain.findings)
