"""What the records of one segment share while they are applied."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, TypeVar

from sqlalchemy import Table, select

from store.core.catalog import fulltext
from store.core.catalog import tables as t
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.photos import photo_day
from store.core.catalog.row_writer import RowWriter
from store.core.catalog.session import Prepared, Session
from store.core.journal.records import RECORD_TYPES, Record
from store.core.journal.segments import to_json

R = TypeVar("R", bound=Record)

_COUNTERS = Prepared(select(t.counters))


class ApplyContext:
    def __init__(self, session: Session, segment: int, time: str) -> None:
        self._session = session
        self.rows = RowWriter(session)
        self.segment = segment
        self.time = time
        self.first_commit, self.first_time = segment, time  # Earlier, for what a generation states again.
        self.counters: dict[str, int] = dict(session.rows(_COUNTERS))
        self.days: dict[int, str] = {}  # Of photos filed in this segment.
        self.left_days: set[tuple[str, int]] = set()  # With the photo that left.
        self.objects: set[str] = set()  # Those stored in this segment.
        self.changed: set[int] = set()  # Photos that a record names.
        self.affected: set[int] = set()  # Photos whose category or document changed around them.
        self.removed: set[int] = set()  # Photos that lost their last file.
        self.source_folders: set[tuple[str, int | None]] = set()  # Those entered, each with its depth.
        self.categories: set[int] = set()  # Those made, renamed, moved or removed.
        self._counters_before = dict(self.counters)

    @property
    def session(self) -> Session:
        """For a query that must see the records so far. It costs the writing of their rows."""
        self.rows.flush()
        return self._session

    @property
    def generation(self) -> int:
        return self.counters.get("generation", 1)

    def saw_id(self, kind: str, number: int) -> bool:
        """Whether it is the highest yet. Numbers are never reused, so that is kept even when its row goes."""
        if is_highest := number > self.counters.get(kind, 0):
            self.counters[kind] = number
        return is_highest

    def count(self, kind: str, amount: int = 1) -> int:
        self.counters[kind] = self.counters.get(kind, 0) + amount
        return self.counters[kind]

    def day_of(self, photo_id: int) -> str:
        return self.days.get(photo_id) or photo_day(self._session, photo_id)

    def has_object(self, sha256: str) -> bool:
        return sha256 in self.objects or object_by_sha256(self._session, sha256) is not None

    def put_record(self, table: Table, record: Record, /, is_new: bool = False, **columns: Any) -> None:
        """A row of the record's fields and its time. The column `photo_id` takes the field `photo`."""
        row = {**vars(record), "time": self.first_time}
        ids, nested = _special_fields(table, record.TYPE)
        for column, field in ids:
            row[column] = row[field]
        row.update(columns)
        for name in nested:
            if row[name] is not None:
                row[name] = to_json(row[name])
        self.rows.put(table, row, is_new=is_new)

    def count_as_unchanged(self) -> None:
        """The records so far only repeat what was so, and belong in no photo's history."""
        self.affected |= self.changed
        self.changed, self.categories = set(), set()

    def finish(self, checksum: str) -> None:
        touched = (self.changed | self.affected) - self.removed
        fulltext.reindex(self.session, touched)
        for day, photo_id in sorted(self.left_days | {(self.day_of(each), each) for each in touched}):
            is_new = photo_id > self._counters_before.get("photo", 0)
            self.rows.put(
                t.unwritten, {"day": day, "photo_id": photo_id, "segment": self.segment}, is_new=is_new
            )
        for photo_id in sorted(self.changed | {-category_id for category_id in self.categories}):
            self.rows.put(t.changes, {"photo_id": photo_id, "segment": self.segment}, is_new=True)
        for name, value in self.counters.items() - self._counters_before.items():
            self.rows.put(t.counters, {"name": name, "value": value})
        self.rows.put(t.segments, {"number": self.segment, "checksum": checksum, "time": self.time})
        self.rows.finish()


@functools.cache
def _special_fields(table: Table, record_type: str) -> tuple[list[tuple[str, str]], list[str]]:
    """The `_id` columns with their fields, and the columns whose field is a list or a mapping."""
    types = {each.name: str(each.type) for each in dataclasses.fields(RECORD_TYPES[record_type])}
    return (
        [(f"{name}_id", name) for name in types if f"{name}_id" in table.c],
        [name for name, kind in types.items() if name in table.c and kind.startswith(("list", "dict"))],
    )


class Appliers(dict[type[Record], Callable[[ApplyContext, Any], None]]):
    """Functions by the type of record that they apply, which is read from their annotation."""

    def add(self, function: Callable[[ApplyContext, R], None]) -> Callable[[ApplyContext, R], None]:
        self[function.__annotations__["record"]] = function
        return function
