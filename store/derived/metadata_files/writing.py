"""Brings the XML and CSV files up to the catalog.

A commit marks its photos stale in the same transaction that changes them, and a mark goes only after the
files are written. So a crash anywhere leaves the work for the next call, from any process.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import bindparam, delete, func, select

from store.base.locks import ArchiveLock
from store.base.progress import Progress
from store.base.workers.pool import WorkerPool
from store.core.catalog import tables as t
from store.core.catalog.session import Prepared, Session, in_chunks
from store.core.repository import Repository
from store.derived.metadata_files import files
from store.derived.metadata_files.csv_text import lookup_bytes
from store.derived.metadata_files.day_writing import Written, write_days, write_days_alone
from store.derived.metadata_files.paths import lookup_path

_PHOTOS_WORTH_SHARING = 4000  # Fewer are written before another process has started.
_DAYS_PER_TURN = 8
_MOST_PROCESSES = 3


_stale = t.unwritten.c
_STALE_DAYS = Prepared(select(_stale.day, func.max(_stale.segment)).group_by(_stale.day).order_by(_stale.day))
_NTH_STALE = Prepared(select(_stale.day).offset(bindparam("skip")).limit(1))
_CLEAR = Prepared(
    delete(t.unwritten).where(_stale.day == bindparam("day"), _stale.segment <= bindparam("seen"))
)


def metadata_files_lock(repo: Repository) -> ArchiveLock:
    """Its holder must not wait for the commit lock, whose holder may be waiting for this one."""
    return ArchiveLock(repo.layout.state / "sheets.lock")


def pending_days(session: Session) -> dict[str, int]:
    """The days that commits have marked, each with the newest such commit."""
    return dict(session.rows(_STALE_DAYS))


def write_stale(repo: Repository, progress: Progress | None = None) -> int:
    """Writes the marked days, and returns how many. Not for use inside a `committing` block.

    A day that cannot be written stays marked, and its OSError is raised once the others are done.
    """
    with repo.reading() as session:
        if not pending_days(session):
            return 0
    with metadata_files_lock(repo).held(), repo.reading() as session:
        pending = pending_days(session)
        checksums, failures = _write(repo, session, list(pending), progress, only_stale=True)
    with repo.lock.held(), repo.catalog.writing() as session:
        for day, checksum in checksums.items():
            session.run(_CLEAR, day=day, seen=pending[day])
            session.put(t.day_checksums, day=day, seal=checksum)
    for error in failures.values():
        raise error
    return len(pending)


def rewrite_days(repo: Repository, days: Iterable[str], progress: Progress | None = None) -> None:
    """Makes every metadata file of these days right, with their lines in the lookup, whatever is there now."""
    with metadata_files_lock(repo).held(), repo.reading() as session:
        _, failures = _write(repo, session, list(days), progress, only_stale=False)
        for error in failures.values():
            raise error


def _write(
    repo: Repository, session: Session, days: list[str], progress: Progress | None, *, only_stale: bool
) -> tuple[dict[str, int | None], dict[str, OSError]]:
    """The checksum of each day that was written, and the error of each that was not."""
    written = _write_days(repo, session, days, progress, only_stale)
    for block in sorted(written.blocks):
        if data := lookup_bytes(session, block):
            path = lookup_path(repo.layout.metadata, block)
            files.make_folder(os.path.dirname(path))
            files.put(path, data)
    return written.checksums, written.failures


def _write_days(
    repo: Repository, session: Session, days: list[str], progress: Progress | None, only_stale: bool
) -> Written:
    """After a large import, child processes take days from the same queue as this one."""
    written, queue = Written(), deque(in_chunks(days, _DAYS_PER_TURN))
    is_large = session.row(_NTH_STALE, skip=_PHOTOS_WORTH_SHARING) is not None
    children = min(len(queue), os.cpu_count() or 1, _MOST_PROCESSES) - 1 if is_large else 0

    def work_off(write: Callable[[list[str]], Written]) -> None:
        while chunk := _take(queue):
            written.merge(write(chunk))
            if progress:
                progress(len(written.checksums) + len(written.failures), len(days))

    def in_child(chunk: list[str]) -> Written:
        place = (repo.catalog.location, repo.layout.metadata)
        return pool.call(write_days_alone, *place, chunk, only_stale, timeout=None)

    with ThreadPoolExecutor(max(1, children)) as threads, WorkerPool(max(1, children)) as pool:
        try:
            helping = [threads.submit(work_off, in_child) for _ in range(children)]
            work_off(lambda chunk: write_days(session, repo.layout.metadata, chunk, only_stale))
            for each in helping:
                each.result()  # The days of a child that failed stay marked.
        finally:
            queue.clear()
    return written


def _take(queue: deque[list[str]]) -> list[str]:
    try:
        return queue.popleft()
    except IndexError:
        return []
