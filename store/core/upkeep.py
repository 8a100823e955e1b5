"""When the chores that follow a commit run. No chore can fail a commit."""

import contextlib
import logging
import sys
import threading
from collections.abc import Callable, Iterator

from store.base.errors import SiafsError

log = logging.getLogger(__name__)

RETRY_SECONDS = 30  # How soon a chore in the background runs again unasked: a mirror may be back.
_GATHER_SECONDS = 0.5

Chore = Callable[[], object]


class Upkeep:
    """Chores run before a commit returns, unless its thread has deferred them or they run in the background."""

    def __init__(self) -> None:
        self.chores: list[Chore] = []
        self.while_running: list[Chore] = []  # Only in the background.
        self.announce: Chore = lambda: None  # After the chores, and never in the background.
        self.meanwhile: Chore = lambda: None  # After each deferred commit. It must not take long.
        self._deferring: list[int] = []  # Threads, once for each `deferred` that they are in.
        self._background: list[_BackgroundChore] = []

    def follow_commit(self) -> None:
        if threading.get_ident() in self._deferring:
            attempt(self.meanwhile)
            return
        if background := self._background:
            for each in background:
                each.wake()
        else:
            for chore in self.chores:
                attempt(chore)
        attempt(self.announce)

    @contextlib.contextmanager
    def deferred(self) -> Iterator[None]:
        """Follow this thread's commits once, at the end. After Ctrl-C that is left to the next command."""
        thread = threading.get_ident()
        self._deferring.append(thread)
        try:
            yield
        finally:
            self._deferring.remove(thread)
            if isinstance(sys.exception(), Exception | None):
                self.follow_commit()

    def start(self) -> None:
        """Run the chores in the background, each in a thread, so that one that hangs holds up no other."""
        self._background = [_BackgroundChore(chore) for chore in (*self.chores, *self.while_running)]

    def stop(self) -> None:
        stopping, self._background = self._background, []
        for each in stopping:
            each.stop()


class _BackgroundChore:
    def __init__(self, chore: Chore) -> None:
        self._chore = chore
        self._due, self._stopping = threading.Event(), threading.Event()
        self._due.set()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def wake(self) -> None:
        self._due.set()

    def stop(self) -> None:
        self._stopping.set()
        self._due.set()
        self._thread.join(10)

    def _run(self) -> None:
        while True:
            self._due.wait(RETRY_SECONDS)
            if self._stopping.wait(_GATHER_SECONDS):
                return
            self._due.clear()
            try:
                attempt(self._chore)
            except Exception:
                log.exception("upkeep failed")


def attempt(chore: Chore) -> None:
    try:
        chore()
    except (SiafsError, OSError) as error:
        log.warning("%s; `siafs sync` tries again", error)
