"""Brings the XML and CSV files up to the catalog.

A commit marks its photos stale in the same transaction that changes them, and a mark goes only after the
files are written. So a crash anywhere leaves the work for the next call, from any process.
"""

import contextlib
import os
from collections.abc import Callable, Collection, Iterable
from typing import BinaryIO

from sqlalchemy import bindparam, delete, func, select

from store.catalog import tables as t
from store.catalog.session import Prepared, Session
from store.locks import ArchiveLock
from store.names import fold
from store.repository import Repository
from store.sheets import files
from store.sheets.columns import AT
from store.sheets.csv_text import HEADERS, csv_rows, lookup_bytes
from store.sheets.days import xml_sheets
from store.sheets.pages import Page, pages_of_day
from store.sheets.places import NUMBERS_PER_LOOKUP, lookup_path, names_in, sheets_folder
from store.sheets.seals import Seal

Progress = Callable[[int, int], None]  # Days done, and in all.

_stale = t.stale_sheets.c
_STALE_DAYS = Prepared(select(_stale.day, func.max(_stale.segment)).group_by(_stale.day).order_by(_stale.day))
_STALE_PHOTOS = Prepared(select(_stale.photo_id).where(_stale.day == bindparam("day")))
_CLEAR = Prepared(
    delete(t.stale_sheets).where(_stale.day == bindparam("day"), _stale.segment <= bindparam("seen"))
)


def sheets_lock(repo: Repository) -> ArchiveLock:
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
    with sheets_lock(repo).held(), repo.reading() as session:
        pending = pending_days(session)
        seals, failures = _write(repo, session, list(pending), progress, only_stale=True)
    with repo.lock.held(), repo.catalog.writing() as session:
        for day, seal in seals.items():
            session.run(_CLEAR, day=day, seen=pending[day])
            session.put(t.sheet_seals, day=day, seal=seal)
    for error in failures.values():
        raise error
    return len(pending)


def rewrite_days(repo: Repository, days: Iterable[str], progress: Progress | None = None) -> None:
    """Makes every sheet of these days right, with their lines in the lookup, whatever is there now."""
    with sheets_lock(repo).held(), repo.reading() as session:
        _, failures = _write(repo, session, list(days), progress, only_stale=False)
        for error in failures.values():
            raise error


def _write(
    repo: Repository, session: Session, days: list[str], progress: Progress | None, *, only_stale: bool
) -> tuple[dict[str, int | None], dict[str, OSError]]:
    """The seal of each day that was written, and the error of each that was not."""
    seals: dict[str, int | None] = {}
    failures: dict[str, OSError] = {}
    blocks: set[int] = set()
    for done, day in enumerate(days, 1):
        changed = set(session.scalars(_STALE_PHOTOS, day=day)) if only_stale else None
        try:
            folder = sheets_folder(repo.layout.metadata, day)
            seals[day] = _write_day(folder, pages_of_day(session, day), changed, blocks)
        except OSError as error:
            failures[day] = error
        if progress:
            progress(done, len(days))
    for block in sorted(blocks):
        if data := lookup_bytes(session, block):
            path = lookup_path(repo.layout.metadata, block)
            files.make_folder(os.path.dirname(path))
            files.put(path, data)
    return seals, failures


def _write_day(
    folder: str, pages: Iterable[Page], changed: Collection[int] | None, blocks: set[int]
) -> int | None:
    """`changed` names the photos whose XML is behind; None stands for all. Adds their lookup `blocks`."""
    present = set(names_in(f"{folder}/xml"))
    wanted: set[str] = set()
    is_empty = True
    seal = Seal()
    with _CsvFiles(f"{folder}/csv", seal) as tables:
        for page in pages:
            if is_empty:
                for path in folder, f"{folder}/xml", f"{folder}/csv":
                    files.make_folder(path)
                is_empty = False
            tables.add(page)
            rows = (row for row in page.rows if changed is None or row[AT["photo"]] in changed)
            blocks.update(row[0] // NUMBERS_PER_LOOKUP for row in rows)
            for name, photo_id, render in xml_sheets(page):
                wanted.add(name)
                if changed is None or photo_id in changed or name not in present:
                    files.put(f"{folder}/xml/{name}", data := render())
                    seal.add(f"xml/{name}", data)
                else:
                    seal.is_whole = False
    if is_empty:
        _remove_day(folder)
    elif unwanted := present - wanted:
        _remove_xml(f"{folder}/xml", unwanted, wanted)
    return seal.value()


def _remove_xml(folder: str, unwanted: set[str], wanted: set[str]) -> None:
    """Some disks list a name in another case or Unicode form than it was written in."""
    kept = {fold(name): name for name in wanted}
    for name in filter(files.is_sheet, unwanted):
        twin = kept.get(fold(name))
        if twin is None or not os.path.samefile(f"{folder}/{name}", f"{folder}/{twin}"):
            files.remove(f"{folder}/{name}")


def _remove_day(folder: str) -> None:
    for part in f"{folder}/xml", f"{folder}/csv":
        for name in filter(files.is_sheet, names_in(part)):
            files.remove(f"{part}/{name}")
    day = os.path.dirname(folder)
    files.remove_empty_folders([f"{folder}/xml", f"{folder}/csv", folder, day, os.path.dirname(day)])


class _CsvFiles(contextlib.ExitStack):
    """A day of one page, the usual case, is written at once. A longer one grows beside the old files."""

    def __init__(self, folder: str, seal: Seal) -> None:
        super().__init__()
        self._seal = seal
        self._paths = {title: f"{folder}/{title}.csv" for title in HEADERS}
        self._growing: dict[str, BinaryIO] = {}

    def add(self, page: Page) -> None:
        is_whole_day = not self._growing and page.is_last
        for title, lines in csv_rows(page.rows).items():
            self._seal.extend(f"csv/{title}.csv", lines if title in self._growing else HEADERS[title] + lines)
            if is_whole_day:
                files.put(self._paths[title], HEADERS[title] + lines)
                continue
            if title not in self._growing:
                self._growing[title] = self.enter_context(files.replacing(self._paths[title]))
                self._growing[title].write(HEADERS[title])
            self._growing[title].write(lines)
