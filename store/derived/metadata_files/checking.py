"""Finds the days whose XML or CSV files differ from the catalog. Changes nothing."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import bindparam, func, select

from store.base.errors import raise_if_out_of_resources
from store.base.names import fold
from store.base.progress import Progress
from store.base.workers.pool import WorkerFailed, WorkerPool
from store.core.catalog import tables as t
from store.core.catalog.reads.calendar import days
from store.core.catalog.session import Prepared, Session
from store.core.repository import Repository
from store.derived.metadata_files import files
from store.derived.metadata_files.checksums import checksum_on_disk, checksums_on_disk
from store.derived.metadata_files.csv_text import HEADERS, csv_rows, lookup_bytes
from store.derived.metadata_files.days import xml_files
from store.derived.metadata_files.paths import (
    NUMBERS_PER_LOOKUP,
    day_folder_path,
    days_on_disk,
    lookup_blocks_on_disk,
    lookup_path,
    names_in,
)
from store.derived.metadata_files.rows import RowBatch, pages_of_day
from store.derived.metadata_files.writing import metadata_files_lock, pending_days

Checksums = Mapping[str, int | None]

_LOOKUPS_WORTH_A_PROCESS = 3  # There is one for each thousand versions.
_LAST_SEQ = Prepared(select(func.max(t.versions.c.seq)))
_A_DAY_IN_BLOCK = Prepared(
    select(t.files.c.day)
    .join(t.versions, t.versions.c.file_id == t.files.c.id)
    .where(t.versions.c.seq >= bindparam("first"))
    .order_by(t.versions.c.seq)
    .limit(1)
)


@contextlib.contextmanager
def reading_ahead(repo: Repository) -> Iterator[Callable[[], Checksums]]:
    """Has a child process read the files meanwhile. What it yields waits for their checksums, by day."""
    metadata = repo.layout.metadata
    try:
        is_worthwhile = len(lookup_blocks_on_disk(metadata)) >= _LOOKUPS_WORTH_A_PROCESS
    except OSError:
        is_worthwhile = False
    if not is_worthwhile or (os.cpu_count() or 1) < 2:
        yield dict
        return

    def read() -> Checksums:
        with contextlib.suppress(WorkerFailed, OSError):  # `stale_days` then reads them itself.
            return pool.call(checksums_on_disk, metadata, repo.settings.metadata_xml, timeout=None)
        return {}

    with ThreadPoolExecutor(1) as thread, WorkerPool(1) as pool:
        yield thread.submit(read).result


def stale_days(
    repo: Repository,
    progress: Progress | None = None,
    *,
    trust_checksums: bool = False,
    read_ahead: Checksums | None = None,
) -> list[str]:
    """What `rewrite_days` must be given to make every metadata file right.

    Days that a commit has marked are left out: they are on their way, not damaged. A wrong file of the
    lookup is charged to the day of its first line.
    """
    metadata, with_xml = repo.layout.metadata, repo.settings.metadata_xml
    stale: set[str] = set()
    with repo.reading() as session:
        every_day = sorted({*days(session, scope="all"), *days_on_disk(metadata)})
        checksums = dict(session.rows(select(t.day_checksums))) if trust_checksums else {}
        lock = metadata_files_lock(repo)
        for done, day in enumerate(every_day, 1):
            folder = day_folder_path(metadata, day)
            kept = checksums.get(day)
            is_unchanged = kept is not None and (
                kept == (read_ahead or {}).get(day) or kept == checksum_on_disk(folder, with_xml)
            )
            # A difference may be a writer at work, so it counts only if it is still there under the lock.
            if not is_unchanged and not _is_day_right(folder, pages_of_day(session, day), with_xml):
                with lock.held():
                    is_right = _is_day_right(folder, pages_of_day(session, day), with_xml)
                    if not is_right and day not in pending_days(session):
                        stale.add(day)
            if progress:
                progress(done, len(every_day))
        with lock.held():
            stale.update(_days_of_wrong_lookups(repo, session))
    return sorted(stale)


def _days_of_wrong_lookups(repo: Repository, session: Session) -> list[str]:
    wrong = [
        session.scalar(_A_DAY_IN_BLOCK, first=block * NUMBERS_PER_LOOKUP)
        for block in range((session.scalar(_LAST_SEQ) or 0) // NUMBERS_PER_LOOKUP + 1)
        if (data := lookup_bytes(session, block))
        and not files.holds(lookup_path(repo.layout.metadata, block), data)
    ]
    return [] if pending_days(session) else wrong


def _is_day_right(folder: str, pages: Iterable[RowBatch], with_xml: bool) -> bool:
    wanted: set[str] = set()
    try:
        with contextlib.ExitStack() as stack:
            tables = {}
            for page in pages:
                for title, lines in csv_rows(page).items():
                    if title not in tables:
                        tables[title] = stack.enter_context(open(f"{folder}/csv/{title}.csv", "rb"))
                        lines = HEADERS[title] + lines
                    if tables[title].read(len(lines)) != lines:
                        return False
                for name, _, render in xml_files(page) if with_xml else ():
                    wanted.add(fold(name))
                    if not files.holds(f"{folder}/xml/{name}", render()):
                        return False
            if any(table.read(1) for table in tables.values()):
                return False
        present = names_in(f"{folder}/xml") + ([] if tables else names_in(f"{folder}/csv"))
    except OSError as error:
        raise_if_out_of_resources(error)
        return False
    return wanted.issuperset(fold(name) for name in present if files.is_metadata_file(name))
