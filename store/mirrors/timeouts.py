"""Asking something of a disk or server that may never answer. A dead share blocks even `stat`."""

import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any, Generic, TypeVar

T = TypeVar("T")

_overdue: dict[Hashable, Future[Any]] = {}


class CallWithTimeout(Generic[T]):
    """Asked at once, in a thread that cannot keep the process alive."""

    def __init__(self, topic: Hashable, ask: Callable[[], T]) -> None:
        """While an earlier question on the topic hangs, that one is waited for, so threads never pile up."""
        self._topic = topic
        earlier = _overdue.pop(topic, None)
        self._future: Future[T] = earlier if earlier and not earlier.done() else _start(ask)

    def answer(self, seconds: float) -> T:
        """Raises what `ask` raised, or TimeoutError."""
        try:
            return self._future.result(max(0, seconds))
        finally:
            if not self._future.done():
                _overdue[self._topic] = self._future


def _start(ask: Callable[[], T]) -> Future[T]:
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(ask())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
