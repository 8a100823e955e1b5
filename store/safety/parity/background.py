"""Making parity while an archive is mounted or served."""

import logging
import threading

from store.core.repository import Repository
from store.safety.parity.renewal import cover

log = logging.getLogger(__name__)

QUIET_SECONDS = 5.0
_RETRY_SECONDS = 600


class ParityMaker:
    """Starts once no process has committed for a while, and stops at the next commit."""

    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="parity", daemon=True)
        self._seen = self._covered = 0

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(10)

    def _run(self) -> None:
        while not self._stopping.wait(QUIET_SECONDS):
            try:
                problems = self._cover_if_quiet()
            except Exception as error:
                problems = [f"parity was not made: {error}"]
            if problems:
                log.warning("%s", "; ".join(problems))
                self._stopping.wait(_RETRY_SECONDS)

    def _cover_if_quiet(self) -> list[str]:
        if not self._repo.settings.parity:
            return []
        before, self._seen = self._seen, self._repo.head()
        if self._seen != before or self._seen == self._covered:
            return []
        problems = cover(self._repo, give_way=self._is_wanted_elsewhere)
        self._covered = 0 if problems else self._seen
        return problems

    def _is_wanted_elsewhere(self) -> bool:
        return self._stopping.is_set() or self._repo.journal.exists(self._seen + 1)
