"""What goes with every commit: fetching from the mirrors before it; the derived files and sending after it."""

import contextlib
from functools import partial

from store.base.errors import SiafsError
from store.core.repository import Repository
from store.core.upkeep import attempt
from store.derived.metadata_files.writing import write_stale
from store.derived.metadata_files.writing_ahead import MetadataWriter
from store.library.text.current import update_index
from store.library.text.index import TextIndexError
from store.mirrors.fetching import Fetcher
from store.mirrors.sync import Watcher, follow_with_mirrors, sync_mirrors


def follow_commits(repo: Repository, watcher: Watcher | None = None) -> None:
    """Call it once, on opening the archive."""
    repo.before_commit = Fetcher(repo)
    repo.upkeep.while_running.append(Fetcher(repo))
    metadata = MetadataWriter(repo)
    repo.upkeep.meanwhile = metadata.write_ahead
    repo.upkeep.chores += [
        lambda: repo.finish_purge(),
        metadata.finish,
        partial(follow_with_mirrors, repo, watcher),
        partial(_index_text, repo),
    ]


def keep_up(repo: Repository, watcher: Watcher | None = None) -> list[str]:
    """For an owner who asks for it: waits for the mirrors. Returns a line for each in reach that falls short."""
    problems = []
    try:
        Fetcher(repo)()
    except SiafsError as error:
        problems.append(str(error))
    try:
        repo.finish_purge()
    except (SiafsError, OSError) as error:
        problems.append(f"a purge is not finished: {error}")
    attempt(partial(write_stale, repo))
    attempt(lambda: problems.extend(sync_mirrors(repo, watcher)))
    return problems


def _index_text(repo: Repository) -> None:
    """Only so that the next search is quick. That does what is left undone here, and reports what it cannot."""
    with contextlib.suppress(TextIndexError, OSError):
        update_index(repo)
