"""One run of fsck: the checks in their order, each followed by its repair if that was asked for."""

import contextlib
import dataclasses
import time
from collections.abc import Iterator, Sequence
from functools import partial

from store.base.locks import ArchiveLock
from store.base.progress import StepProgress
from store.core.catalog.database import Catalog
from store.core.repository import Repository
from store.derived.metadata_files.writing import rewrite_days
from store.mirrors.errors import MirrorError
from store.mirrors.marker import write_marker
from store.mirrors.opening import open_mirror, own_store
from store.mirrors.segments import newest_segment
from store.mirrors.sync import sync_mirror
from store.safety.fsck.affected_paths import name_findings
from store.safety.fsck.alarm import raise_alarm
from store.safety.fsck.checks.metadata_files import check_sheets
from store.safety.fsck.checks.redundancy import check_redundancy
from store.safety.fsck.checks.stores import CheckedStore, check_mirror_is_current, open_mirrors
from store.safety.fsck.checks.strays import check_mirror_staging, check_staging, check_strays
from store.safety.fsck.findings import ARCHIVE, MIRROR_DAMAGE, Code, Finding
from store.safety.fsck.journal_pass import JournalPass
from store.safety.fsck.object_pass import ObjectPass
from store.safety.fsck.options import Options
from store.safety.fsck.repairs.attempt import attempt
from store.safety.fsck.repairs.journal import repair_segments
from store.safety.fsck.repairs.strays import CheckIn, clear_mirror_staging, clear_staging, quarantine_strays
from store.safety.fsck.report import Report
from store.safety.fsck.sources import Sources
from store.safety.fsck.state_db import forget_damage


def run_fsck(
    repo: Repository, options: Options, progress: StepProgress | None = None, check_in: CheckIn | None = None
) -> Report:
    """`repo` may have been opened without catching up. Others may use the archive meanwhile."""
    started = time.monotonic()
    with contextlib.ExitStack() as stack:
        if options.repair:
            stack.enter_context(ArchiveLock(repo.layout.state / "repair.lock").held())
        report = _Run(repo, options, progress or (lambda *_: None), check_in).run()
    raise_alarm(repo, report.findings)
    report.seconds = time.monotonic() - started
    return report


