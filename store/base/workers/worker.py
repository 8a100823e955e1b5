"""The parent's handle on one worker process."""

import contextlib
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from store.base.errors import SiafsError
from store.base.workers import wire

_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from store.base.workers.child import serve; serve({!r})"
_TICK = 0.05
_FEW_STEPS = 16
_LONGEST_GATHERING = 0.01


class WorkerFailed(SiafsError):
    """The process gave no answer, as opposed to the function raising an error."""


class WorkerCrashed(WorkerFailed):
    pass


class WorkerTimedOut(WorkerFailed):
    pass


class Worker:
    """Used by one thread at a time; `kill` may come from any."""

    def __init__(self, preload: Sequence[str] = ()) -> None:
        self.used = False
        self.task: object = None  # What it is busy for, so that this can be cancelled.
        self._process = _start(preload)
        self._busy = threading.Event()
        self._allowance: list[float] = [0.0]  # Seconds left for the running call.
        self._timed_out = False
        self._killed = False
        threading.Thread(target=self._watch, name="worker-watchdog", daemon=True).start()

    @property
    def alive(self) -> bool:
        return not self._killed and self._process.poll() is None

    def run(
        self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]], limits: Sequence[float | None]
    ) -> list[tuple[bool, Any]]:
        """(succeeded, result or error) for each step of each call; `limits` has the seconds for each step.

        If the process is lost, it ends with the call that was running, whose open steps get a WorkerFailed.
        """
        assert self._process.stdin and self._process.stdout
        request = pickle.dumps((pickle.dumps(function), [pickle.dumps(call) for call in calls], limits))
        steps = len(limits) * len(calls)
        allowed = [limit or math.inf for limit in limits] * len(calls) + [math.inf]
        replies: list[bytes] = []
        self._allowance = [allowed[0]]
        self._busy.set()
        try:
            wire.send(self._process.stdin, request)
            receiver, start = wire.Receiver(self._process.stdout), time.monotonic()
            while len(replies) < steps:
                replies += receiver.receive()
                self._allowance = [allowed[len(replies)]]
                _let_replies_gather(time.monotonic() - start, len(replies), steps)
        except (EOFError, OSError, ValueError):
            self.close()
            open_steps = len(limits) - len(replies) % len(limits)
            return [
                *map(pickle.loads, replies),
                *[(False, self._failure(allowed[len(replies)]))] * open_steps,
            ]
        except BaseException:
            self.close()  # Replies still to come would be taken for those of the next request.
            raise
        self._busy.clear()
        return [pickle.loads(reply) for reply in replies]

    def kill(self) -> None:
        if self._killed:
            return
        self._killed = True
        self._busy.set()
        with contextlib.suppress(OSError):
            if sys.platform == "win32":  # /T takes along the programs that it started.
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(self._process.pid)], capture_output=True)
                self._process.kill()
            elif self._process.returncode is None:
                os.killpg(self._process.pid, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        for pipe in self._process.stdin, self._process.stdout:
            with contextlib.suppress(OSError):
                assert pipe
                pipe.close()
        with contextlib.suppress(subprocess.TimeoutExpired):  # A read from a dead disk cannot be killed.
            self._process.wait(5)

    def _failure(self, limit: float) -> WorkerFailed:
        if self._timed_out:
            return WorkerTimedOut(f"no answer within {limit:g} seconds")
        return WorkerCrashed(f"the worker process ended unexpectedly (status {self._process.returncode})")

    def _watch(self) -> None:
        """Counts ticks instead of reading a clock, so time spent suspended (Ctrl-Z) is not charged."""
        while self._busy.wait() and not self._killed:
            allowance = self._allowance
            time.sleep(_TICK)
            allowance[0] -= _TICK
            if allowance is self._allowance and allowance[0] <= 0:
                self._timed_out = True
                self.kill()


def _let_replies_gather(seconds: float, done: int, steps: int) -> None:
    """Waking for each reply costs more than a small file does, so sleep through part of what is left."""
    if steps - done >= _FEW_STEPS:
        time.sleep(min(_LONGEST_GATHERING, seconds / done * (steps - done) / 2))


def _start(preload: Sequence[str]) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _BOOT.format(list(preload)), *_import_path()],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={"OPENBLAS_NUM_THREADS": "1", **os.environ},  # The pool is the parallelism.
        start_new_session=True,  # Out of reach of the terminal's Ctrl-C.
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _import_path() -> list[str]:
    """The parent's, less the current folder: that may be a stranger's memory card."""
    home = str(Path(__file__).parents[3])
    try:
        here = os.getcwd()
    except OSError:
        here = ""
    path = [entry for entry in sys.path if os.path.isabs(entry) and entry != here]
    return path if home in path else [*path, home]
