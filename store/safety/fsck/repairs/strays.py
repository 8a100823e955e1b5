"""Clearing away strays and left-overs. Only what is known to be a mere copy is deleted."""

import contextlib
from collections.abc import Callable, Sequence

from store.base import durable
from store.core.catalog.session import in_chunks
from store.core.objects import quarantine
from store.core.repository import Repository
from store.core.staging_folder import TREE_PREFIX
from store.core.workspace import PREFIX, remove_workspace
from store.safety.fsck.checks.strays import check_staging, still_stray
from store.safety.fsck.findings import Code, Finding
from store.safety.fsck.repairs.outcomes import Outcomes
from store.safety.fsck.stores import CheckedStore, writers_lock

CheckIn = Callable[[Repository], Sequence[str]]  # Checks in what dead mounts staged, and lists its problems.


def quarantine_strays(repo: Repository, checked: CheckedStore, findings: list[Finding]) -> list[Finding]:
    """Under the writers' lock, as a commit may have come to need the file since it was found."""
    outcomes = Outcomes()
    for chunk in in_chunks([each for each in findings if each.code == Code.STRAY_FILE], 100):
        with outcomes.attempt(*chunk), writers_lock(repo, checked).held():
            stray = set(still_stray(repo, checked, [each.paths[0] for each in chunk]))
            for finding in chunk:
                key = finding.paths[0]
                remark = f"moved to {checked.store.quarantine(key)}" if key in stray else ""
                outcomes.record(finding, remark, repaired=True)
    return outcomes.of_all(findings)


def clear_mirror_staging(repo: Repository, mirror: CheckedStore, findings: list[Finding]) -> list[Finding]:
    if not findings:
        return []
    outcomes = Outcomes()
    with outcomes.attempt(*findings), writers_lock(repo, mirror).held():
        mirror.store.sweep()
        for finding in findings:
            mirror.store.quarantine_if_present(finding.paths[0])
            outcomes.record(finding, repaired=True)
    return outcomes.of_all(findings)


def clear_staging(repo: Repository, findings: list[Finding], check_in: CheckIn | None) -> list[Finding]:
    if not findings:
        return []
    outcomes, trees = Outcomes(), []
    for finding in findings:
        path = repo.root / finding.paths[0]
        with outcomes.attempt(finding), contextlib.suppress(FileNotFoundError):
            if path.name.startswith(PREFIX):
                remove_workspace(path)
            elif path.name.startswith(TREE_PREFIX) and path.is_dir():
                trees.append(finding)
            elif path.name.startswith(durable.TEMPORARY_PREFIX):
                durable.discard(path)
            else:
                outcomes.record(finding, f"moved to {quarantine(repo.root, path)}")
    problems: Sequence[str] = []
    if trees and check_in:
        with outcomes.attempt(*trees):
            problems = check_in(repo)
    left = {each.paths for each in check_staging(repo)}
    for finding in findings:
        if finding.paths not in left:
            outcomes.record(finding, repaired=True)
        elif problems and finding in trees:
            outcomes.record(finding, problems[0])
    return outcomes.of_all(findings)
