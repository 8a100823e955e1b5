"""Replacing bad copies of objects."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from store.base.digests import read_chunks
from store.core.catalog.database import Catalog
from store.core.catalog.reads.objects import StoredObject, object_by_sha256
from store.core.layout import object_key
from store.core.objects import Placement, verified
from store.core.repository import Repository
from store.core.workspace import workspace
from store.mirrors.backend import Upload, batches
from store.mirrors.opening import mirror_lock
from store.safety.fsck.checks.copy import Reading, check_copy
from store.safety.fsck.checks.stores import CheckedStore
from store.safety.fsck.findings import Code, Finding
from store.safety.fsck.repairs.attempt import attempt
from store.safety.fsck.sources import Sources


@dataclass
class _Cure:
    finding: Finding
    stored: StoredObject
    staged: Path
    origin: str


def repair_objects(
    repo: Repository,
    catalog: Catalog,
    stores: Sequence[CheckedStore],
    sources: Sources,
    findings: Sequence[Finding],
    progress: Callable[[int, int], None],
) -> None:
    """A copy is moved to quarantine only once a good one is at hand, and is read again afterwards."""
    by_name = {each.name: each for each in stores}
    damage: dict[StoredObject, list[Finding]] = defaultdict(list)
    for finding in findings:
        with catalog.reading() as session:
            stored = object_by_sha256(session, finding.sha256 or "")
        if stored and finding.code == Code.OBJECT_MODIFIED:
            with attempt(finding):
                _restore_time(by_name[finding.store], stored, finding)
        if stored and finding.code != Code.OBJECT_MODIFIED:
            damage[stored].append(finding)
    done = 0
    for batch in batches(damage, lambda each: each.size):
        with (
            attempt(*(finding for each in batch for finding in damage[each])),
            workspace(repo.layout) as folder,
        ):
            cures = [cure for each in batch for cure in _fetch(sources, each, damage[each], folder)]
            for checked in reversed(stores):  # The archive last, as it takes the staged files for itself.
                _apply(repo, checked, [cure for cure in cures if cure.finding.store == checked.name])
        progress(done := done + len(batch), len(damage))


def _restore_time(checked: CheckedStore, stored: StoredObject, finding: Finding) -> None:
    if fault := check_copy(checked.store, stored, Reading()):
        finding.code, finding.detail = fault
    elif path := checked.store.path(object_key(stored.sha256)):
        os.utime(path, (stored.stored, stored.stored))
        finding.repaired = check_copy(checked.store, stored, Reading("quick")) is None


def _fetch(sources: Sources, stored: StoredObject, findings: list[Finding], folder: Path) -> list[_Cure]:
    staged = folder / stored.sha256
    with attempt(*findings):
        if origin := sources.fetch_object(stored, staged, (each.store for each in findings)):
            return [_Cure(finding, stored, staged, origin) for finding in findings]
    return []


def _apply(repo: Repository, checked: CheckedStore, cures: list[_Cure]) -> None:
    if not cures:
        return
    with attempt(*(cure.finding for cure in cures)):
        (_write_to_mirror if checked.is_mirror else _write_to_archive)(repo, checked, cures)
        for cure in cures:
            if check_copy(checked.store, cure.stored, Reading()) is None:
                cure.finding.repaired = True
                cure.finding.detail += f"; repaired {cure.origin}"
            else:
                cure.finding.detail += "; the new copy does not read back right, so the disk may be failing"


def _write_to_archive(repo: Repository, _: CheckedStore, cures: list[_Cure]) -> None:
    with repo.lock.held():
        for cure in cures:
            path = repo.objects.path(cure.stored.sha256)
            if cure.finding.code != Code.OBJECT_MISSING and os.path.lexists(path):
                repo.objects.quarantine(path)  # Unread: the page cache may still hold the right bytes.
        repo.objects.place([Placement(c.staged, c.stored.digests, c.stored.stored, True) for c in cures])


def _write_to_mirror(repo: Repository, mirror: CheckedStore, cures: list[_Cure]) -> None:
    uploads = []
    with mirror_lock(repo, mirror.name).held():
        for cure in cures:
            stored, key = cure.stored, object_key(cure.stored.sha256)
            if cure.finding.code != Code.OBJECT_MISSING and mirror.store.stat(key):
                mirror.store.quarantine(key)
            chunks = verified(read_chunks(cure.staged), stored.xxh3, key)
            uploads.append(Upload(key, chunks, stored.stored, stored.size))
        mirror.store.write_batch(uploads)
