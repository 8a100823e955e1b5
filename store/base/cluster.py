"""Runs a function over many items on a Dask cluster, and hands each result to the calling process.

Workers only compute. When one dies the scheduler gives its batches to another, so a function may run twice
on an item, but each result arrives once.
"""

import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeVar
from uuid import uuid4

from store.base.errors import MissingDependencyError, SiafsError

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 120.0
_BATCHES_PER_THREAD = 2
_POLL_SECONDS = 1.0


class ClusterError(SiafsError):
    """The scheduler is out of reach, or its workers cannot do the work."""


@dataclass(frozen=True, slots=True)
class Lost:
    """Stands in for the result of an item that killed every worker that tried it."""

    reason: str


@contextmanager
def connect(address: str) -> Iterator["Cluster"]:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise MissingDependencyError(
            "--scheduler needs Dask: install siafs with the extra [cluster]."
        ) from None
    try:
        get_address_host_port(address)  # A client that fails on this would also fail to close.
    except (ValueError, NotImplementedError):
        raise ClusterError(f"{address}: not a scheduler's address. Write it as tcp://HOST:PORT.") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(
            f"{address}: no Dask scheduler answers ({error}). Start `dask scheduler` and give its address."
        ) from None
    try:
        yield Cluster(client, address)
    finally:
        client.close()


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._threads = 0
        self._counted_at = float("-inf")
        self._staffed_at = time.monotonic()

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], *, batch_size: int = 32
    ) -> Iterator[tuple[Item, Result | Lost]]:
        """Yield (item, result) as batches finish, in any order, drawing on `items` only as needed.

        `function` must be importable on the workers. It should return failures that concern one item:
        an exception ends the whole run with ClusterError.
        """
        source = iter(items)
        suspects: deque[Item] = deque()
        running: dict[Any, list[Item]] = {}
        trying_suspect = False
        while True:
            while len(running) < _BATCHES_PER_THREAD * max(1, self._worker_threads()):
                if running and (suspects or trying_suspect):
                    break  # A suspect runs alone, or a worker that it kills would take others with it.
                trying_suspect = bool(suspects)
                batch = [suspects.popleft()] if suspects else list(islice(source, batch_size))
                if not batch:
                    break
                task = partial(_run_batch, pickle.dumps((function, batch)))
                running[self._client.submit(task, key=f"siafs-{uuid4().hex}")] = batch
            if not running:
                return
            for future in _finished(running):
                batch = running.pop(future)
                results = self._collect(future)
                if results is not None:
                    yield from zip(batch, results, strict=True)
                elif len(batch) > 1:
                    suspects.extend(batch)  # One at a time, so that only the culprit is given up.
                else:
                    yield batch[0], Lost("every worker that tried it died")

    def _collect(self, future: Any) -> list[Any] | None:
        """None where the scheduler gave up on a batch because its workers kept dying."""
        from distributed import KilledWorker

        try:
            return list(pickle.loads(future.result()))
        except KilledWorker:
            return None
        except Exception as error:
            if future.cancelled():
                raise self._gone() from error
            raise ClusterError(
                f"{self._address}: a worker failed ({type(error).__name__}: {error}). "
                "Every worker needs this release of siafs and the same storage paths."
            ) from error

    def _worker_threads(self) -> int:
        now = time.monotonic()
        if now - self._counted_at < _POLL_SECONDS:
            return self._threads
        if self._client.status != "running":
            raise self._gone()
        try:
            before, self._threads = self._threads, sum(self._client.nthreads().values())
        except OSError as error:
            raise self._gone() from error
        self._counted_at = now
        if self._threads or before:
            self._staffed_at = now
        elif now - self._staffed_at > NO_WORKER_SECONDS:
            raise ClusterError(
                f"{self._address}: the scheduler has no workers. Start `dask worker` and run this again."
            )
        return self._threads

    def _gone(self) -> ClusterError:
        return ClusterError(f"{self._address}: the scheduler went away. Start it and run this again.")


def _finished(running: Iterable[Any]) -> list[Any]:
    from distributed import wait

    futures = list(running)
    try:
        wait(futures, timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
    except Exception:  # A time-out or a cancelled batch: the futures themselves say which.
        time.sleep(0.01)
    return [future for future in futures if future.done()]


def _run_batch(task: bytes) -> bytes:
    # Pickled by hand both ways: Dask would look inside containers, and refuses names that are not UTF-8.
    function, batch = pickle.loads(task)
    return pickle.dumps([function(item) for item in batch])
