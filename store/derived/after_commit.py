"""What follows every commit: the XML and CSV files, and the mirrors."""

from functools import partial

from store.core.repository import Repository
from store.core.upkeep import attempt
from store.derived.metadata_files.writing import write_stale
from store.mirrors.sync import Watcher, follow_with_mirrors, sync_mirrors


def follow_commits(repo: Repository, watcher: Watcher | None = None) -> None:
    """Call it once, on opening the archive."""
    repo.upkeep.chores += [partial(write_stale, repo), partial(follow_with_mirrors, repo, watcher)]


def keep_up(repo: Repository, watcher: Watcher | None = None) -> None:
    """For an owner who asks for it: waits for every mirror in reach, and warns of each that is not."""
    attempt(partial(write_stale, repo))
    attempt(partial(sync_mirrors, repo, watcher))
