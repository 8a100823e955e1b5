"""The last resort: a new journal from the CSV files and the objects.

The journal is drafted aside and put in place by one rename, so a recovery that is cut off can be run again.
"""

import contextlib
import mimetypes
import shutil
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from sqlalchemy import select

from store.base import durable
from store.base.digests import is_sha256
from store.base.errors import ConflictError, DamageError, NotFoundError
from store.base.progress import Progress
from store.core.catalog import tables as t
from store.core.catalog.database import Catalog, create_schema
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.session import in_chunks
from store.core.commit import Commit
from store.core.config.snapshot import settings_files
from store.core.format_upgrade import raise_format
from store.core.journal.folder import JournalFolder
from store.core.journal.records import FileHeld, SettingsSaved
from store.core.layout import Layout
from store.core.objects import quarantine
from store.core.repository import Repository
from store.core.workspace import workspace
from store.derived.metadata_files.paths import days_on_disk, lookup_blocks_on_disk, names_in
from store.derived.metadata_files.writing import metadata_files_lock, rewrite_days, write_stale
from store.media.metadata.formats import identify
from store.safety.from_csv.reading import Cells, CsvReader
from store.safety.from_csv.records import ESSENTIAL, RecordMaker

T = TypeVar("T")

NOT_IN_THE_CSV_FILES = (
    "the times of check-ins, and where files were imported from",
    "names and folders made in unmanaged/ (each file is under its day again)",
    "documents, pages and observations (the scans themselves are recovered)",
    "empty categories, saved searches, what was published, and the record of offline volumes",
    "which bytes were purged (an import takes them again)",
)
_HELD_REASON = "no CSV file lists these bytes, so their name and date are unknown"
_ITEMS_PER_SEGMENT = 1000


@dataclass
class RecoveryReport:
    photos: int = 0
    files: int = 0
    versions: int = 0
    held: int = 0  # Objects that no CSV file lists. They wait in held/.
    problems: list[str] = field(default_factory=list)  # What went wrong in this archive, a line each.
    not_recovered: list[str] = field(default_factory=lambda: list(NOT_IN_THE_CSV_FILES))


def rebuild_from_csv(root: Path, progress: Progress | None = None) -> RecoveryReport:
    """Hashes every object. What is left of the old journal and catalog goes to quarantine."""
    report = RecoveryReport()
    with Repository(root, catch_up=False) as repo:
        metadata = repo.layout.metadata
        with repo.lock.held(), workspace(repo.layout) as folder:
            if _is_journal_whole(repo):
                raise ConflictError(f"{root}: the journal is whole and knows more; run `siafs rebuild` alone")
            if not days_on_disk(metadata) and not lookup_blocks_on_disk(metadata):
                raise NotFoundError(
                    f"{metadata}: no CSV files; restore from a mirror, or import objects/ with --all"
                )
            raise_format(repo.layout, repo.settings)
            reader = CsvReader(metadata, report.problems)
            with metadata_files_lock(repo).held(), contextlib.closing(_Draft(repo, folder)) as draft:
                _fill(draft, repo, reader, report, progress)
            _keep_copies(repo, reader.doubtful)
            _install(repo, draft.layout.journal, draft.journal.newest())
        write_stale(repo)
        rewrite_days(repo, days_on_disk(metadata))
    return report


class _Draft:
    """A journal and a catalog of its own, over the archive's objects."""

    def __init__(self, repo: Repository, folder: Path) -> None:
        self._repo, self.layout = repo, Layout(folder)
        self.layout.create_folders()
        self.journal, self.catalog = JournalFolder(self.layout), Catalog(self.layout.catalog)
        with self.catalog.writing() as session:
            create_schema(session, repo.id)

    def commit_each(self, items: Iterable[T], add: Callable[[Commit, T], object]) -> None:
        for chunk in in_chunks(items, _ITEMS_PER_SEGMENT):
            with self.catalog.writing() as session:
                commit = Commit(session)
                for item in chunk:
                    add(commit, item)
                commit.write(self._repo.objects, self.journal, self._repo.id)

    def close(self) -> None:
        self.catalog.close()


