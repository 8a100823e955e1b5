"""The main loop of a worker: a request names a function and many calls, and each step gets a reply."""

import functools
import importlib
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Iterator
from typing import IO, NoReturn

from store.base.workers import wire

_load = functools.lru_cache(1)(pickle.loads)  # Once per request, not per call.


def serve(preload: list[str]) -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    incoming, outgoing = _take_pipes()
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    try:
        for module in preload:
            importlib.import_module(module)
        while True:
            function, calls, limits = pickle.loads(requests.get())
            for arguments in calls:
                steps = _steps(function, arguments, len(limits))
                for timeout in limits:
                    wire.send(outgoing, _answer(steps, timeout))
    finally:
        _leave()


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Moves the pipes off descriptors 0 and 1, where C libraries read and print."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    return pipes


def _listen(incoming: IO[bytes], requests: "queue.SimpleQueue[bytes]") -> None:
    """The pipe closes however the parent ends, and that is seen here even in the middle of a call."""
    try:
        receiver = wire.Receiver(incoming)
        while True:
            for request in receiver.receive():
                requests.put(request)
    finally:
        _leave()


def _leave() -> NoReturn:
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)  # Takes along the programs that this worker started.
    os._exit(0)


def _steps(function: bytes, arguments: bytes, count: int) -> Iterator[object]:
    result = _load(function)(*pickle.loads(arguments))
    yield from result if count > 1 else [result]


def _answer(steps: Iterator[object], timeout: float | None) -> bytes:
    # The parent enforces the limit. The alarm ends an orphan stuck in C code, where `_listen` cannot run.
    _set_alarm(timeout and int(2 * timeout) + 10)
    try:
        return pickle.dumps((True, next(steps)), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        return _failure(error)
    finally:
        _set_alarm(timeout and 0)


def _set_alarm(seconds: float | None) -> None:
    if sys.platform != "win32" and seconds is not None:
        signal.alarm(int(seconds))


def _failure(error: Exception) -> bytes:
    try:
        reply = pickle.dumps((False, error))
        pickle.loads(reply)  # An exception with its own constructor may dump and yet not load.
    except Exception:
        return pickle.dumps((False, RuntimeError(f"{type(error).__name__}: {error}")))
    return reply
