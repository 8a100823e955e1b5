"""Where jobs run: in threads of this process, or on a cluster. Both draw on their input only as needed."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from store.analysis.jobs import Analyst, Job, SurveyedFile, Unreadable, analyse_on_worker, identify_on_worker
from store.analysis.outcomes import ModuleResult
from store.base import cluster
from store.base.cluster import Lost

Item = TypeVar("Item")
Result = TypeVar("Result")

_FILES_PER_BATCH = 32
_JOBS_PER_BATCH = 8


@dataclass(frozen=True, slots=True)
class JobRunner:
    identify: Callable[
        [Iterable[SurveyedFile]], Iterator[tuple[SurveyedFile, SurveyedFile | Unreadable | Lost]]
    ]
    analyse: Callable[[Iterable[Job]], Iterator[tuple[Job, list[ModuleResult] | Unreadable | Lost]]]


@contextmanager
def on_cluster(address: str) -> Iterator[JobRunner]:
    with cluster.connect(address) as workers:
        yield JobRunner(
            lambda files: workers.map(identify_on_worker, files, batch_size=_FILES_PER_BATCH),
            lambda jobs: workers.map(analyse_on_worker, jobs, batch_size=_JOBS_PER_BATCH),
        )


@contextmanager
def on_this_machine(processes: int) -> Iterator[JobRunner]:
    analyst = Analyst(processes)
    readers, analysts = _Threads(processes), _Threads(processes)
    try:
        yield JobRunner(partial(readers.map, analyst.identify), partial(analysts.map, analyst.analyse))
    finally:
        readers.shut_down(analyst.stop)
        analysts.shut_down(analyst.stop)


class _Threads:
    def __init__(self, count: int) -> None:
        self._executor = ThreadPoolExecutor(count, "analysis")
        self._window = count + 1  # Small, because finished work that is not yet written is lost in a kill.
        self._running: dict[Future[Any], Any] = {}

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[tuple[Item, Result]]:
        source = iter(items)
        while True:
            for item in islice(source, self._window - len(self._running)):
                self._running[self._executor.submit(function, item)] = item
            if not self._running:
                return
            for future in wait(self._running, timeout=1, return_when=FIRST_COMPLETED).done:
                yield self._running.pop(future), future.result()

    def shut_down(self, interrupt: Callable[[], None]) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)
        interrupt()
        while wait([future for future in self._running if not future.done()], timeout=0.1).not_done:
            interrupt()
