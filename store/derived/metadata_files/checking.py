"""Finds the days whose XML or CSV files differ from the catalog. Changes nothing."""

import contextlib
from collections.abc import Iterable

from sqlalchemy import bindparam, func, select

from store.base.names import fold
from store.base.progress import Progress
from store.core.catalog import tables as t
from store.core.catalog.reads.calendar import days
from store.core.catalog.session import Prepared, Session
from store.core.repository import Repository
from store.derived.metadata_files import files
from store.derived.metadata_files.checksums import checksum_on_disk
from store.derived.metadata_files.csv_text import HEADERS, csv_rows, lookup_bytes
from store.derived.metadata_files.days import xml_files
from store.derived.metadata_files.paths import (
    NUMBERS_PER_LOOKUP,
    day_folder_path,
    days_on_disk,
    lookup_path,
    names_in,
)
from store.derived.metadata_files.rows import RowBatch, pages_of_day
from store.derived.metadata_files.writing import metadata_files_lock, pending_days

_LAST_SEQ = Prepared(select(func.max(t.versions.c.seq)))
_A_DAY_IN_BLOCK = Prepared(
    select(t.files.c.day)
    .join(t.versions, t.versions.c.file_id == t.files.c.id)
    .where(t.versions.c.seq >= bindparam("first"))
    .order_by(t.versions.c.seq)
    .limit(1)
)


def stale_days(
    repo: Repository, progress: Progress | None = None, *, trust_checksums: bool = False
) -> list[str]:
    """What `rewrite_days` must be given to make every metadata file right.

    Days that a commit has marked are left out: they are on their way, not damaged. A wrong file of the
    lookup is charged to the day of its first line.
    """
    metadata = repo.layout.metadata
    stale: set[str] = set()
    with repo.reading() as session:
        every_day = sorted({*days(session, scope="all"), *days_on_disk(metadata)})
        checksums = dict(session.rows(select(t.day_checksums))) if trust_checksums else {}
        lock = metadata_files_lock(repo)
        for done, day in enumerate(every_day, 1):
            folder = day_folder_path(metadata, day)
            is_unchanged = checksums.get(day) is not None and checksums[day] == checksum_on_disk(folder)
            # A difference may be a writer at work, so it counts only if it is still there under the lock.
            if not is_unchanged and not _is_day_right(folder, pages_of_day(session, day)):
                with lock.held():
                    is_right = _is_day_right(folder, pages_of_day(session, day))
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


def _is_day_right(folder: str, pages: Iterable[RowBatch]) -> bool:
    wanted: set[str] = set()
    try:
        with contextlib.ExitStack() as stack:
            tables = {}
            for page in pages:
                for title, lines in csv_rows(page.rows).items():
                    if title not in tables:
                        tables[title] = stack.enter_context(open(f"{folder}/csv/{title}.csv", "rb"))
                        lines = HEADERS[title] + lines
                    if tables[title].read(len(lines)) != lines:
                        return False
                for name, _, render in xml_files(page):
                    wanted.add(fold(name))
                    if not files.holds(f"{folder}/xml/{name}", render()):
                        return False
            if any(table.read(1) for table in tables.values()):
                return False
        present = names_in(f"{folder}/xml") + ([] if tables else names_in(f"{folder}/csv"))
    except OSError:
        return False
    return wanted.issuperset(fold(name) for name in present if files.is_metadata_file(name))
