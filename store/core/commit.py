"""One change to the archive, while it is being put together."""

import secrets
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from store.base.digests import Digests
from store.base.durable import PendingSync
from store.base.errors import SiafsError
from store.base.utc import utc_text
from store.core.catalog.apply.context import ApplyContext
from store.core.catalog.apply.records import apply_records
from store.core.catalog.reads.objects import head, object_by_sha256
from store.core.catalog.session import Session
from store.core.change import CatalogState
from store.core.journal.folder import JournalFolder
from store.core.journal.records import Numbered, ObjectStored, Record, WorkingRemoved, WorkingSet
from store.core.journal.segments import Segment, encode_record, encode_segment
from store.core.objects import ObjectFolder, Placement


class Commit:
    """Records are applied at once, in a catalog transaction that only `session` can see.

    So each step reads what the steps before it did, and a record that cannot be applied never reaches the
    journal. Others see the transaction only after the segment is durable.
    """

    def __init__(self, session: Session) -> None:
        self.session = session
        self.state = CatalogState(session)
        applied, self._previous = head(session)
        self.number = applied + 1
        self.token = secrets.token_hex(8)
        self.time_ns = time.time_ns()
        self.time = utc_text(self.time_ns // 10**9)
        self.working_folders: dict[tuple[str, ...], int] = {}  # Ids by path, until a record may change one.
        self.followers: list[Callable[[], None]] = []  # Run once the commit is durable and the lock is free.
        self._applying = ApplyContext(session, self.number, self.time)
        self._lines: list[str] = []
        self._placements: dict[str, Placement] = {}
        self._sync = PendingSync()
        self._is_half_applied = False

    @property
    def is_empty(self) -> bool:
        return not self._lines

    def add(self, record: Record) -> None:
        self.add_all([record])

    def add_all(self, records: Iterable[Record]) -> None:
        """Far cheaper than one at a time: each table is written once."""
        records = list(records)
        lines = list(map(encode_record, records))
        try:
            apply_records(self._applying, records)
        except BaseException:
            self._is_half_applied = True
            raise
        self._lines += lines
        if any(
            isinstance(each, WorkingRemoved) or (isinstance(each, WorkingSet) and each.folder)
            for each in records
        ):
            self.working_folders.clear()

    def new_id(self, kind: Numbered) -> int:
        """The next free number. It is taken once a record with it is added."""
        return self._applying.counters.get(kind, 0) + 1

    def store_object(self, staged: Path, digests: Digests, *, consume: bool = False) -> None:
        """Make a file on the archive's disk an object, or heal that object if it is damaged.

        The file gets a second name in objects/, so it must never be written again. With `consume` it is
        moved there instead, which suits only a read-only copy of something that exists elsewhere.
        """
        if digests.sha256 in self._placements:
            return
        known = object_by_sha256(self.session, digests.sha256)
        stored = known.stored if known else int(staged.stat().st_mtime)
        self.place_objects([Placement(staged, digests, stored, consume)])
        if known is None:
            self.add(
                ObjectStored(digests.sha256, digests.size, digests.xxh3, digests.md5, digests.crc32, stored)
            )

    def place_objects(self, placements: Iterable[Placement]) -> None:
        """As `store_object`, for a caller that adds the records of the new ones itself."""
        new = [each for each in placements if self._placements.setdefault(each.digests.sha256, each) is each]
        self._sync.add([each.staged for each in new])

    def write(self, objects: ObjectFolder, journal: JournalFolder, archive_id: str) -> None:
        """Objects first, so that no segment ever names one that a power cut could take."""
        if self._is_half_applied:
            raise SiafsError("a part of this change failed, so none of it was made")
        self._sync.wait()
        self._sync.add(objects.give_names(self._placements.values()))
        segment = self._finish(archive_id) if self._lines else None
        self._sync.wait()
        if segment:
            journal.append(segment)

    def _finish(self, archive_id: str) -> Segment:
        generation, purge = self._applying.generation, self._applying.counters.get("purge", 0)
        segment = encode_segment(
            self.number,
            archive_id,
            self._previous,
            self.time,
            self.token,
            self._lines,
            generation,
            None,
            purge,
        )
        self._applying.finish(segment.checksum)
        return segment
