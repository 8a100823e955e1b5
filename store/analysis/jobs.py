"""The work on one file. It touches no database, so it runs the same in a thread and on a cluster."""

import functools
import hashlib
import os
import stat
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from typing import Any

from store.analysis.modules.dispatch import run_modules
from store.analysis.outcomes import JobOutcome, ModuleResult, describe_error
from store.analysis.tools.execution import run_tool
from store.analysis.tools.registry import Tool
from store.base.digests import read_chunks
from store.base.workers.pool import WorkerCrashed, WorkerFailed, WorkerPool, WorkerTimedOut

BASE_SECONDS = 60
_BYTES_PER_EXTRA_SECOND = 2**20
_CHANGING = "it changed while it was being read"


@dataclass(frozen=True, slots=True)
class SurveyedFile:
    id: int
    path: str
    size: int
    modified_ns: int
    md5: str | None


@dataclass(frozen=True, slots=True)
class Unreadable:
    reason: str


@dataclass(frozen=True, slots=True)
class Job:
    file: SurveyedFile
    modules: tuple[str, ...]
    tools: tuple[Tool, ...]
    timeout: float | None  # For each built-in module. None allows more for a larger file.


class Analyst:
    """Thread-safe. Decoders and tools run in its pool, where a crash or a hang costs one result."""

    def __init__(self, processes: int) -> None:
        self._pool = WorkerPool(processes)
        self._stopped = threading.Event()

    def stop(self) -> None:
        self._stopped.set()
        self._pool.close()

    def identify(self, file: SurveyedFile) -> SurveyedFile | Unreadable:
        """The file with its MD5, which is taken on trust while size and time stay the same."""
        try:
            now = _as_it_is(file)
            if now == file and file.md5:
                return file
            digest = hashlib.md5(usedforsecurity=False)
            for chunk in read_chunks(file.path):
                self._check_stopped()
                digest.update(chunk)
        except OSError as error:
            return Unreadable(error.strerror or describe_error(error))
        return _trouble_since(now) or replace(now, md5=digest.hexdigest())

    def analyse(self, job: Job) -> list[ModuleResult] | Unreadable:
        timeout = job.timeout or BASE_SECONDS + job.file.size // _BYTES_PER_EXTRA_SECOND
        found = self._built_in(
            [module for module in job.modules if module != "picture"], job.file.path, timeout
        )
        if "picture" in job.modules:  # Apart, since decoders are what hangs.
            found += self._built_in(["picture"], job.file.path, timeout)
        found += [run_tool(tool, job.file.path, self._isolated) for tool in job.tools]
        return _trouble_since(job.file) or found

    def _built_in(self, modules: list[str], path: str, timeout: float) -> list[ModuleResult]:
        """Together, which saves round trips; one by one if that fails, so that only the culprit is lost."""
        try:
            return self._isolated(run_modules, modules, path, timeout=timeout) if modules else []
        except WorkerFailed as error:
            if len(modules) > 1:
                return [result for module in modules for result in self._built_in([module], path, timeout)]
            outcome = JobOutcome.TIMEOUT if isinstance(error, WorkerTimedOut) else JobOutcome.CRASHED
            return [ModuleResult(modules[0], outcome, describe_error(error))]

    def _isolated(self, function: Callable[..., Any], *arguments: object, timeout: float) -> Any:
        self._check_stopped()
        try:
            return self._pool.call(function, *arguments, timeout=timeout)
        except WorkerCrashed:  # Once more, as the process may have been ended from outside.
            self._check_stopped()
            return self._pool.call(function, *arguments, timeout=timeout)

    def _check_stopped(self) -> None:
        if self._stopped.is_set():
            raise CancelledError


def identify_on_worker(file: SurveyedFile) -> SurveyedFile | Unreadable:
    return _resident().identify(file)


def analyse_on_worker(job: Job) -> list[ModuleResult] | Unreadable:
    return _resident().analyse(job)


@functools.cache
def _resident() -> Analyst:
    return Analyst(processes=1024)  # They start on demand, so the Dask worker's threads set the number.


def _as_it_is(file: SurveyedFile) -> SurveyedFile:
    status = os.stat(file.path)
    if not stat.S_ISREG(status.st_mode):
        raise OSError("it is no longer a regular file")
    return replace(file, size=status.st_size, modified_ns=status.st_mtime_ns)


def _trouble_since(file: SurveyedFile) -> Unreadable | None:
    try:
        return None if _as_it_is(file) == file else Unreadable(_CHANGING)
    except OSError as error:
        return Unreadable(error.strerror or describe_error(error))
