"""What follows every commit: the XML and CSV files, and the mirrors. Neither can fail a commit."""

import contextlib
import functools
import logging
import threading
from collections.abc import Callable, Iterator

from store.base.errors import SiafsError
from store.core.repository import Repository
from store.derived.metadata_files.writing import write_stale
from store.mirrors.sync import Watcher, follow_with_mirrors, sync_mirrors

log = logging.getLogger(__name__)

RETRY_SECONDS = 30  # How soon a running mount looks again for a mirror that was away.
_GATHER_SECONDS = 0.5

_CHORES: tuple[Callable[[Repository], object], ...] = (write_stale, follow_with_mirrors)


def keep_up(repo: Repository, watcher: Watcher | None = None) -> None:
    """For an owner who asks for it: waits for every mirror in reach, and warns of each that is not."""
    _attempt(write_stale, repo)
    _attempt(functools.partial(sync_mirrors, watcher=watcher), repo)


def follow_commits(repo: Repository, watcher: Watcher | None = None) -> None:
    """From now on, do the upkeep before each commit returns."""

    def follow() -> None:
        _attempt(write_stale, repo)
        _attempt(functools.partial(follow_with_mirrors, watcher=watcher), repo)

    repo.after_commit = follow


@contextlib.contextmanager
def deferred_upkeep(repo: Repository) -> Iterator[None]:
    """Do the upkeep of many commits once, at the end. After Ctrl-C it is left to the next command."""
    usual, repo.after_commit = repo.after_commit, lambda: None
    try:
        yield
    except Exception:
        usual()
        raise
    finally:
        repo.after_commit = usual
    usual()


class Upkeep:
    """Does the upkeep in the background, for a process that must stay responsive."""

    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        self._usual = repo.after_commit
        self._stopping = threading.Event()
        # A thread each, so that a mirror that hangs does not hold up the XML and CSV files.
        self._wakers = {chore: threading.Event() for chore in _CHORES}
        self._threads = [threading.Thread(target=self._run, args=(chore,), daemon=True) for chore in _CHORES]

    def start(self) -> None:
        self._repo.after_commit = self._wake
        self._wake()
        for thread in self._threads:
            thread.start()

    def wait(self) -> None:
        """Returns once everything committed so far is followed up, as far as mirrors are in reach."""
        keep_up(self._repo)

    def stop(self) -> None:
        self._repo.after_commit = self._usual
        self._stopping.set()
        self._wake()
        for thread in filter(threading.Thread.is_alive, self._threads):
            thread.join(10)

    def _wake(self) -> None:
        for waker in self._wakers.values():
            waker.set()

    def _run(self, chore: Callable[[Repository], object]) -> None:
        while True:
            self._wakers[chore].wait(RETRY_SECONDS)
            if self._stopping.wait(_GATHER_SECONDS):
                return
            self._wakers[chore].clear()
            try:
                _attempt(chore, self._repo)
            except Exception:
                log.exception("upkeep failed")


def _attempt(chore: Callable[[Repository], object], repo: Repository) -> None:
    try:
        chore(repo)
    except (SiafsError, OSError) as error:
        log.warning("%s; `siafs sync` tries again", error)
