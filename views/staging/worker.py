"""The thread that checks in what has settled, and answers `siafs sync`."""

import logging
import threading
import time

from store.base.errors import SiafsError
from views.staging import requests
from views.staging.checkin.batches import RETRY_SECONDS, explain
from views.staging.manager import Staging
from views.staging.reports import SyncReport

logger = logging.getLogger(__name__)

_TICK = 0.05
_FAILURE_PAUSE = 1.0
_WATCH = 0.3
_ADOPT_EVERY = 2.0


class Worker:
    def __init__(self, staging: Staging) -> None:
        self._staging = staging
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="staging", daemon=True)
        self._interval = min(max(staging.settle / 4, _TICK), 1.0)
        self._next_round = self._next_adoption = 0.0

    def start(self) -> None:
        self._staging.directory.requests.mkdir(exist_ok=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def _run(self) -> None:
        while not self._stopping.wait(_TICK):
            try:
                self._answer_requests()
                if time.monotonic() >= self._next_round:
                    self._tend()
            except Exception as error:
                expected = isinstance(error, OSError | SiafsError)
                logger.warning("Checking in failed: %s", explain(error), exc_info=not expected)
                self._next_round = time.monotonic() + RETRY_SECONDS
                self._stopping.wait(_FAILURE_PAUSE)  # Even looking for requests may be what fails.

    def _tend(self) -> None:
        total, began = self._staging.check_in.total, time.thread_time()
        self._staging.tend()
        # Looking over thousands of scratch files for nothing must not keep a processor busy.
        wasted = time.thread_time() - began if self._staging.check_in.total == total else 0.0
        self._next_round = time.monotonic() + max(self._interval, min(20 * wasted, 10.0))
        if time.monotonic() >= self._next_adoption:
            self._next_adoption = time.monotonic() + _ADOPT_EVERY
            self._staging.adopt()

    def _answer_requests(self) -> None:
        waiting = requests.waiting(self._staging.directory)
        if not waiting:
            return
        try:
            report = self._staging.sync(requests.urgency_of(waiting), watch=_WATCH)
        except Exception as error:
            logger.exception("A sync failed")
            report = SyncReport(problems=[f"{self._staging.directory.path}: {explain(error)}"])
        for request in waiting:
            requests.answer(request, report)
