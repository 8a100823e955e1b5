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
    progress: Progress | None = None,
) -> RollbackReport:
    repo.require_writable()
    target, below = commit_at(repo, when), _below_unmanaged(repo, path) if path else []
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
        roll_back(commit, then, report, below, partial(revert, repo, commit), whole=not path)
        if dry_run:
            raise _OnlyTriedError
        report.commit = None if commit.is_empty else commit.number
    return report


def _below_unmanaged(repo: Repository, path: str) -> list[str]:
    parts, absolute = Path(path).parts, Path(os.path.abspath(path))
    for mount in live_mounts(repo.root):
        if parts[:1] != ("unmanaged",) and absolute.is_relative_to(mount.mountpoint):
            parts = absolute.relative_to(mount.mountpoint).parts
    if parts[:1] != ("unmanaged",):
        raise InvalidInputError(f"{path}: give a file or folder in unmanaged/, or no path for everything")
    return list(parts[1:])
