"""A dry run's stand-in for the commit. From the second batch on it keeps its own copy of the catalog."""

import contextlib
import errno
import os
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from store.base.utc import utc_text
from store.core.catalog.apply.context import ApplyContext
from store.core.catalog.apply.records import apply_records
from store.core.catalog.copying import copy_into
from store.core.catalog.database import Catalog
from store.core.catalog.reads.batches import last_ids, stored_among
from store.core.catalog.reads.objects import head
from store.core.catalog.reads.standings import Standing, standings_of
from store.core.catalog.session import Session
from store.core.journal.records import ObjectStored
from store.core.repository import Repository
from store.ingest.commit import plan_for
from store.ingest.examine.room import Room
from store.ingest.model import ExaminedFile, IngestOutcome
from store.ingest.plan.model import Plan
from store.ingest.plan.state.facts import Facts


class Rehearsal(contextlib.AbstractContextManager["Rehearsal"]):
    """It takes no lock, and writes only in `folder`."""

    def __init__(self, repo: Repository, folder: Path) -> None:
        self._repo, self._folder = repo, folder
        self._first: dict[ExaminedFile, IngestOutcome] = {}
        self._copy: Catalog | None = None

    def take_in(self, files: Sequence[ExaminedFile]) -> list[IngestOutcome]:
        """What the commit would return, had those of the earlier batches been made."""
        if not files:
            return []
        if self._first:
            plan = self._enter(files)
        else:
            with self._repo.catalog.snapshot() as session:
                plan = self._plan(session, files)
            self._first = {file: plan.outcomes[file] for file in files}
        return [plan.outcomes[file] for file in files]

    def standings(self, file_ids: Sequence[int]) -> Iterator[Standing]:
        if self._copy:
            with self._copy.reading() as session:
                yield from standings_of(session, file_ids)
            return
        found = {
            file.file_id: Standing(file.file_id, file.photo_id, file.kind, each.date_source, file.trashed)
            for each in self._first.values()
            if (file := each.version)
        }
        yield from (found[each] for each in file_ids)

    def __exit__(self, *_: object) -> None:
        if self._copy:
            self._copy.close()

    def _plan(self, session: Session, files: Sequence[ExaminedFile]) -> Plan:
        facts = Facts(time.time_ns(), self._repo.file_types, last_ids(session))
        return plan_for(self._repo, session, facts, files)

    def _enter(self, files: Sequence[ExaminedFile]) -> Plan:
        if self._copy is None:
            original = self._repo.catalog
            if original.path and not Room(self._folder).is_ample_for([2 * original.path.stat().st_size]):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(self._repo.root))
            self._copy = Catalog(self._folder / "catalog.sqlite")
            copy_into(self._copy, original, self._repo.id)
            self._enter(list(self._first))  # Planned again, as another process may have committed since.
        with self._copy.writing() as session:
            plan = self._plan(session, files)
            applying = ApplyContext(session, head(session).number + 1, utc_text(plan.time_ns // 10**9))
            apply_records(applying, [*_objects(session, plan, files), *plan.records])
            applying.finish("")
        return plan


def _objects(session: Session, plan: Plan, files: Sequence[ExaminedFile]) -> Iterator[ObjectStored]:
    """A plan records the object only of a file that has been copied."""
    filed = {each.digests.sha256: each.digests for each in files if plan.outcomes[each].version}
    known = stored_among(session, filed) | {each.digests.sha256 for each in plan.placements}
    for digests in (filed[each] for each in filed.keys() - known):
        yield ObjectStored(digests.sha256, digests.size, digests.xxh3, digests.md5, digests.crc32, 0)
