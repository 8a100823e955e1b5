"""Rows that a plan has set or removed, laid over fetched ones."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Generic, TypeVar

Row = TypeVar("Row")


class PlannedRows(Generic[Row]):
    def __init__(self, identity: Callable[[Row], Any]) -> None:
        self.by_id: dict[Any, Row | None] = {}  # None for one that was removed.
        self._identity = identity
        self._indexes: dict[Callable[[Row], Hashable], defaultdict[Hashable, set[Any]]] = {}

    def put(self, row: Row) -> None:
        identity = self._identity(row)
        self.by_id[identity] = row
        for key, index in self._indexes.items():
            index[key(row)].add(identity)

    def remove(self, identity: Any) -> None:
        self.by_id[identity] = None

    def find(self, key: Callable[[Row], Hashable], value: Hashable, fetched: Iterable[Row]) -> list[Row]:
        """Those whose `key` is `value`, by id. Pass the same function each time: it gets an index."""
        if key not in self._indexes:
            self._indexes[key] = defaultdict(set)
            for each in filter(None, self.by_id.values()):
                self._indexes[key][key(each)].add(self._identity(each))
        rows = [each for each in fetched if self._identity(each) not in self.by_id]
        for identity in self._indexes[key].get(value, ()):
            if (row := self.by_id[identity]) and key(row) == value:
                rows.append(row)
        return sorted(rows, key=self._identity)
