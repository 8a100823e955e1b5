"""How long work reports its progress."""

import threading
from collections.abc import Callable

Progress = Callable[[int, int], None]  # Done so far, and the total.
StepProgress = Callable[[str, int, int], None]  # The same, after the name of the step.
Advance = Callable[[int], None]  # Done since the last call.


class ProgressCounter:
    """Adds up what any number of threads get done. Work that is repeated may raise the total."""

    def __init__(self, progress: Progress | None, total: int = 0) -> None:
        self.total = total
        self._progress, self._done, self._lock = progress, 0, threading.Lock()

    def advance(self, amount: int) -> None:
        with self._lock:
            self._done += amount
            if self._progress:
                self._progress(self._done, max(self._done, self.total))
