"""Going back to an earlier state by a new commit."""

import contextlib
import os
from functools import partial
from pathlib import Path

from siafs.mount.registry import live_mounts
from store.base.errors import ConflictError, InvalidInputError
from store.base.progress import Progress
from store.core.catalog.reads.purged import newest_purge
from store.core.past import PastRepository, commit_at
from store.core.repository import Repository
from store.ingest.commit import revert
from store.library.rollback import RollbackReport, roll_back
from store.library.rollback_scope import VIEWS
from views.staging.control import sync_archive

__all__ = ["RollbackReport", "rollback"]


class _OnlyTriedError(Exception):
    """Leaves the commit unmade."""


def rollback(
    repo: Repository,
    when: str,
    path: str | None = None,
    *,
    dry_run: bool = False,
    trash_new: bool = False,
    progress: Progress | None = None,
) -> RollbackReport:
    repo.require_writable()
    target, below = commit_at(repo, when), [] if path is None else _from_mounts_root(repo, path)
    if not dry_run:
        sync_archive(repo)  # Or what is staged would be checked in afterwards, and undo it.
    report = RollbackReport(target, repo.head())
    with (
        PastRepository(repo, target, progress) as past,
        past.reading() as then,
        contextlib.suppress(_OnlyTriedError),
        repo.committing() as commit,
    ):
        if newest_purge(commit.session) != past.purge:
            raise ConflictError("a purge ran meanwhile; try again")
        report.undo_commit = commit.number - 1
        roll_back(commit, then, report, below, partial(revert, repo, commit), trash_new=trash_new)
        if dry_run:
            raise _OnlyTriedError
        report.commit = None if commit.is_empty else commit.number
    return report


def _from_mounts_root(repo: Repository, path: str) -> list[str]:
    """It may be gone by now, and may lie in a mount of the past."""
    parts, real = Path(path).parts, Path(os.path.realpath(path))
    if path and not (parts and parts[0] in VIEWS):
        for mount in live_mounts(repo.root):
            if real.is_relative_to(mount.mountpoint):
                return list(real.relative_to(mount.mountpoint).parts)
    if not parts:
        raise InvalidInputError(f"{path!r} is no path in the archive; give none to roll back everything")
    return list(parts)