class _Run:
    def __init__(
        self, repo: Repository, options: Options, progress: StepProgress, check_in: CheckIn | None
    ) -> None:
        self._repo, self._options, self._progress, self._check_in = repo, options, progress, check_in
        # Mirrors first: whatever they hold by now, the archive will be seen to hold too.
        self._mirrors, self._findings = open_mirrors(repo)
        self._stores = [CheckedStore(ARCHIVE, own_store(repo), 0), *self._mirrors]
        self._sources = Sources(repo, self._stores, options.volumes)
        self._base = JournalPass(repo, self._stores, self._sources, options, progress)

    def run(self) -> Report:
        repo, options, base = self._repo, self._options, self._base
        leftovers = check_staging(repo) if options.is_thorough else []
        with base:
            base.check_chain()
            behind = (
                self._find_mirrors_behind()
            )  # Before a replay, whose workspace would look like an import's.
            base.check_rows()
            self._findings += [*base.findings, *behind, *leftovers]
            if options.repair:
                self._repair_markers()
                base.repair()
            catalog = base.catalog()
            objects = ObjectPass(repo, catalog, self._stores, options, self._progress)
            if options.is_thorough:
                self._look_for_litter(catalog)
            self._findings += objects.check()
            short = check_redundancy(repo, catalog, self._stores, objects.numbers, self._findings)
            if options.repair:
                objects.repair(self._sources)
                self._repair_mirrors(behind, objects)
                clear_staging(repo, leftovers, self._check_in)
                short = self._recount(catalog, objects.numbers, short)
            if options.is_thorough and objects.is_finished and base.is_catalog_sound:
                self._look_at_sheets()
            self._findings += short
            return self._conclude(catalog, objects)

    def _usable_mirrors(self) -> list[CheckedStore]:
        return [each for each in self._mirrors if each.is_usable]

    def _find_mirrors_behind(self) -> list[Finding]:
        behind = []
        for mirror in self._usable_mirrors():
            with _while_in_reach(mirror):
                behind += check_mirror_is_current(self._repo, mirror, self._base.chain.last)
        return behind

    def _repair_markers(self) -> None:
        for mirror in self._usable_mirrors():
            for finding in _about(mirror, self._findings, Code.MIRROR_DAMAGED):
                with attempt(finding):
                    if mirror.store.stat(finding.paths[0]):
                        mirror.store.quarantine(finding.paths[0])
                    write_marker(mirror.store, self._repo.id)
                    mirror.store = open_mirror(self._repo, mirror.name)
                    finding.repaired = True

    def _look_for_litter(self, catalog: Catalog) -> None:
        repo = self._repo
        for checked in (self._stores[0], *self._usable_mirrors()):
            with _while_in_reach(checked):
                strays = check_strays(repo, catalog, checked, is_listed_whole=self._base.knows_every_object)
                leftovers = check_mirror_staging(repo, checked) if checked.is_mirror else []
                self._findings += strays + leftovers
                if self._options.repair:
                    quarantine_strays(repo, checked, _about(checked, strays, Code.STRAY_FILE))
                    clear_mirror_staging(repo, checked, leftovers)

    def _repair_mirrors(self, behind: list[Finding], objects: ObjectPass) -> None:
        """After their objects, so that a mirror never has a segment without them."""
        for mirror in self._usable_mirrors():
            repair_segments(self._repo, mirror, self._base.chain, self._sources)
            for finding in _about(mirror, behind, Code.MIRROR_BEHIND) if self._base.is_catalog_sound else ():
                with attempt(finding):
                    sync_mirror(self._repo, mirror.name, partial(self._progress, f"Sending to {mirror.name}"))
                with attempt(finding):
                    before, mirror.newest = mirror.newest, newest_segment(mirror.store)
                    finding.repaired = mirror.newest >= self._base.chain.last
                    self._findings += objects.check_sent(mirror, before)

    def _recount(self, catalog: Catalog, numbers: Sequence[int], before: list[Finding]) -> list[Finding]:
        if not before:
            return []
        after = check_redundancy(self._repo, catalog, self._stores, numbers, self._findings)
        still = {each.sha256 for each in after}
        return [
            dataclasses.replace(each, repaired=True) for each in before if each.sha256 not in still
        ] + after

    def _look_at_sheets(self) -> None:
        progress = partial(self._progress, "Reading XML and CSV files")
        stale = check_sheets(self._repo, progress, render_all=self._options.depth == "deep")
        self._findings += stale.values()
        if stale and self._options.repair:
            with attempt(*stale.values()):
                rewrite_days(self._repo, stale, partial(self._progress, "Writing XML and CSV files"))
            still = check_sheets(self._repo, progress, render_all=False)
            for day, finding in stale.items():
                finding.repaired = day not in still

    def _conclude(self, catalog: Catalog, objects: ObjectPass) -> Report:
        for each in self._stores:
            if each.failure:
                self._findings.append(Finding(Code.MIRROR_UNREACHABLE, each.name, each.failure))
            else:
                forget_damage(self._repo.layout, each.name, MIRROR_DAMAGE, self._findings)
        self._base.forget_healed()
        report = Report(self._options.repair, self._findings, lost_segments=sorted(self._base.chain.lost))
        objects.conclude(report)
        with catalog.reading() as session:
            report.summary = name_findings(session, report.findings)
        return report


def _about(checked: CheckedStore, findings: Sequence[Finding], code: Code) -> list[Finding]:
    return [each for each in findings if (each.store, each.code) == (checked.name, code)]


@contextlib.contextmanager
def _while_in_reach(checked: CheckedStore) -> Iterator[None]:
    try:
        yield
    except (MirrorError, OSError) as error:
        if not checked.is_mirror:
            raise
        checked.failure = str(error)
