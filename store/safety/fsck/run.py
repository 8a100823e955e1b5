"""One run of fsck: the checks in their order, each followed by its repair if that was asked for."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from store.base.errors import SiafsError
from store.base.locks import ArchiveLock
from store.base.progress import StepProgress
from store.core.catalog.database import Catalog
from store.core.repository import Repository
from store.derived.metadata_files.checking import Checksums, reading_ahead
from store.derived.metadata_files.writing import rewrite_days
from store.mirrors.errors import MirrorError
from store.mirrors.known_damage import known_damage
from store.mirrors.lacks import read_lacks
from store.mirrors.last_seen import read_last_seen
from store.mirrors.marker import MARKER_KEY, write_marker
from store.mirrors.opening import open_mirror
from store.mirrors.segments import newest_segment
from store.mirrors.sync import sync_mirror
from store.safety.fsck.affected_paths import name_findings
from store.safety.fsck.alarm import raise_alarm
from store.safety.fsck.checks.metadata_files import check_metadata_files
from store.safety.fsck.checks.parity import check_parity
from store.safety.fsck.checks.redundancy import check_redundancy
from store.safety.fsck.checks.strays import check_mirror_staging, check_staging, check_strays
from store.safety.fsck.context import RunContext
from store.safety.fsck.findings import ARCHIVE, CATALOG_DAMAGE, MIRROR_DAMAGE, SEGMENT_CODES, Code, Finding
from store.safety.fsck.journal_pass import JournalPass, JournalState
from store.safety.fsck.object_pass import ObjectPass
from store.safety.fsck.options import Options
from store.safety.fsck.repairs.journal import repair_segments
from store.safety.fsck.repairs.objects import repair_objects
from store.safety.fsck.repairs.outcomes import Outcomes
from store.safety.fsck.repairs.parity import renew_parity, with_parity_failures
from store.safety.fsck.repairs.strays import CheckIn, clear_mirror_staging, clear_staging, quarantine_strays
from store.safety.fsck.report import Report
from store.safety.fsck.sources import RepairCopies
from store.safety.fsck.state_db import forget_damage, record_damage
from store.safety.fsck.stores import CheckedStore, check_mirror_is_current, open_stores, usable


def run_fsck(
    repo: Repository, options: Options, progress: StepProgress | None = None, check_in: CheckIn | None = None
) -> Report:
    """`repo` may have been opened without catching up. Others may use the archive meanwhile."""
    started = time.monotonic()
    with (
        ArchiveLock(repo.layout.state / "repair.lock").held() if options.repair else contextlib.nullcontext()
    ):
        stores, unopened = open_stores(repo)
        copies = RepairCopies(repo, stores, options.volumes)
        run = RunContext(repo, options, progress or (lambda *_: None), stores, copies)
        report = _run(run, unopened, check_in)
    raise_alarm(repo, report.findings)
    if options.repair:
        _update_lacks(repo, stores, report)
    return replace(report, seconds=time.monotonic() - started)


def _run(run: RunContext, unopened: list[Finding], check_in: CheckIn | None) -> Report:
    leftovers = check_staging(run.repo) if run.options.is_thorough else []
    needs_checksums = run.options.is_thorough and run.options.depth != "deep" and run.options.budget is None
    ahead = reading_ahead(run.repo) if needs_checksums else contextlib.nullcontext(dict)
    with ahead as read_ahead, JournalPass(run) as journal_pass:
        journal = journal_pass.check_chain()
        behind = _mirrors_behind(run, journal)  # Before a replay, whose workspace looks like an import's.
        journal = journal_pass.check_rows(journal)
        record_damage(run.repo.layout, journal.chain.findings)  # At once, as the run may be cut off.
        if run.options.repair:
            unopened = _repair_markers(run, unopened)
            last, journal = journal.chain.last, journal_pass.repair(journal)
            if journal.chain.last > last:  # A new generation, which the mirrors must get in this run.
                behind = _mirrors_behind(run, journal)
        catalog = journal_pass.trusted_catalog(journal)

        objects = ObjectPass(run, catalog)
        strays = _strays(run, catalog, journal) if run.options.is_thorough else []
        damaged, retimed = objects.check()
        _record_objects(run, catalog, damaged)
        short = check_redundancy(run, catalog, objects.numbers, unopened + strays + damaged)
        if run.options.repair:
            damaged = _repair_objects(run, catalog, damaged, retimed)
            for mirror in usable(run.stores[1:]):  # Only now, so that no segment is there before its objects.
                with _while_in_reach(mirror):
                    journal = journal._replace(chain=repair_segments(run, mirror, journal.chain))
            _record_objects(run, catalog, damaged)  # So that sending need not read the repaired ones again.
            record_damage(run.repo.layout, journal.chain.findings)
            if journal.is_catalog_sound:
                behind, damaged = _send(run, journal, objects, behind, damaged)
            leftovers = clear_staging(run.repo, leftovers, check_in)
            if short:
                still_short = check_redundancy(run, catalog, objects.numbers, unopened + strays + damaged)
                short = _recounted(short, still_short)
        is_rest_checked = run.options.is_thorough and objects.is_finished and journal.is_catalog_sound
        stale = _metadata_files(run, read_ahead()) if is_rest_checked else []

        parity = check_parity(run) if run.options.is_thorough and objects.is_finished else []
        if run.options.repair and is_rest_checked:
            parity = renew_parity(run, parity)

        findings = (
            unopened + journal.findings + behind + leftovers + strays + damaged + stale + parity + short
        )
        findings += [
            Finding(Code.MIRROR_UNREACHABLE, each.name, each.failure) for each in run.stores if each.failure
        ]
        _forget_healed(run, findings)
        findings = objects.with_good_copies(with_parity_failures(run, findings), damaged)
        with catalog.reading() as session:
            findings, summary = name_findings(session, findings)
    tallies, count, lost = objects.tally(damaged), len(objects.numbers), sorted(journal.chain.lost)
    return Report(run.options.repair, findings, summary, tallies, count, objects.is_finished, lost)


def _repair_objects(
    run: RunContext, catalog: Catalog, damaged: list[Finding], retimed: list[Finding]
) -> list[Finding]:
    with contextlib.closing(run.copies.parity) as parity:
        after = repair_objects(run, catalog, damaged + retimed)[: len(damaged)]
        if parity.failures and (healed := [each for each in after if each.repaired]):
            parity.failures.clear()  # What other copies have healed leaves it less to do.
            left = [before for before, each in zip(damaged, after, strict=True) if not each.repaired]
            after = healed + repair_objects(run, catalog, left)
    return after


def _record_objects(run: RunContext, catalog: Catalog, damaged: list[Finding]) -> None:
    with catalog.reading() as session:
        named, _ = name_findings(session, damaged)
    record_damage(run.repo.layout, named)


def _update_lacks(repo: Repository, stores: list[CheckedStore], report: Report) -> None:
    """A mirror's own list loses what was repaired, and gains what could not be."""
    if any(each.code.startswith("catalog-") and not each.repaired for each in report.findings):
        return
    for mirror in usable(stores[1:]):
        with contextlib.suppress(SiafsError, OSError):  # The findings say what is wrong.
            if (
                read_lacks(mirror.store)
                or known_damage(repo, mirror.name)
                or read_last_seen(repo, mirror.name).lacks
            ):
                sync_mirror(repo, mirror.name)


