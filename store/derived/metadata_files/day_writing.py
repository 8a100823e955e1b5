"""Writes the XML and CSV files of some days. The caller holds the metadata files' lock."""

import contextlib
import os
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple

from sqlalchemy import bindparam, select

from store.base.names import fold
from store.core.catalog import tables as t
from store.core.catalog.database import Catalog
from store.core.catalog.session import Prepared, Session
from store.derived.metadata_files import files
from store.derived.metadata_files.checksums import DayChecksum
from store.derived.metadata_files.columns import AT
from store.derived.metadata_files.csv_text import HEADERS, csv_rows
from store.derived.metadata_files.days import xml_files
from store.derived.metadata_files.paths import NUMBERS_PER_LOOKUP, day_folder_path, names_in
from store.derived.metadata_files.rows import RowBatch, pages_of_day

_STALE_PHOTOS = Prepared(select(t.unwritten.c.photo_id).where(t.unwritten.c.day == bindparam("day")))


class Task(NamedTuple):
    metadata: Path
    only_stale: bool  # The XML of photos that no commit has marked is taken to be right.
    with_xml: bool


@dataclass
class Written:
    checksums: dict[str, int | None] = field(default_factory=dict)  # Of the days that were written.
    failures: dict[str, OSError] = field(default_factory=dict)  # Of the others.
    blocks: set[int] = field(default_factory=set)  # Of the lookup, which these days change.

    def merge(self, other: "Written") -> None:
        self.checksums.update(other.checksums)
        self.failures.update(other.failures)
        self.blocks.update(other.blocks)


def write_days(session: Session, task: Task, days: Iterable[str]) -> Written:
    written = Written()
    for day in days:
        changed = set(session.scalars(_STALE_PHOTOS, day=day)) if task.only_stale else None
        try:
            pages = pages_of_day(session, day)
            written.checksums[day] = _write_day(
                day_folder_path(task.metadata, day), pages, changed, written.blocks, task.with_xml
            )
        except OSError as error:
            written.failures[day] = error
    return written


def write_days_alone(location: Path | str, task: Task, days: list[str]) -> Written:
    """For a child process, which has no catalog open."""
    with contextlib.closing(Catalog(location)) as catalog, catalog.reading() as session:
        return write_days(session, task, days)


def _write_day(
    folder: str, pages: Iterable[RowBatch], changed: Collection[int] | None, blocks: set[int], with_xml: bool
) -> int | None:
    """`changed` names the photos whose XML is behind; None stands for all. Adds their lookup `blocks`."""
    present = set(names_in(f"{folder}/xml"))
    wanted: set[str] = set()
    is_empty = True
    checksum = DayChecksum(with_xml)
    with _CsvFiles(f"{folder}/csv", checksum) as tables:
        for page in pages:
            is_whole_day = is_empty and page.is_last
            if is_empty:
                files.make_folder(f"{folder}/csv")
                if with_xml:
                    files.make_folder(f"{folder}/xml")
                is_empty = False
            tables.add(page)
            rows = (row for row in page.rows if changed is None or row[AT["photo"]] in changed)
            blocks.update(row[0] // NUMBERS_PER_LOOKUP for row in rows)
            for name, photo_id, render in xml_files(page) if with_xml else ():
                wanted.add(name)
                if changed is None or photo_id in changed or name not in present:
                    files.put(f"{folder}/xml/{name}", data := render())
                    checksum.add(f"xml/{name}", data)
                elif is_whole_day:  # Cheap enough, and spares every fsck the same work.
                    checksum.add(f"xml/{name}", render())
                else:
                    checksum.is_whole = False
    if is_empty:
        _remove_day(folder)
    elif unwanted := present - wanted:
        _remove_xml(f"{folder}/xml", unwanted, wanted)
    if not with_xml:
        files.remove_empty_folders([f"{folder}/xml"])
    return checksum.value()


def _remove_xml(folder: str, unwanted: set[str], wanted: set[str]) -> None:
    """Some disks list a name in another case or Unicode form than it was written in."""
    kept = {fold(name): name for name in wanted}
    for name in filter(files.is_metadata_file, unwanted):
        twin = kept.get(fold(name))
        if twin is None or not os.path.samefile(f"{folder}/{name}", f"{folder}/{twin}"):
            files.remove(f"{folder}/{name}")


def _remove_day(folder: str) -> None:
    for part in f"{folder}/xml", f"{folder}/csv":
        for name in filter(files.is_metadata_file, names_in(part)):
            files.remove(f"{part}/{name}")
    day = os.path.dirname(folder)
    files.remove_empty_folders([f"{folder}/xml", f"{folder}/csv", folder, day, os.path.dirname(day)])


class _CsvFiles(contextlib.ExitStack):
    """A day of one page, the usual case, is written at once. A longer one grows beside the old files."""

    def __init__(self, folder: str, checksum: DayChecksum) -> None:
        super().__init__()
        self._checksum = checksum
        self._paths = {title: f"{folder}/{title}.csv" for title in HEADERS}
        self._growing: dict[str, BinaryIO] = {}

    def add(self, page: RowBatch) -> None:
        is_whole_day = not self._growing and page.is_last
        for title, lines in csv_rows(page).items():
            self._checksum.extend(
                f"csv/{title}.csv", lines if title in self._growing else HEADERS[title] + lines
            )
            if is_whole_day:
                files.put(self._paths[title], HEADERS[title] + lines)
                continue
            if title not in self._growing:
                self._growing[title] = self.enter_context(files.replacing(self._paths[title]))
                self._growing[title].write(HEADERS[title])
            self._growing[title].write(lines)
