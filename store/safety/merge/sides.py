"""The two journals that a merge joins, and what each did after they parted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from store.core.catalog import tables as t
from store.core.catalog.session import Session
from store.core.catalog.table_rows import table_rows
from store.core.journal import records as r
from store.core.journal.earlier import EarlierCommit, Purged
from store.core.journal.history import CommitPart
from store.safety.merge.fields import Field, Subject, changed_fields, subject_of

# The records that bring an id into being, with its kind. Each has it in the field of that name, but for `working`.
ID_KINDS: dict[type[r.Record], r.Numbered] = {
    r.PhotoFiled: "photo",
    r.FileAdded: "file",
    r.VersionAdded: "seq",
    r.WorkingSet: "working",
    r.FileHeld: "held",
    r.CategorySet: "category",
    r.InstitutionSet: "institution",
    r.PlatformSet: "platform",
    r.DocumentSet: "document",
    r.VolumeWritten: "volume",
}
FROM_FILES = ""  # In place of a time, for what a photo came with. Any edit is later.


def own_id(record: r.Record) -> int:
    kind = ID_KINDS[type(record)]
    number: int = getattr(record, "entry" if kind == "working" else kind)
    return number


def commits_of(session: Session) -> dict[int, EarlierCommit]:
    return {row.number: EarlierCommit(*row) for row in table_rows(session, t.segments)}


def last_in_common(ours: dict[int, EarlierCommit], theirs: dict[int, EarlierCommit]) -> int:
    number = 0
    while number + 1 in ours and ours[number + 1] == theirs.get(number + 1):
        number += 1
    return number


def records_in(parts: Iterable[CommitPart]) -> Iterator[tuple[CommitPart, r.Record]]:
    return ((part, record) for part in parts for record in part.records())


@dataclass
class Survey:
    """One side's journal, in its own ids."""

    shared: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))  # Ids from before, by kind.
    purged: Purged = field(default_factory=Purged)  # Since they parted, as is all that follows.
    times: dict[Subject, dict[Field, str]] = field(default_factory=dict)  # Of each field's last change.
    created: dict[int, int] = field(default_factory=dict)  # The commit, by photo.

    def time_of(self, record: r.Record, part: CommitPart) -> str:
        return FROM_FILES if self.created.get(getattr(record, "photo", 0)) == part.number else part.time

    def _note(self, part: CommitPart, record: r.Record, before: r.Record | None) -> None:
        if isinstance(record, r.PhotoFiled) and record.photo not in self.shared["photo"]:
            self.created.setdefault(record.photo, part.number)
        time = self.time_of(record, part)
        if subject := subject_of(record):
            self.times.setdefault(subject, {}).update(dict.fromkeys(changed_fields(before, record), time))
        if isinstance(record, r.PhotoClassified | r.PhotoUnclassified):
            self.times["classified", record.photo, record.category] = {(): time}
        elif isinstance(record, r.VersionAdded) and record.complete:
            self.times["version", record.file] = {(): time}
        elif isinstance(record, r.ObservationSet):
            self.times.setdefault(("page", record.page), {})
        elif isinstance(record, Purged):
            for name, values in vars(record).items():
                getattr(self.purged, name).extend(values)


def survey(parts: list[CommitPart], base: int) -> Survey:
    """`base` is the last commit in common."""
    found, latest = Survey(), dict[Subject | None, r.Record]()
    for part, record in records_in(parts):
        subject = subject_of(record)
        if part.number <= base:
            if type(record) in ID_KINDS:
                found.shared[ID_KINDS[type(record)]].add(own_id(record))
        elif part.role != "restated":
            found._note(part, record, latest.get(subject) if subject else None)
        latest[subject] = record
    return found
