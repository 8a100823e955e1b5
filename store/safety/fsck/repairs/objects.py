"""Replacing bad copies of objects."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from store.base.digests import read_chunks
from store.base.errors import DamageError
from store.core.catalog.database import Catalog
from store.core.catalog.reads.objects import StoredObject, object_by_sha256
from store.core.layout import object_key
from store.core.objects import Placement, quarantine, verified
from store.core.repository import Repository
from store.core.workspace import workspace
from store.mirrors.backend import DoesNotFitError, Upload, batches
from store.safety.fsck.checks.copy import Reading, check_copy
from store.safety.fsck.context import RunContext
from store.safety.fsck.findings import Code, Finding
from store.safety.fsck.repairs.outcomes import Outcomes
from store.safety.fsck.stores import CheckedStore, writers_lock


@dataclass
class _GoodCopy:
    finding: Finding
    stored: StoredObject
    staged: Path
    origin: str


def _restore_times(run: RunContext, catalog: Catalog, findings: list[Finding]) -> list[Finding]:
    """Only where the bytes are right. Elsewhere the finding becomes one of damage."""
    by_name = {each.name: each.store for each in run.stores}
    outcomes, worse = Outcomes(), {}
    for finding, stored in _with_objects(catalog, (e for e in findings if e.code == Code.OBJECT_MODIFIED)):
        store = by_name[finding.store]
        with outcomes.attempt(finding):
            if fault := check_copy(store, stored, Reading()):
                worse[finding] = replace(finding, code=fault.code, detail=fault.detail)
            elif path := store.path(object_key(stored.sha256)):
                os.utime(path, (stored.stored, stored.stored))
                outcomes.record(finding, repaired=check_copy(store, stored, Reading("quick")) is None)
    return [worse.get(each) or outcomes.of(each) for each in findings]


def repair_objects(run: RunContext, catalog: Catalog, findings: list[Finding]) -> list[Finding]:
    """A copy is moved to quarantine only once a good one is at hand, and is read again afterwards."""
    findings = _restore_times(run, catalog, findings)
    damage: dict[StoredObject, list[Finding]] = defaultdict(list)
    for finding, stored in _with_objects(catalog, (e for e in findings if e.code != Code.OBJECT_MODIFIED)):
        damage[stored].append(finding)
    outcomes, done = Outcomes(), 0
    for batch in batches(damage, lambda each: each.size):
        in_batch = [finding for each in batch for finding in damage[each]]
        with outcomes.attempt(*in_batch), workspace(run.repo.layout) as folder:
            fetched = []
            for stored in batch:
                staged, about = folder / stored.sha256, damage[stored]
                with outcomes.attempt(*about):
                    if origin := run.copies.fetch_object(stored, staged, {each.store for each in about}):
                        fetched += [_GoodCopy(finding, stored, staged, origin) for finding in about]
            for checked in reversed(run.stores):  # The archive last, as it takes the staged files.
                if here := [each for each in fetched if each.finding.store == checked.name]:
                    _apply(run.repo, checked, here, outcomes)
        run.progress("Repairing", done := done + len(batch), len(damage))
    return outcomes.of_all(findings)


def _with_objects(catalog: Catalog, findings: Iterable[Finding]) -> Iterator[tuple[Finding, StoredObject]]:
    for finding in findings:
        with catalog.reading() as session:
            stored = object_by_sha256(session, finding.sha256 or "")
        if stored:
            yield finding, stored


def _apply(repo: Repository, checked: CheckedStore, fetched: list[_GoodCopy], outcomes: Outcomes) -> None:
    with outcomes.attempt(*(good.finding for good in fetched)):
        unwritten = _write_to_mirror(repo, checked, fetched) if checked.is_mirror else {}
        if not checked.is_mirror:
            _write_to_archive(repo, fetched)
        for good in fetched:
            if isinstance(unwritten.get(object_key(good.stored.sha256)), DoesNotFitError):
                outcomes.record(good.finding, "the repair failed: it does not fit on that disk")
            elif check_copy(checked.store, good.stored, Reading()) is None:
                outcomes.record(good.finding, f"repaired {good.origin}", repaired=True)
            else:
                outcomes.record(
                    good.finding, "the new copy does not read back right, so the disk may be failing"
                )


def _write_to_archive(repo: Repository, fetched: list[_GoodCopy]) -> None:
    with repo.lock.held():
        for good in fetched:
            path = repo.objects.path(good.stored.sha256)
            if good.finding.code != Code.OBJECT_MISSING and os.path.lexists(path):
                quarantine(repo.root, path)  # Unread: the page cache may still hold the right bytes.
        repo.objects.place([Placement(c.staged, c.stored.digests, c.stored.stored, True) for c in fetched])


def _write_to_mirror(
    repo: Repository, mirror: CheckedStore, fetched: list[_GoodCopy]
) -> dict[str, DamageError]:
    uploads = []
    with writers_lock(repo, mirror).held():
        for good in fetched:
            stored, key = good.stored, object_key(good.stored.sha256)
            if good.finding.code != Code.OBJECT_MISSING and mirror.store.stat(key):
                mirror.store.quarantine(key)
            chunks = verified(read_chunks(good.staged), stored.xxh3, key)
            uploads.append(Upload(key, chunks, stored.stored, stored.size, may_not_fit=True))
        return mirror.store.write_batch(uploads)
