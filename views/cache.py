"""A bounded memory of catalog reads, which is dropped whenever any process commits."""

import time
from collections.abc import Callable, Hashable
from datetime import datetime
from typing import Any, TypeVar

from store.core.catalog.reads.objects import segment_time
from store.core.catalog.session import Session
from store.core.repository import Repository

T = TypeVar("T")

_HALF_SIZE = 12_000  # Values of about a kilobyte each.
_ABSENT: Any = object()


class Memo:
    """Keeps what was used lately: when the young half is full, the old half goes. Needs no lock."""

    def __init__(self) -> None:
        self._young: dict[Hashable, Any] = {}
        self._old: dict[Hashable, Any] = {}

    def get(self, key: Hashable, default: Any = None) -> Any:
        value = self._young.get(key, _ABSENT)
        if value is _ABSENT:
            value = self._old.get(key, _ABSENT)
            if value is _ABSENT:
                return default
            self.put(key, value)
        return value

    def peek(self, key: Hashable) -> Any:
        """Does not count as a use. Else going through a long listing would push out what is yet to come."""
        return self._young.get(key) or self._old.get(key)

    def put(self, key: Hashable, value: Any) -> None:
        if len(self._young) >= _HALF_SIZE:
            self._old, self._young = self._young, {}
        self._young[key] = value


class CatalogCache:
    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        self._head = repo.head()
        self._polled = time.monotonic()
        # Take this before reading the catalog, so that a read that a commit overtook is dropped with it.
        self.memo = Memo()

    def poll(self, max_age: float = 0.0) -> None:
        """Notice new commits, unless that was done within the last `max_age` seconds."""
        now = time.monotonic()
        if now - self._polled >= max_age:
            head = self._repo.head()
            if head != self._head:
                self.drop()  # First, or another thread could find the new head with the old memory.
                self._head = head
            self._polled = now

    def drop(self) -> None:
        self.memo = Memo()

    def read(self, function: Callable[..., T], *arguments: Any) -> T:
        """`function(session, *arguments)`, not remembered."""
        with self._repo.reading() as session:
            return function(session, *arguments)

    def recall(self, function: Callable[..., T], *arguments: Hashable) -> T:
        """Like `read`, for small results that the caller does not change."""
        memo, key = self.memo, (function, *arguments)
        value: T = memo.get(key, _ABSENT)
        if value is _ABSENT:
            value = self.read(function, *arguments)
            memo.put(key, value)
        return value

    def commit_time_ns(self) -> int:
        """The time of folders that have none of their own. It differs for every commit."""
        return self.recall(_commit_time_ns, self._head)


def _commit_time_ns(session: Session, number: int) -> int:
    text = segment_time(session, number)
    return int(datetime.fromisoformat(text).timestamp()) * 10**9 + number % 10**6 * 1000 if text else 0
