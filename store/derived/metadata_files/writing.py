"""Brings the XML and CSV files up to the catalog.

A commit marks its photos stale in the same transaction that changes them, and a mark goes only after the
files are written. So a crash anywhere leaves the work for the next call, from any process.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import bindparam, delete, exists, func, insert, literal, select

from store.base.locks import ArchiveLock
from store.base.progress import Progress
from store.base.workers.pool import WorkerPool
from store.core.catalog import tables as t
from store.core.catalog.reads.objects import head
from store.core.catalog.session import Prepared, Session, in_chunks
from store.core.repository import Repository
from store.derived.metadata_files import files
from store.derived.metadata_files.csv_text import lookup_bytes
from store.derived.metadata_files.day_writing import Task, Written, write_days, write_days_alone
from store.derived.metadata_files.paths import lookup_path

_PHOTOS_WORTH_SHARING = 4000  # Fewer are written before another process has started.
_DAYS_PER_TURN = 4
MOST_CHILDREN = 2

_stale = t.unwritten.c
_STALE_DAYS = Prepared(select(_stale.day, func.max(_stale.segment)).group_by(_stale.day).order_by(_stale.day))
_NTH_STALE = Prepared(select(_stale.day).offset(bindparam("skip")).limit(1))
_CLEAR = Prepared(
    delete(t.unwritten).where(_stale.day == bindparam("day"), _stale.segment <= bindparam("seen"))
)


_XML_IS_OFF = Prepared(select(t.facts.c.value).where(t.facts.c.name == "xml_is_off"))


def metadata_files_lock(repo: Repository) -> ArchiveLock:
    """Its holder must not wait for the commit lock, whose holder may be waiting for this one."""
    return ArchiveLock(repo.layout.state / "sheets.lock")


def pending_days(session: Session) -> dict[str, int]:
    """The days that commits have marked, each with the newest such commit."""
    return dict(session.rows(_STALE_DAYS))


def has_more_stale(session: Session, photos: int) -> bool:
    return session.row(_NTH_STALE, skip=photos) is not None


def write_stale(
    repo: Repository, progress: Progress | None = None, *, started_pool: WorkerPool | None = None
) -> int:
    """Writes the marked days, and returns how many. Not for use inside a `committing` block.

    A day that cannot be written stays marked, and its OSError is raised once the others are done.
    """
    task = Task(repo.layout.metadata, True, repo.settings.metadata_xml)
    _follow_setting(repo, task.with_xml)
    with repo.reading() as session:
        if not pending_days(session):
            return 0
    with metadata_files_lock(repo).held(), repo.reading() as session:
        pending = pending_days(session)
        written = _write_days(repo, session, task, list(pending), progress, started_pool)
        _write_lookups(repo, session, written)
    _unmark(repo, pending, written)
    return len(pending)


def write_settled(repo: Repository, pool: WorkerPool, is_wanted: Callable[[], bool]) -> None:
    """As `write_stale`, but in a child process, and without the days that the newest commit is still filling.

    The days that are left when it is not wanted any more stay marked.
    """
    task = Task(repo.layout.metadata, True, repo.settings.metadata_xml)
    _follow_setting(repo, task.with_xml)
    with metadata_files_lock(repo).held(), repo.reading() as session:
        newest = head(session).number
        pending = {day: commit for day, commit in pending_days(session).items() if commit < newest}
        written = Written()
        for days in in_chunks(pending, 2 * _DAYS_PER_TURN):
            if is_wanted():
                written.merge(pool.call(write_days_alone, repo.catalog.location, task, days, timeout=None))
        _write_lookups(repo, session, written)
    _unmark(repo, pending, written)


def rewrite_days(repo: Repository, days: Iterable[str], progress: Progress | None = None) -> None:
    """Makes every metadata file of these days right, with their lines in the lookup, whatever is there now."""
    task = Task(repo.layout.metadata, False, repo.settings.metadata_xml)
    with metadata_files_lock(repo).held(), repo.reading() as session:
        written = _write_days(repo, session, task, list(days), progress, None)
        _write_lookups(repo, session, written)
    for error in written.failures.values():
        raise error


def _follow_setting(repo: Repository, with_xml: bool) -> None:
    """A switch of `metadata_xml` marks every photo."""
    with repo.reading() as session:
        if with_xml != bool(session.scalar(_XML_IS_OFF)):
            return
    with repo.lock.held(), repo.catalog.writing() as session:
        photos = t.photos.c
        unmarked = select(photos.day, photos.id, literal(head(session).number)).where(
            ~exists().where(_stale.day == photos.day, _stale.photo_id == photos.id)
        )
        session.run(insert(t.unwritten).from_select(list(_stale), unmarked))
        session.put(t.facts, name="xml_is_off", value="" if with_xml else "yes")


def _unmark(repo: Repository, pending: dict[str, int], written: Written) -> None:
    with repo.lock.held(), repo.catalog.writing() as session:
        for day, checksum in written.checksums.items():
            session.run(_CLEAR, day=day, seen=pending[day])
            session.put(t.day_checksums, day=day, seal=checksum)
    for error in written.failures.values():
        raise error


def _write_lookups(repo: Repository, session: Session, written: Written) -> None:
    for block in sorted(written.blocks):
        if data := lookup_bytes(session, block):
            path = lookup_path(repo.layout.metadata, block)
            files.make_folder(os.path.dirname(path))
            files.put(path, data)


def _write_days(
    repo: Repository,
    session: Session,
    task: Task,
    days: list[str],
    progress: Progress | None,
    started_pool: WorkerPool | None,
) -> Written:
    """After a large import, child processes take days from the same queue as this one."""
    written, queue = Written(), deque(in_chunks(days, _DAYS_PER_TURN))
    children = 1 if started_pool else 0
    if has_more_stale(session, _PHOTOS_WORTH_SHARING):
        children = min(len(queue) - 1, (os.cpu_count() or 1) - 1, MOST_CHILDREN)

    def work_off(write: Callable[[list[str]], Written]) -> None:
        while chunk := _take(queue):
            written.merge(write(chunk))
            if progress:
                progress(len(written.checksums) + len(written.failures), len(days))

    def in_child(chunk: list[str]) -> Written:
        return pool.call(write_days_alone, repo.catalog.location, task, chunk, timeout=None)

    with ThreadPoolExecutor(MOST_CHILDREN) as threads, started_pool or WorkerPool(MOST_CHILDREN) as pool:
        try:
            helping = [threads.submit(work_off, in_child) for _ in range(children)]
            work_off(lambda chunk: write_days(session, task, chunk))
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