def _fill(
    draft: _Draft, repo: Repository, reader: CsvReader, report: RecoveryReport, progress: Progress | None
) -> None:
    maker = RecordMaker(repo, report.problems)
    draft.commit_each([SettingsSaved(settings_files(repo.layout))], Commit.add)
    photos = _photos(reader, days_on_disk(repo.layout.metadata), progress)
    draft.commit_each(photos, lambda commit, photo: maker.add_photo(commit, *photo))
    draft.commit_each(reader.lookup(), maker.add_from_lookup)
    draft.commit_each(_object_names(repo), lambda commit, name: _hold_if_unlisted(commit, repo, maker, name))
    with draft.catalog.reading() as session:
        counters = dict(session.rows(select(t.counters)))
    report.photos, report.files = counters.get("photos", 0), counters.get("files", 0)
    report.versions, report.held = counters.get("versions", 0), counters.get("held", 0)
    if absent := counters.get("seq", 0) - report.versions:
        report.problems.append(
            f"{absent} of the sequence numbers up to {counters['seq']} could not be recovered"
        )


def _photos(
    reader: CsvReader, days: list[str], progress: Progress | None
) -> Iterator[tuple[str, list[Cells]]]:
    for done, day in enumerate(days, 1):
        photos: dict[int, list[Cells]] = {}
        for cells in reader.versions_of_day(day):
            if lacking := [name for name in ESSENTIAL if not cells[name]]:
                path = reader.path_of(day, "file" if "sha256" in lacking else "asset")
                reader.report(path, f"{path}: no {lacking[-1]} for sequence number {cells['seq']}")
            else:
                photos.setdefault(cells["photo"], []).append(cells)
        yield from ((day, photos[photo_id]) for photo_id in sorted(photos))
        if progress:
            progress(done, len(days))


def _object_names(repo: Repository) -> Iterator[str]:
    for prefix in sorted(names_in(str(repo.layout.objects))):
        for name in sorted(names_in(f"{repo.layout.objects}/{prefix}")):
            if name[:2] == prefix and is_sha256(name):
                yield name


def _hold_if_unlisted(commit: Commit, repo: Repository, maker: RecordMaker, sha256: str) -> None:
    if object_by_sha256(commit.session, sha256):
        return
    path = repo.objects.path(sha256)
    if (size := maker.record_object(commit, sha256, {}, "an unlisted file")) is not None:
        name = f"recovered-{sha256[:16]}{mimetypes.guess_extension(identify(path) or '') or ''}"
        modified = path.stat().st_mtime_ns
        commit.add(
            FileHeld(commit.new_id("held"), name, sha256, size, modified, f"recovered/{name}", _HELD_REASON)
        )


def _is_journal_whole(repo: Repository) -> bool:
    try:
        repo.journal.require_whole(repo.id)
    except DamageError:
        return False
    return True


def _keep_copies(repo: Repository, paths: Iterable[Path]) -> None:
    """The CSV files are about to be written again, and a person may read more in these than siafs could."""
    for path in filter(Path.is_file, paths):
        copy = path.with_name(
            "-".join(path.relative_to(repo.layout.metadata).parts).replace(".metadata-csv-", "")
        )
        with contextlib.suppress(OSError):
            shutil.copyfile(path, copy)
            quarantine(repo.root, copy)


def _install(repo: Repository, journal: Path, newest: int) -> None:
    if repo.catalog.path is None:
        with repo.catalog.writing() as session:
            create_schema(session, repo.id)
    elif repo.catalog.path.exists():
        repo.catalog.reconnect()
        quarantine(repo.root, repo.catalog.path)
    repo.catalog.delete_file()
    if any(path.is_file() for path in repo.layout.journal.rglob("*")):
        quarantine(repo.root, repo.layout.journal)
    else:
        shutil.rmtree(repo.layout.journal)
    repo.journal.note_reach(newest)
    durable.disk.rename(journal, repo.layout.journal)
    durable.disk.sync([repo.root])
    repo.catch_up()
