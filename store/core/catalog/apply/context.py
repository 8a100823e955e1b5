"""What the records of one segment share while they are applied."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

from sqlalchemy import Table, select

from store.core.catalog import fulltext
from store.core.catalog import tables as t
from store.core.catalog.fingerprint import RunningFingerprint
from store.core.catalog.reads.photos import photo_day
from store.core.catalog.session import Prepared, Session
from store.core.journal.records import Record
from store.core.journal.segments import to_json

R = TypeVar("R", bound=Record)

_COUNTERS = Prepared(select(t.counters))


class ApplyContext:
    def __init__(self, session: Session, segment: int, time: str) -> None:
        self.session = session
        self.segment = segment
        self.time = time
        self.first_commit, self.first_time = segment, time  # Earlier, for what a generation states again.
        self.counters: dict[str, int] = dict(session.rows(_COUNTERS))
        self.days: dict[int, str] = {}  # Of photos filed in this segment.
        self.changed: set[int] = set()  # Photos that a record names.
        self.affected: set[int] = set()  # Photos whose category or document changed around them.
        self.categories: set[int] = set()  # Those made, renamed, moved or removed.
        self._counters_before = dict(self.counters)
        self._fingerprint = RunningFingerprint.begin(session)

    @property
    def generation(self) -> int:
        return self.counters.get("generation", 1)

    def saw_id(self, kind: str, number: int) -> None:
        """Numbers are never reused, so the highest of each kind is kept even when its row goes."""
        if number > self.counters.get(kind, 0):
            self.counters[kind] = number

    def count(self, kind: str, amount: int = 1) -> int:
        self.counters[kind] = self.counters.get(kind, 0) + amount
        return self.counters[kind]

    def day_of(self, photo_id: int) -> str:
        return self.days.get(photo_id) or photo_day(self.session, photo_id)

    def put_record(self, table: Table, record: Record, /, **columns: Any) -> None:
        """A row of the record's fields and its time. The column `photo_id` takes the field `photo`."""
        fields = vars(record) | {"time": self.first_time}
        row = {name: fields[field] for name, field in _fields_by_column(table) if field in fields} | columns
        row |= {name: to_json(value) for name, value in row.items() if isinstance(value, dict | list | tuple)}
        self.session.put(table, **row)

    def count_as_unchanged(self) -> None:
        """The records so far only repeat what was so, and belong in no photo's history."""
        self.affected |= self.changed
        self.changed, self.categories = set(), set()

    def finish(self, checksum: str) -> None:
        touched = self.changed | self.affected
        fulltext.reindex(self.session, touched)
        for photo_id in sorted(touched):
            self.session.put(t.unwritten, day=self.day_of(photo_id), photo_id=photo_id, segment=self.segment)
        for photo_id in sorted(self.changed | {-category_id for category_id in self.categories}):
            self.session.put(t.changes, photo_id=photo_id, segment=self.segment)
        for name, value in self.counters.items() - self._counters_before.items():
            self.session.put(t.counters, name=name, value=value)
        self.session.put(t.segments, number=self.segment, checksum=checksum, time=self.time)
        if self._fingerprint:
            self._fingerprint.save(self.session)


@functools.cache
def _fields_by_column(table: Table) -> list[tuple[str, str]]:
    return [(column.name, column.name.removesuffix("_id")) for column in table.c]


class Appliers(dict[type[Record], Callable[[ApplyContext, Any], None]]):
    """Functions by the type of record that they apply, which is read from their annotation."""

    def add(self, function: Callable[[ApplyContext, R], None]) -> Callable[[ApplyContext, R], None]:
        self[function.__annotations__["record"]] = function
        return function
