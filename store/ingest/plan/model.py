"""What the commit stage is to do, while it is being worked out and afterwards."""

from typing import NamedTuple

from store.core.hooks import Event
from store.core.journal.records import Numbered, ObjectStored, Record, WorkingRemoved, WorkingSet
from store.core.objects import Placement
from store.ingest.model import ExaminedFile, IngestOutcome
from store.ingest.plan.state.archive import PlannedState
from store.ingest.plan.state.facts import Facts


class Announcement(NamedTuple):
    """For a hook to hear of a version once it is committed."""

    event: Event
    seq: int
    source: str | None = None


class Plan:
    """A `store.core.change.Change` that stays in memory."""

    def __init__(self, facts: Facts) -> None:
        self.state = PlannedState(facts)
        self.time_ns = facts.time_ns
        self.now = facts.now
        self.working_folders: dict[tuple[str, ...], int] = {}
        self.albums: dict[str, list[str]] = {}  # Titles by source folder, once looked up.
        self.records: list[Record] = []
        self.placements: list[Placement] = []
        self.announcements: list[Announcement] = []
        self.outcomes: dict[ExaminedFile, IngestOutcome] = {}
        self._kept: set[str] = set()

    def add(self, record: Record) -> None:
        self.state.apply(record)
        self.records.append(record)
        if isinstance(record, WorkingRemoved) or (isinstance(record, WorkingSet) and record.folder):
            self.working_folders.clear()

    def new_id(self, kind: Numbered) -> int:
        return self.state.last_ids[kind] + 1

    def keep_bytes(self, file: ExaminedFile) -> None:
        """Store the object, or heal it."""
        digests, staged = file.digests, file.staged
        if staged is None or digests.sha256 in self._kept:
            return
        self._kept.add(digests.sha256)
        known = self.state.facts.objects[digests.sha256]
        stored = known.stored if known else file.staged_time
        self.placements.append(Placement(staged.path, digests, stored, staged.consume))
        if known is None:
            self.records.append(
                ObjectStored(digests.sha256, digests.size, digests.xxh3, digests.md5, digests.crc32, stored)
            )
