"""The catalog is readable, has applied every segment, and holds exactly what they say."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import Table, func, select, text, tuple_

from store.base.progress import Progress
from store.core.catalog import tables as t
from store.core.catalog.apply.context import ApplyContext
from store.core.catalog.apply.records import apply_record, apply_segment
from store.core.catalog.database import Catalog, CatalogError, CorruptCatalogError, create_schema
from store.core.catalog.fingerprint import SUMMED_TABLES, matches_fingerprint, sum_of_rows
from store.core.catalog.reads.objects import head, saved_settings, segment_checksum
from store.core.catalog.session import Session, in_chunks
from store.core.journal.records import ObjectStored
from store.core.journal.segments import Segment
from store.core.repository import Repository
from store.safety.fsck.findings import ARCHIVE, Code, Finding

_SEGMENTS_PER_TRANSACTION = 20
_ROWS_PER_FETCH = 2000


@dataclass
class CatalogState:
    repo: Repository
    newest: int = 0  # The newest segment on disk, and the highest known, at the same moment as `applied`.
    reach: int = 0
    applied: int = 0
    finding: Finding | None = None
    is_vouched_for: bool = False  # By its fingerprint.

    @property
    def is_readable(self) -> bool:
        return self.finding is None or self.applied > 0

    def checksum(self, number: int) -> str | None:
        if number > self.applied:
            return None
        with contextlib.suppress(CatalogError), self.repo.reading() as session:
            return segment_checksum(session, number)
        return None

    def report(self, code: Code, detail: str) -> None:
        paths = (self.repo.catalog.path.name,) if self.repo.catalog.path else ()
        self.finding = Finding(code, ARCHIVE, detail, paths=paths)
        if code != Code.CATALOG_BEHIND:
            self.applied = 0  # It is no witness for the journal any more.


def check_catalog(repo: Repository, *, read_rows: bool) -> CatalogState:
    """As far as the catalog can be judged without the journal's content."""
    state = CatalogState(repo)
    try:
        with repo.lock.held():  # Between commits, the catalog and the journal end at the same number.
            state.newest, state.reach = repo.journal.newest(), repo.journal.reach()
            _check_head(repo, state)
        if read_rows and state.applied and repo.catalog.path:
            _check_rows(repo, state)
    except CorruptCatalogError as error:
        cause = getattr(error.__cause__, "orig", error.__cause__)  # The driver's words, without the SQL.
        state.report(Code.CATALOG_CORRUPT, f"the catalog is damaged: {cause or error}")
    except CatalogError as error:
        state.report(Code.CATALOG_CORRUPT if repo.catalog.path else Code.CATALOG_UNREACHABLE, str(error))
    return state


def _check_head(repo: Repository, state: CatalogState) -> None:
    repo.catalog.reconnect()
    identity = repo.catalog.identity()
    if identity is None:
        state.report(Code.CATALOG_MISSING, "the catalog is missing or empty")
    elif identity[0] != repo.id:
        state.report(Code.CATALOG_DISAGREES, "this is the catalog of another archive")
    elif identity[1] != t.SCHEMA_VERSION:
        state.report(Code.CATALOG_BEHIND, "the catalog was made by another release of siafs")
    else:
        with repo.reading() as session:
            state.applied = head(session).number
        if state.applied < state.newest:
            state.report(
                Code.CATALOG_BEHIND, f"the catalog has {state.applied:,} of {state.newest:,} commits"
            )


def _check_rows(repo: Repository, state: CatalogState) -> None:
    with repo.catalog.snapshot() as session:
        verdict = session.scalar(text("PRAGMA integrity_check(1)"))
        if verdict != "ok":
            state.report(Code.CATALOG_CORRUPT, f"the catalog is damaged: {verdict.splitlines()[-1]}")
            return
        for table in (t.stale_sheets, t.sheet_seals):
            session.row(select(table).limit(1))
        indexed = session.scalar(text("SELECT count(*) FROM fulltext"))
        if not matches_fingerprint(session) or indexed != session.scalar(select(func.count(t.photos.c.id))):
            state.report(Code.CATALOG_DISAGREES, "rows of the catalog differ from what the journal wrote")
        else:
            state.is_vouched_for = True


def table_sums(catalog: Catalog, *, with_index: bool) -> tuple[int, dict[str, Any]]:
    """The newest segment applied, and a checksum of each table that is the same in SQLite and PostgreSQL."""
    with catalog.snapshot() as session:
        sums: dict[str, Any] = {table.name: sum_of_rows(_rows(session, table)) for table in SUMMED_TABLES}
        sums[t.facts.name] = saved_settings(session)
        if with_index:
            indexed = session.connection.execute(text("SELECT rowid, words FROM fulltext"))
            sums["fulltext"] = sum_of_rows((photo, *sorted(words.split())) for photo, words in indexed)
        return head(session).number, sums


def _rows(session: Session, table: Table) -> Iterator[tuple[Any, ...]]:
    """A page at a time, as PostgreSQL's driver would fetch the whole table."""
    key = list(table.primary_key)
    ordered = select(table).order_by(*key).limit(_ROWS_PER_FETCH)
    rows = session.rows(ordered)
    while rows:
        yield from map(tuple, rows)
        rows = session.rows(ordered.where(tuple_(*key) > tuple(rows[-1][: len(key)])))


def replayed_catalog(
    path: Path, archive_id: str, segment: Callable[[int], Segment | None], last: int, progress: Progress
) -> Catalog:
    """A scratch catalog of the true journal. After a lost segment it learns only which objects there are."""
    catalog, is_broken = Catalog(path), False
    with catalog.writing() as session:
        create_schema(session, archive_id)
    for numbers in in_chunks(range(1, last + 1), _SEGMENTS_PER_TRANSACTION):
        with catalog.writing() as session:
            for each in map(segment, numbers):
                if each is None:
                    is_broken = True
                elif is_broken:
                    _apply_objects(session, each)
                else:
                    apply_segment(session, each)
        progress(numbers[-1], last)
    return catalog


def _apply_objects(session: Session, segment: Segment) -> None:
    applying = ApplyContext(session, segment.number, segment.time)
    for record in segment.records():
        if isinstance(record, ObjectStored):
            apply_record(applying, record)
    applying.finish(segment.checksum)
