"""Which archive is meant, and opening it with its upkeep in place."""

import logging
import os
from pathlib import Path

from siafs.damage import report_damaged_object
from store.base.progress import Progress
from store.core.creation import create_archive
from store.core.repository import Repository
from store.derived.after_commit import follow_commits
from store.mirrors.sync import Watcher


def default_archive() -> Path:
    return Path.home() / "siafs-archive"


def archive_path(given: str | os.PathLike[str] | None = None) -> Path:
    return Path(given or os.environ.get("SIAFS_ARCHIVE") or default_archive()).expanduser()


def open_archive(
    given: str | os.PathLike[str] | None = None,
    *,
    catch_up: bool = True,
    progress: Progress | None = None,
    watcher: Watcher | None = None,
) -> Repository:
    """Only the default is created on first use, so that a typo or an unplugged disk is an error."""
    path = archive_path(given)
    if path == default_archive() and not os.path.lexists(path):
        create_archive(path).close()
    repo = Repository(path, catch_up=catch_up, progress=progress)
    for key in repo.settings.unknown_keys:
        logging.getLogger("store").warning(
            "%s: %s is no setting; check its spelling", repo.layout.settings, key
        )
    if not repo.layout.unwritable:
        follow_commits(repo, watcher)
    repo.on_damage = lambda sha256: report_damaged_object(repo, sha256)
    return repo
