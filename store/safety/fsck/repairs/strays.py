"""Clearing away strays and left-overs. Only what is known to be a mere copy is deleted."""

import contextlib
from collections.abc import Callable, Sequence

from store.base import durable
from store.core.catalog.session import in_chunks
from store.core.repository import Repository
from store.core.staging_folder import TREE_PREFIX
from store.core.workspace import PREFIX, remove_workspace
from store.mirrors.opening import mirror_lock
from store.safety.fsck.checks.stores import CheckedStore
from store.safety.fsck.checks.strays import check_staging, still_stray
from store.safety.fsck.findings import Finding
from store.safety.fsck.repairs.attempt import attempt

CheckIn = Callable[[Repository], Sequence[str]]  # Checks in what dead mounts staged, and lists its problems.


def quarantine_strays(repo: Repository, checked: CheckedStore, findings: Sequence[Finding]) -> None:
    """Under the writers' lock, as a commit may have come to need the file since it was found."""
    for chunk in in_chunks(findings, 100):
        with attempt(*chunk), (mirror_lock(repo, checked.name) if checked.is_mirror else repo.lock).held():
            stray = set(still_stray(repo, checked, [each.paths[0] for each in chunk]))
            for finding in chunk:
                if finding.paths[0] in stray:
                    finding.detail += f"; moved to {checked.store.quarantine(finding.paths[0])}"
                finding.repaired = True


def clear_mirror_staging(repo: Repository, mirror: CheckedStore, findings: Sequence[Finding]) -> None:
    if not findings:
        return
    with attempt(*findings), mirror_lock(repo, mirror.name).held():
        mirror.store.sweep()
        for finding in findings:
            if mirror.store.stat(finding.paths[0]):
                mirror.store.quarantine(finding.paths[0])
            finding.repaired = True


def clear_staging(repo: Repository, findings: Sequence[Finding], check_in: CheckIn | None) -> None:
    if not findings:
        return
    trees = []
    for finding in findings:
        path = repo.root / finding.paths[0]
        with attempt(finding), contextlib.suppress(FileNotFoundError):
            if path.name.startswith(PREFIX):
                remove_workspace(path)
            elif path.name.startswith(TREE_PREFIX) and path.is_dir():
                trees.append(finding)
            elif path.name.startswith(durable.TEMPORARY_PREFIX):
                durable.discard(path)
            else:
                finding.detail += f"; moved to quarantine/{repo.objects.quarantine(path).name}"
    problems: Sequence[str] = []
    if trees and check_in:
        with attempt(*trees):
            problems = check_in(repo)
    left = {each.paths for each in check_staging(repo)}
    for finding in findings:
        finding.repaired = finding.paths not in left
    for finding in trees:
        if problems and not finding.repaired:
            finding.detail += f"; {problems[0]}"
