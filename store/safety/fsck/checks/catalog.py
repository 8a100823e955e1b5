"""The catalog is readable, has applied every segment, and holds exactly what they say."""

import contextlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, Self

from sqlalchemy import func, select, text

from store.core.catalog import tables as t
from store.core.catalog.apply.context import ApplyContext
from store.core.catalog.apply.records import apply_records, apply_segment
from store.core.catalog.database import Catalog, CatalogError, CorruptCatalogError
from store.core.catalog.fingerprint import SUMMED_TABLES, matches_fingerprint, sum_of_rows
from store.core.catalog.reads.objects import head, object_by_sha256, saved_settings, segment_checksum
from store.core.catalog.replay import Apply
from store.core.catalog.session import Session
from store.core.catalog.table_rows import table_rows
from store.core.journal.records import ObjectStored
from store.core.journal.segments import Segment
from store.core.repository import Repository
from store.safety.fsck.findings import ARCHIVE, Code, Finding


@dataclass(frozen=True)
class CatalogState:
    repo: Repository
    newest: int = 0  # The newest segment on disk, and the highest known, at the same moment as `applied`.
    reach: int = 0
    applied: int = 0
    finding: Finding | None = None
    matches_fingerprint: bool = False

    def checksum(self, number: int) -> str | None:
        if number > self.applied:
            return None
        with contextlib.suppress(CatalogError), self.repo.reading() as session:
            return segment_checksum(session, number)
        return None

    def with_finding(self, code: Code, detail: str) -> Self:
        paths = (self.repo.catalog.path.name,) if self.repo.catalog.path else ()
        applied = self.applied if code == Code.CATALOG_BEHIND else 0  # Else it is no witness for the journal.
        return replace(self, finding=Finding(code, ARCHIVE, detail, paths=paths), applied=applied)


def check_catalog(repo: Repository, *, read_rows: bool) -> CatalogState:
    """As far as the catalog can be judged without the journal's content."""
    state = CatalogState(repo)
    try:
        with repo.lock.held():  # Between commits, the catalog and the journal end at the same number.
            state = CatalogState(repo, repo.journal.newest(), repo.journal.reach())
            state = _check_head(repo, state)
        return _check_rows(repo, state) if read_rows and state.applied and repo.catalog.path else state
    except CorruptCatalogError as error:
        cause = getattr(error.__cause__, "orig", error.__cause__)  # The driver's words, without the SQL.
        return state.with_finding(Code.CATALOG_CORRUPT, f"the catalog is damaged: {cause or error}")
    except CatalogError as error:
        code = Code.CATALOG_CORRUPT if repo.catalog.path else Code.CATALOG_UNREACHABLE
        return state.with_finding(code, str(error))


def _check_head(repo: Repository, state: CatalogState) -> CatalogState:
    repo.catalog.reconnect()
    repo.catalog.convert_if_first_schema(repo.id)
    identity = repo.catalog.identity()
    if identity is None:
        return state.with_finding(Code.CATALOG_MISSING, "the catalog is missing or empty")
    if identity[0] != repo.id:
        return state.with_finding(Code.CATALOG_DISAGREES, "this is the catalog of another archive")
    if identity[1] != t.SCHEMA_VERSION:
        return state.with_finding(Code.CATALOG_BEHIND, "the catalog was made by another release of siafs")
    with repo.reading() as session:
        state = replace(state, applied=head(session).number)
    if state.applied < state.newest:
        detail = f"the catalog has {state.applied:,} of {state.newest:,} commits"
        return state.with_finding(Code.CATALOG_BEHIND, detail)
    return state


def _check_rows(repo: Repository, state: CatalogState) -> CatalogState:
    with ThreadPoolExecutor(1) as beside:
        checking = beside.submit(repo.catalog.structural_fault)
        with repo.catalog.snapshot() as session:
            for table in (t.unwritten, t.day_checksums, t.file_properties):
                session.row(select(table).limit(1))
            indexed = session.scalar(text("SELECT count(*) FROM fulltext"))
            agrees = matches_fingerprint(session) and indexed == session.scalar(
                select(func.count(t.photos.c.id))
            )
    if fault := checking.result():
        return state.with_finding(Code.CATALOG_CORRUPT, f"the catalog is damaged: {fault}")
    if agrees:
        return replace(state, matches_fingerprint=True)
    return state.with_finding(
        Code.CATALOG_DISAGREES, "rows of the catalog differ from what the journal wrote"
    )


def table_sums(catalog: Catalog, *, with_index: bool) -> tuple[int, dict[str, Any]]:
    """The newest segment applied, and a checksum of each table that is the same in SQLite and PostgreSQL."""
    with catalog.snapshot() as session:
        sums: dict[str, Any] = {
            table.name: sum_of_rows(map(tuple, table_rows(session, table))) for table in SUMMED_TABLES
        }
        sums[t.facts.name] = saved_settings(session)
        if with_index:
            indexed = session.connection.execute(text("SELECT rowid, words FROM fulltext"))
            sums["fulltext"] = sum_of_rows((photo, *sorted(words.split())) for photo, words in indexed)
        return head(session).number, sums


def applying_past_gaps(read_segment: Callable[[int], Segment | None]) -> Apply:
    """For a scratch catalog. After a lost segment it learns only which objects there are."""
    is_broken = False

    def apply(session: Session, number: int) -> None:
        nonlocal is_broken
        if segment := read_segment(number):
            (_apply_objects if is_broken else apply_segment)(session, segment)
        else:
            is_broken = True

    return apply


def _apply_objects(session: Session, segment: Segment) -> None:
    applying = ApplyContext(session, segment.number, segment.time)
    for record in segment.records():
        if isinstance(record, ObjectStored) and not object_by_sha256(session, record.sha256):
            apply_records(applying, [record])
    applying.finish(segment.checksum)
