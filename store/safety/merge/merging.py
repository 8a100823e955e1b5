"""A scratch catalog of the mirror's commits, on which the archive's own are made again."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import MISSING, dataclass, fields, replace
from typing import Any

from sqlalchemy import Table, select

from store.base.names import split_extension, suffixes, with_suffix
from store.core.catalog import tables as t
from store.core.catalog.apply.context import ApplyContext
from store.core.catalog.apply.records import apply_records
from store.core.catalog.session import Session
from store.core.change import CatalogState
from store.core.journal import records as r
from store.core.journal.segments import encode_record
from store.safety.merge.fields import R, Subject, changed_fields, subject_of, values_of, with_fields
from store.safety.merge.sides import Survey

_KIND_OF_FIELD = {"entry": "working"} | {
    name: name
    for name in ("file", "seq", "held", "category", "institution", "platform", "document", "volume")
}


@dataclass(frozen=True)
class Adjustment:
    """`action` is "renumbered", "renamed", "joined", "conflict", "kept" or "purged"."""

    action: str
    path: str  # As the archive had it; a name, for what has no path.
    detail: str
    new_path: str | None = None
    seq: int | None = None
    new_seq: int | None = None


class Merging:
    """A record is "ours" while it has the archive's ids. Those that are added have the mirror's."""

    def __init__(self, session: Session, ours: Survey, theirs: Survey) -> None:
        self.session, self.state = session, CatalogState(session)
        self.ours, self.theirs = ours, theirs
        self.ids: dict[str, dict[Any, Any]] = defaultdict(dict)  # By kind, where they differ or are new.
        self._taken: dict[str, set[Any]] = defaultdict(set)
        self.latest: dict[Subject | None, Any] = {}  # Our last record of each subject.
        self.our_files: dict[int, set[int]] = defaultdict(set)  # By photo, both in our ids.
        self.doomed_files: set[int] = set()  # The mirror's, which a purge of ours is going to take.
        self.photos: set[int] = set()  # Those that an added record names.
        self.renamed_entries: set[int] = set()
        self.documents: set[int] = set()
        self.edited: dict[int, tuple[int, str]] = {}  # By file: what they showed, and our last edit's time.
        self.adjustments: dict[Adjustment, None] = {}
        self.time = ""  # Of the record at hand.
        self.lines: list[bytes] = []

    def begin(self, number: int, time: str) -> None:
        self._applying, self.lines = ApplyContext(self.session, number, time), []

    def finish(self, checksum: str) -> None:
        self._applying.finish(checksum)

    def add(self, record: r.Record) -> None:
        apply_records(self._applying, [record])
        self.lines.append(encode_record(record).encode())
        self.photos.add(getattr(record, "photo", None) or 0)

    def note(self, action: str, path: str, detail: str, new_path: str | None = None) -> None:
        self.adjustments[Adjustment(action, path, detail, new_path)] = None

    def new_id(self, kind: r.Numbered) -> int:
        return self._applying.counters.get(kind, 0) + 1

    def id_of(self, kind: str, ours: int | None) -> Any:
        """None for a thing of ours that has no id here yet."""
        return self.ids[kind].get(ours, ours if not ours or ours in self.ours.shared[kind] else None)

    def is_new_of_theirs(self, kind: str, number: int) -> bool:
        """Whether it may be the twin of a thing that we added. None is the twin of two."""
        return number not in self.theirs.shared[kind] and number not in self._taken[kind]

    def pair(self, kind: str, ours: Any, merged: Any) -> None:
        self.ids[kind][ours] = merged
        self._taken[kind].add(merged)

    def photo_of(self, ours: int | None) -> int | None:
        """The mirror's side may have put its files into another."""
        if (number := self.id_of("photo", ours)) and self.row(t.photos, id=number):
            return int(number)
        files = (self.row(t.files, id=self.id_of("file", each)) for each in sorted(self.our_files[ours or 0]))
        return next((int(each.photo_id) for each in files if each), None)

    def translated(self, record: R) -> R:
        values = dict(vars(record))
        for name in values.keys() & _KIND_OF_FIELD.keys():
            values[name] = self.id_of(_KIND_OF_FIELD[name], values[name])
        if "parent" in values:
            values["parent"] = self.id_of("working" if "entry" in values else "category", values["parent"])
        if "page" in values:
            values["page"] = self.ids["page"].get(values["page"], values["page"])
        if values.get("photo"):
            file = values.get("file") and self.row(t.files, id=values["file"])
            values["photo"] = file.photo_id if file else self.photo_of(values["photo"])
        for name in values.keys() & {"guessed_categories", "declined_categories"}:
            values[name] = list(filter(None, (self.id_of("category", each) for each in values[name])))
        if "working_paths" in values:
            values["working_paths"] = [
                (self.id_of("file", file), path) for file, path in values["working_paths"]
            ]
        return type(record)(**values)

    def outcomes(self, ours: R, current: R, label: str) -> Iterator[R]:
        """Our change on top of `current`; then, for fields that they changed later, their values again."""
        before, record = self.latest.get(subject_of(ours)), self.translated(ours)
        changed = changed_fields(before and self.translated(before), record)
        present, wanted = values_of(current), values_of(record)
        changed = [each for each in changed if present.get(each) != wanted.get(each)]
        if not changed:
            return
        times = self.theirs.times.get(subject_of(current) or (), {})
        lost = [each for each in changed if times.get(each, "") > self.time]
        for name, *item in (each for each in changed if times.get(each) and self.time):
            what = item[0] if item else name[0] if isinstance(name, tuple) else name
            side = "the mirror's" if (name, *item) in lost else "this archive's"
            self.note("conflict", label, f"both changed {record.TYPE} {what}; {side} is later, and holds")
        yield (changed_record := with_fields(current, record, changed))
        if lost:
            yield with_fields(changed_record, current, lost)

    def they_changed(self, *subject: Any) -> bool:
        return subject in self.theirs.times

    def rows(self, table: Table, /, **where: Any) -> list[Any]:
        if None in where.values():
            return []
        return list(self.session.rows(select(table).filter_by(**where)))

    def row(self, table: Table, /, **where: Any) -> Any:
        return next(iter(self.rows(table, **where)), None)

    def stored(self, record: R, table: Table, /, **where: Any) -> R | None:
        """`record` with the values of that row, if there is one."""
        if (row := self.row(table, **where)) is None:
            return None
        columns = {name.removesuffix("_id"): value for name, value in row._asdict().items()}
        values = {}
        for each in fields(record):
            if each.name in columns:
                is_json = each.default_factory is not MISSING or each.name == "fields"
                values[each.name] = json.loads(columns[each.name]) if is_json else columns[each.name]
        return replace(record, **values)


def free_name(name: str, is_taken: Callable[[str], object], *, has_extension: bool = True) -> str:
    stem = split_extension(name)[0] if has_extension else name
    return next(each for suffix in suffixes(0) if not is_taken(each := with_suffix(name, stem, suffix)))