def _mirrors_behind(run: RunContext, journal: JournalState) -> list[Finding]:
    behind = []
    for mirror in usable(run.stores[1:]):
        with _while_in_reach(mirror):
            behind += check_mirror_is_current(run.repo, mirror, journal.chain.last)
    return behind


def _repair_markers(run: RunContext, findings: list[Finding]) -> list[Finding]:
    outcomes = Outcomes()
    for mirror, finding in _about_usable(run, findings, Code.MIRROR_DAMAGED):
        with outcomes.attempt(finding):
            mirror.store.quarantine_if_present(MARKER_KEY)
            write_marker(mirror.store, run.repo.id, run.repo.settings.format)
            mirror.store = open_mirror(run.repo, mirror.name)
            outcomes.record(finding, repaired=True)
    return outcomes.of_all(findings)


def _strays(run: RunContext, catalog: Catalog, journal: JournalState) -> list[Finding]:
    repo, findings = run.repo, []
    for checked in (run.stores[0], *usable(run.stores[1:])):
        with _while_in_reach(checked):
            strays = check_strays(repo, catalog, checked, is_listed_whole=journal.knows_every_object)
            leftovers = check_mirror_staging(repo, checked) if checked.is_mirror else []
            findings += quarantine_strays(repo, checked, strays) if run.options.repair else strays
            findings += clear_mirror_staging(repo, checked, leftovers) if run.options.repair else leftovers
    return findings


def _send(
    run: RunContext, journal: JournalState, objects: ObjectPass, behind: list[Finding], damaged: list[Finding]
) -> tuple[list[Finding], list[Finding]]:
    """Returns `behind` as it stands afterwards, and `damaged` with what did not read back right."""
    outcomes = Outcomes()
    for mirror, finding in _about_usable(run, behind, Code.MIRROR_BEHIND):
        with outcomes.attempt(finding):
            sync_mirror(run.repo, mirror.name, partial(run.progress, f"Sending to {mirror.name}"))
        with outcomes.attempt(finding):
            before, mirror.newest = mirror.newest, newest_segment(mirror.store)
            has_gap = bool(read_lacks(mirror.store).segments)
            outcomes.record(finding, repaired=mirror.newest >= journal.chain.last and not has_gap)
            damaged = damaged + objects.check_sent(mirror, before, damaged)
    return outcomes.of_all(behind), damaged


def _recounted(before: list[Finding], after: list[Finding]) -> list[Finding]:
    still = {each.sha256 for each in after}
    return [replace(each, repaired=True) for each in before if each.sha256 not in still] + after


def _metadata_files(run: RunContext, read_ahead: Checksums) -> list[Finding]:
    check = partial(check_metadata_files, run.repo, partial(run.progress, "Reading XML and CSV files"))
    stale, outcomes = check(render_all=run.options.depth == "deep", read_ahead=read_ahead), Outcomes()
    if stale and run.options.repair:
        with outcomes.attempt(*stale.values()):
            rewrite_days(run.repo, stale, partial(run.progress, "Writing XML and CSV files"))
        for day in stale.keys() - check(render_all=False):
            outcomes.record(stale[day], repaired=True)
    return outcomes.of_all(stale.values())


def _forget_healed(run: RunContext, findings: list[Finding]) -> None:
    looked_for = MIRROR_DAMAGE | SEGMENT_CODES if run.options.is_thorough else MIRROR_DAMAGE
    for each in run.stores:
        if not each.failure:
            forget_damage(run.repo.layout, each.name, looked_for, findings)
    if run.options.is_thorough:
        forget_damage(run.repo.layout, ARCHIVE, CATALOG_DAMAGE, findings)


def _about_usable(run: RunContext, findings: list[Finding], code: Code) -> list[tuple[CheckedStore, Finding]]:
    by_name = {each.name: each for each in usable(run.stores)}
    return [(by_name[each.store], each) for each in findings if each.code == code and each.store in by_name]


@contextlib.contextmanager
def _while_in_reach(checked: CheckedStore) -> Iterator[None]:
    try:
        yield
    except (MirrorError, OSError) as error:
        if not checked.is_mirror:
            raise
        checked.failure = str(error)
