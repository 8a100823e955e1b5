"""A pool of long-lived child processes, in which a crash or a hang costs one call."""

import contextlib
import os
import threading
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Sized
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, Self, TypeVar, cast

from store.base.workers.worker import Worker, WorkerCrashed, WorkerFailed, WorkerTimedOut

__all__ = ["WorkerCrashed", "WorkerFailed", "WorkerPool", "WorkerTimedOut"]

Item = TypeVar("Item")
Result = TypeVar("Result")

_LARGEST_CHUNK = 64
_STOP_SECONDS = 0.1


class WorkerPool:
    """Thread-safe. Functions must be importable by name; arguments and results must pickle.

    Workers start on demand and keep the environment and current folder of that moment, so pass absolute
    paths. A time limit is per call, and on a new worker includes importing the function's module.
    """

    def __init__(self, workers: int | None = None, *, preload: Sequence[str] = ()) -> None:
        """Each worker imports the modules in `preload` as it starts."""
        self._preload = preload
        self.workers = max(1, workers or os.cpu_count() or 1)
        self._changed = threading.Condition()
        self._idle: list[Worker] = []
        self._all: set[Worker] = set()
        self._closings = 0
        weakref.finalize(self, _end, self._all, self._idle)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends the workers, busy ones too. The pool starts new ones if it is used again."""
        with self._changed:
            self._closings += 1
            _end(self._all, self._idle)
            self._changed.notify_all()

    def warm_up(self, count: int = 1) -> None:
        """Starts that many workers, without waiting for them."""
        with self._changed:
            while len(self._all) < min(count, self.workers):
                self._idle.append(self._add())

    def call(self, function: Callable[..., Result], *arguments: Any, timeout: float | None) -> Result:
        """Raises what the function raises, or WorkerCrashed or WorkerTimedOut."""
        [(succeeded, outcome)] = self._run(function, [arguments], [timeout], lambda: True)
        if not succeeded:
            raise outcome
        return cast(Result, outcome)

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        timeout: float | None,
        *,
        chunk_size: int | None = None,
    ) -> Iterator[Result | Exception]:
        """Yields, in order, each item's result or the exception that it cost. Reads `items` lazily."""
        if chunk_size is None:
            share = len(items) // (4 * self.workers) if isinstance(items, Sized) else 1
            chunk_size = max(1, min(share, _LARGEST_CHUNK))
        with contextlib.closing(
            self.map_steps(function, items, [timeout], chunk_size=chunk_size)
        ) as outcomes:
            yield from (outcome for (outcome,) in outcomes)

    def map_steps(
        self,
        function: Callable[[Item], Any],
        items: Iterable[Item],
        limits: Sequence[float | None],
        *,
        chunk_size: int,
        stop: threading.Event | None = None,
    ) -> Generator[list[Any], None, None]:
        """Like `map`, with a time limit for each step. With several, `function` yields a result for each.

        What a step gave is kept whatever becomes of the next. Raises CancelledError once `stop` is set.
        """
        remaining, closings, abandoned = iter(items), self._closings, False

        def wanted() -> bool:
            return not abandoned and closings == self._closings

        threads = ThreadPoolExecutor(self.workers, "worker-pool")
        running: deque[Future[list[tuple[bool, Any]]]] = deque()
        try:
            while True:
                while len(running) < 2 * self.workers and (
                    calls := [(item,) for item in islice(remaining, chunk_size)]
                ):
                    running.append(threads.submit(self._run, function, calls, limits, wanted))
                if not running:
                    return
                while stop and not stop.is_set() and not running[0].done():
                    wait([running[0]], _STOP_SECONDS)
                if stop and stop.is_set():
                    raise CancelledError
                outcomes = [outcome for _, outcome in running.popleft().result()]
                yield from (outcomes[at : at + len(limits)] for at in range(0, len(outcomes), len(limits)))
        finally:
            abandoned = True
            threads.shutdown(wait=False, cancel_futures=True)
            self._interrupt(wanted)

    def _run(
        self,
        function: Callable[..., Any],
        calls: Sequence[tuple[Any, ...]],
        limits: Sequence[float | None],
        wanted: Callable[[], bool],
    ) -> list[tuple[bool, Any]]:
        outcomes: list[tuple[bool, Any]] = []
        steps = len(calls) * len(limits)
        while len(outcomes) < steps and (worker := self._take(wanted)):
            try:
                outcomes += worker.run(function, calls[len(outcomes) // len(limits) :], limits)
            finally:
                self._give_back(worker)
        return outcomes + [(False, WorkerCrashed("the work was cancelled"))] * (steps - len(outcomes))

    def _take(self, wanted: Callable[[], bool]) -> Worker | None:
        with self._changed:
            while wanted():
                if not self._idle and len(self._all) >= self.workers:
                    self._changed.wait()
                    continue
                worker = self._idle.pop() if self._idle else self._add()
                if worker.used and not worker.alive:  # It died while idle, which is no item's fault.
                    self._drop(worker)
                    continue
                worker.used, worker.task = True, wanted
                return worker
        return None

    def _give_back(self, worker: Worker) -> None:
        with self._changed:
            worker.task = None
            if worker.alive:
                self._idle.append(worker)
            else:
                self._drop(worker)
            self._changed.notify_all()

    def _interrupt(self, task: object) -> None:
        with self._changed:
            for worker in self._all:
                if worker.task is task:
                    worker.kill()
            self._changed.notify_all()

    def _add(self) -> Worker:
        worker = Worker(self._preload)
        self._all.add(worker)
        return worker

    def _drop(self, worker: Worker) -> None:
        self._all.discard(worker)
        worker.close()


def _end(workers: set[Worker], idle: list[Worker]) -> None:
    for worker in list(workers):
        worker.kill()  # The thread that uses a busy one closes it.
    for worker in idle:
        worker.close()
    workers.clear()
    idle.clear()
