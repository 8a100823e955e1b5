"""One run of fsck: the checks in their order, each followed by its repair if that was asked for."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from store.base.locks import ArchiveLock
from store.base.progress import StepProgress
from store.core.catalog.database import Catalog
from store.core.repository import Repository
from store.derived.metadata_files.writing import rewrite_days
from store.mirrors.errors import MirrorError
from store.mirrors.marker import MARKER_KEY, write_marker
from store.mirrors.opening import open_mirror
from store.mirrors.segments import newest_segment
from store.mirrors.sync import sync_mirror
from store.safety.fsck.affected_paths import name_findings
from store.safety.fsck.alarm import raise_alarm
from store.safety.fsck.checks.metadata_files import check_metadata_files
from store.safety.fsck.checks.redundancy import check_redundancy
from store.safety.fsck.checks.stores import CheckedStore, check_mirror_is_current, open_stores, usable
from store.safety.fsck.checks.strays import check_mirror_staging, check_staging, check_strays
from store.safety.fsck.findings import ARCHIVE, CATALOG_DAMAGE, MIRROR_DAMAGE, SEGMENT_CODES, Code, Finding
from store.safety.fsck.journal_pass import JournalPass, JournalState
from store.safety.fsck.object_pass import ObjectPass
from store.safety.fsck.options import Options
from store.safety.fsck.repairs.journal import repair_segments
from store.safety.fsck.repairs.outcomes import Outcomes
from store.safety.fsck.repairs.strays import CheckIn, clear_mirror_staging, clear_staging, quarantine_strays
from store.safety.fsck.report import Report
from store.safety.fsck.sources import RepairCopies
from store.safety.fsck.state_db import forget_damage

Stores = Sequence[CheckedStore]  # The archive's own, then its mirrors.


def run_fsck(
    repo: Repository, options: Options, progress: StepProgress | None = None, check_in: CheckIn | None = None
) -> Report:
    """`repo` may have been opened without catching up. Others may use the archive meanwhile."""
    started = time.monotonic()
    with (
        ArchiveLock(repo.layout.state / "repair.lock").held() if options.repair else contextlib.nullcontext()
    ):
        report = _run(repo, options, progress or (lambda *_: None), check_in)
    raise_alarm(repo, report.findings)
    return replace(report, seconds=time.monotonic() - started)


def _run(repo: Repository, options: Options, progress: StepProgress, check_in: CheckIn | None) -> Report:
    stores, unopened = open_stores(repo)
    copies = RepairCopies(repo, stores, options.volumes)
    leftovers = check_staging(repo) if options.is_thorough else []
    with JournalPass(repo, stores, copies, options, progress) as journal_pass:
        journal = journal_pass.check_chain()
        # Before a replay, whose workspace would look like an import's.
        behind = _mirrors_behind(repo, stores, journal.chain.last)
        journal = journal_pass.check_rows(journal)
        if options.repair:
            unopened = _repair_markers(repo, stores, unopened)
            journal = journal_pass.repair(journal)
        catalog = journal_pass.trusted_catalog(journal)

        objects = ObjectPass(repo, catalog, stores, options, progress)
        strays = _strays(repo, catalog, stores, journal, options.repair) if options.is_thorough else []
        damaged, retimed = objects.check()
        too_few_copies = partial(check_redundancy, repo, catalog, stores, objects.numbers)
        short = too_few_copies([*unopened, *strays, *damaged])
        if options.repair:
            damaged = objects.repair(damaged, retimed, copies)
            for mirror in usable(
                stores[1:]
            ):  # After their objects, so that no segment is there without them.
                journal = journal._replace(chain=repair_segments(repo, mirror, journal.chain, copies))
            if journal.is_catalog_sound:
                behind, damaged = _send(repo, stores, behind, journal.chain.last, objects, damaged, progress)
            leftovers = clear_staging(repo, leftovers, check_in)
            short = _recounted(short, too_few_copies([*unopened, *strays, *damaged])) if short else []
        is_settled = options.is_thorough and objects.is_finished and journal.is_catalog_sound
        stale = _metadata_files(repo, options, progress) if is_settled else []

        gone = [Finding(Code.MIRROR_UNREACHABLE, each.name, each.failure) for each in stores if each.failure]
        findings = [
            *unopened,
            *journal.findings,
            *behind,
            *leftovers,
            *strays,
            *damaged,
            *stale,
            *short,
            *gone,
        ]
        _forget_healed(repo, stores, findings, options)
        findings = objects.with_good_copies(findings, damaged)
        with catalog.reading() as session:
            findings, summary = name_findings(session, findings)
        tallies, lost = objects.tally(damaged), sorted(journal.chain.lost)
        return Report(
            options.repair, findings, summary, tallies, len(objects.numbers), objects.is_finished, lost
        )


def _mirrors_behind(repo: Repository, stores: Stores, head: int) -> list[Finding]:
    behind = []
    for mirror in usable(stores[1:]):
        with _while_in_reach(mirror):
            behind += check_mirror_is_current(repo, mirror, head)
    return behind


def _repair_markers(repo: Repository, stores: Stores, findings: list[Finding]) -> list[Finding]:
    outcomes = Outcomes()
    for mirror, finding in _about_usable(stores, findings, Code.MIRROR_DAMAGED):
        with outcomes.attempt(finding):
            if mirror.store.stat(MARKER_KEY):
                mirror.store.quarantine(MARKER_KEY)
            write_marker(mirror.store, repo.id)
            mirror.store = open_mirror(repo, mirror.name)
            outcomes.record(finding, repaired=True)
    return outcomes.of_all(findings)


def _strays(
    repo: Repository, catalog: Catalog, stores: Stores, journal: JournalState, repair: bool
) -> list[Finding]:
    findings = []
    for checked in (stores[0], *usable(stores[1:])):
        with _while_in_reach(checked):
            strays = check_strays(repo, catalog, checked, is_listed_whole=journal.knows_every_object)
            leftovers = check_mirror_staging(repo, checked) if checked.is_mirror else []
            findings += quarantine_strays(repo, checked, strays) if repair else strays
            findings += clear_mirror_staging(repo, checked, leftovers) if repair else leftovers
    return findings


def _send(
    repo: Repository,
    stores: Stores,
    behind: list[Finding],
    head: int,
    objects: ObjectPass,
    damaged: list[Finding],
    progress: StepProgress,
) -> tuple[list[Finding], list[Finding]]:
    """Returns `behind` as it stands afterwards, and `damaged` with what did not read back right."""
    outcomes = Outcomes()
    for mirror, finding in _about_usable(stores, behind, Code.MIRROR_BEHIND):
        with outcomes.attempt(finding):
            sync_mirror(repo, mirror.name, partial(progress, f"Sending to {mirror.name}"))
        with outcomes.attempt(finding):
            before, mirror.newest = mirror.newest, newest_segment(mirror.store)
            outcomes.record(finding, repaired=mirror.newest >= head)
            damaged = damaged + objects.check_sent(mirror, before, damaged)
    return outcomes.of_all(behind), damaged


def _recounted(before: list[Finding], after: list[Finding]) -> list[Finding]:
    still = {each.sha256 for each in after}
    return [replace(each, repaired=True) for each in before if each.sha256 not in still] + after


def _metadata_files(repo: Repository, options: Options, progress: StepProgress) -> list[Finding]:
    check = partial(check_metadata_files, repo, partial(progress, "Reading XML and CSV files"))
    stale, outcomes = check(render_all=options.depth == "deep"), Outcomes()
    if stale and options.repair:
        with outcomes.attempt(*stale.values()):
            rewrite_days(repo, stale, partial(progress, "Writing XML and CSV files"))
        for day in stale.keys() - check(render_all=False):
            outcomes.record(stale[day], repaired=True)
    return outcomes.of_all(stale.values())


def _forget_healed(repo: Repository, stores: Stores, findings: list[Finding], options: Options) -> None:
    looked_for = MIRROR_DAMAGE | SEGMENT_CODES if options.is_thorough else MIRROR_DAMAGE
    for each in stores:
        if not each.failure:
            forget_damage(repo.layout, each.name, looked_for, findings)
    if options.is_thorough:
        forget_damage(repo.layout, ARCHIVE, CATALOG_DAMAGE, findings)


def _about_usable(stores: Stores, findings: list[Finding], code: Code) -> list[tuple[CheckedStore, Finding]]:
    by_name = {each.name: each for each in usable(stores)}
    return [(by_name[each.store], each) for each in findings if each.code == code and each.store in by_name]


@contextlib.contextmanager
def _while_in_reach(checked: CheckedStore) -> Iterator[None]:
    try:
        yield
    except (MirrorError, OSError) as error:
        if not checked.is_mirror:
            raise
        checked.failure = str(error)
