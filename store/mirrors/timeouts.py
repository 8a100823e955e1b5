"""Asking something of a disk or server that may never answer. A dead share blocks even `stat`."""

import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any, Generic, TypeVar

T = TypeVar("T")

_overdue: dict[Hashable, Future[Any]] = {}


class CallWithTimeout(Generic[T]):
    """Started at once, in a thread that cannot keep the process alive."""

    def __init__(self, key: Hashable, function: Callable[[], T]) -> None:
        """While an earlier call with that key hangs, that one is waited for, so threads never pile up."""
        self._key = key
        earlier = _overdue.pop(key, None)
        self._future: Future[T] = earlier if earlier and not earlier.done() else _start(function)

    def result(self, seconds: float) -> T:
        """Raises what `function` raised, or TimeoutError."""
        try:
            return self._future.result(max(0, seconds))
        finally:
            if not self._future.done():
                _overdue[self._key] = self._future


def _start(function: Callable[[], T]) -> Future[T]:
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(function())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
