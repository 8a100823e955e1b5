"""Restoring a whole archive. It makes no commit, so the result goes on where its mirrors stand."""

import collections
import contextlib
import functools
import mimetypes
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from store.base import durable
from store.base.errors import ConflictError, InvalidInputError
from store.base.locks import ArchiveLock
from store.base.progress import Progress, ProgressCounter, StepProgress
from store.core.block_digests import BlockDigests
from store.core.catalog.reads.objects import Totals, object_by_sha256, totals
from store.core.catalog.reads.purged import purged_objects
from store.core.catalog.reads.volumes import volumes_holding
from store.core.creation import require_empty
from store.core.journal.folder import JournalFolder
from store.core.journal.generations import generation_at
from store.core.journal.records import ObjectStored, Record, SettingsSaved
from store.core.layout import RESTORING, Layout
from store.core.repository import Repository
from store.derived.after_purge import erase_traces
from store.derived.metadata_files.writing import write_stale
from store.media.metadata.formats import identify
from store.mirrors import s3
from store.mirrors.copies import known_path
from store.mirrors.encryption.keys import given_key
from store.mirrors.folder import FolderBackend
from store.mirrors.opening import is_url, mirror_location
from store.mirrors.segments import newest_segment, segment_number
from store.safety.parity.purging import forget_purged_parity
from store.safety.restore.journal import restore_journal
from store.safety.restore.objects import ObjectRestorer, Wanted
from store.safety.restore.settings import restore_settings
from store.safety.restore.source_mirrors import keep_as_mirrors
from store.safety.restore.sources import Backups, object_name
from store.safety.restore.unused import forget_history, holds_nothing

UNNAMED = "quarantine/unnamed"

_SETTINGS_KEPT = 10
_NOTHING = Totals(0, 0, 0, 0, 0)


class LostObject(NamedTuple):
    sha256: str
    path: str
    cause: str  # missing or damaged.
    volumes: list[str]  # Labels of those that should hold it.


@dataclass
class RestoreReport:
    id: str
    usable: bool = False  # The folder is an archive now.
    commits: int = 0
    last_commit: str | None = None  # Its time, in UTC. Only that shows a mirror that fell behind.
    totals: Totals = _NOTHING
    lost_segments: list[int] = field(default_factory=list)
    lost_objects: list[LostObject] = field(default_factory=list)
    unnamed: int = 0  # Objects that the restored journal does not name. They are put in UNNAMED.
    mirrors: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    parity_failures: list[str] = field(default_factory=list)  # Why volumes did not heal what is lost.

    @property
    def complete(self) -> bool:
        """Objects without their records show that a mirror stopped taking commits."""
        return self.usable and not (self.lost_segments or self.lost_objects or self.unnamed)


def restore_archive(
    places: Sequence[str],
    root: Path,
    *,
    partial: bool = False,
    keep_mirrors: bool = True,
    key_file: str | os.PathLike[str] | None = None,
    progress: StepProgress | None = None,
) -> RestoreReport:
    """Run again after an interruption, or with further sources, it adds what the folder still lacks.

    Where a segment is lost, the folder becomes an archive only with `partial`: as it was before that commit.
    """
    backups, layout = Backups(places, given_key(key_file)), Layout(Path(os.path.abspath(root)))
    _claim(layout, backups)
    with ArchiveLock(layout.state / "restore.lock").if_free() as free:
        if not free:
            raise ConflictError(f"{root}: another `siafs restore` is writing here; wait for it to finish")
        report = _Restore(backups, layout, progress or (lambda *_: None)).run(partial, keep_mirrors)
    lost: list[str | int] = [*report.lost_segments, *(each.sha256 for each in report.lost_objects)]
    for volume in backups.volumes:
        reasons = sorted(set(filter(None, map(volume.parity.failure, lost))))
        report.parity_failures += [f"{volume.label} was not healed: {each}" for each in reasons]
    if report.complete and not backups.volumes:  # A later volume may yet follow.
        durable.discard(layout.state / RESTORING)
    return report


def _claim(layout: Layout, backups: Backups) -> None:
    real = Path(os.path.realpath(layout.root))
    for store in (source.store for source in backups.sources):
        if not is_url(store.location) and real.is_relative_to(os.path.realpath(store.location)):
            raise InvalidInputError(
                f"{layout.root} is inside {store.location}; restore to a folder of its own"
            )
    if holds_nothing(layout) and _take_over(layout, backups):
        return
    with contextlib.suppress(OSError):
        if (layout.state / RESTORING).read_bytes() == backups.archive_id.encode():
            return
    if layout.settings.exists():
        raise ConflictError(
            f"{layout.root} is an archive already; name a new folder, or heal that one with `siafs fsck --repair`"
        )
    if not _holds_only_a_cut_off_claim(layout):
        try:
            require_empty(layout.root)
        except ConflictError:
            raise ConflictError(f"{layout.root} is not empty; name a new or empty folder") from None
    durable.make_folders(layout.state)
    durable.write_atomically(layout.state / RESTORING, [backups.archive_id.encode()])


def _take_over(layout: Layout, backups: Backups) -> bool:
    layout.create_folders()
    with ArchiveLock(layout.state / "commit.lock").held():
        if not holds_nothing(layout):  # A commit came first.
            return False
        forget_history(layout)
        durable.write_atomically(layout.state / RESTORING, [backups.archive_id.encode()])
        durable.disk.remove(layout.settings)
        durable.disk.sync([layout.root])
    return True


def _holds_only_a_cut_off_claim(layout: Layout) -> bool:
    return (
        layout.state.is_dir()
        and os.listdir(layout.root) == [layout.state.name]
        and all(name.startswith(durable.TEMPORARY_PREFIX) for name in os.listdir(layout.state))
    )


class _Restore:
    def __init__(self, backups: Backups, layout: Layout, progress: StepProgress) -> None:
        self._backups, self._layout, self._progress = backups, layout, progress
        is_remote = any(is_url(mirror.location) for mirror in backups.mirrors)
        self._target = FolderBackend(layout.root, threads=s3.THREADS if is_remote else None)
        self._journal = JournalFolder(layout)
        self._copied = ProgressCounter(functools.partial(progress, "Copying"))
        self._objects = ObjectRestorer(backups, self._target, BlockDigests(layout), self._copied.advance)
        self._report = RestoreReport(backups.archive_id)

    def run(self, partial: bool, keep_mirrors: bool) -> RestoreReport:
        report, was_usable = self._report, self._layout.settings.exists()
        self._layout.create_folders()
        self._target.sweep()
        self._progress("Reading the journal", 0, 0)
        with ArchiveLock(self._layout.state / "commit.lock").held():
            had = newest_segment(self._target)
            journal = restore_journal(self._backups, self._target, past_gaps=not was_usable)
        report.commits, report.lost_segments = journal.unbroken, journal.lost
        saved, newest_saved = self._survey()
        self._objects.restore(self._named_objects())
        if journal.lost:
            self._objects.restore(Wanted(*each) for each in self._backups.all_objects())
            if not was_usable and not (partial and journal.unbroken):
                return report
            if not was_usable:
                self._set_aside_later_segments()
        if not was_usable or newest_saved > had:
            # Cut short, the journal is no longer the one that the mirrors hold.
            keep_mirrors = keep_mirrors and not journal.lost
            report.notes = restore_settings(self._layout, report.id, saved, keep_mirrors=keep_mirrors)
        if keep_mirrors and not journal.lost:
            report.notes += keep_as_mirrors(self._layout, self._backups.mirrors)
        self._journal.note_reach(report.commits)
        report.last_commit = self._journal.read(report.commits).time if report.commits else None
        self._open(set_aside_unnamed=partial or not journal.lost)
        return report

    def _records(self) -> Iterator[tuple[int, Record]]:
        first = generation_at(self._journal.sound, self._report.commits)
        for number in range(first, self._report.commits + 1):
            for record in self._journal.read(number).records():
                yield number, record

    def _survey(self) -> tuple[list[dict[str, str]], int]:
        """Sums up the work. Returns the last few saved settings, and the commit of the newest."""
        saved: collections.deque[dict[str, str]] = collections.deque(maxlen=_SETTINGS_KEPT)
        newest = 0
        for number, record in self._records():
            if isinstance(record, ObjectStored):
                self._copied.total += record.size
            elif isinstance(record, SettingsSaved):
                saved.append(record.files)
                newest = number
        return list(saved), newest

    def _named_objects(self) -> Iterator[Wanted]:
        for _, record in self._records():
            if isinstance(record, ObjectStored):
                yield Wanted(record.sha256, record.size, record.stored)

    def _set_aside_later_segments(self) -> None:
        for entry in self._target.list("journal"):
            if (segment_number(entry.key) or 0) > self._report.commits:
                self._target.quarantine(entry.key)

    def _open(self, *, set_aside_unnamed: bool) -> None:
        def step(name: str) -> Progress:
            size = self._copied.total
            return lambda done, total: self._progress(name, size * done // max(total, 1), size)

        report = self._report
        with Repository(self._layout.root, progress=step("Making the catalog")) as repo:
            write_stale(repo, step("Writing XML and CSV"))
            # An earlier run may have had a source from before a purge.
            erase_traces(repo, forget_purged_parity)
            report.usable = True
            report.mirrors = {name: mirror_location(repo, name) for name in repo.settings.mirrors}
            for sha256, cause in self._objects.lost.items():
                with repo.reading() as session:
                    labels = [volume.label for volume in volumes_holding(session, sha256)]
                report.lost_objects.append(LostObject(sha256, known_path(repo, sha256), cause, labels))
            with repo.reading() as session:
                report.totals = totals(session)
            if set_aside_unnamed:
                self._set_aside_unnamed(repo)

    def _set_aside_unnamed(self, repo: Repository) -> None:
        """Files whose segments were lost, or never sent. They may be the only copies left."""
        folder = self._layout.root / UNNAMED
        with repo.reading() as session:
            purged = purged_objects(session)
            held = (each for each in self._backups.all_objects() if each[0] not in purged)
            self._objects.restore(Wanted(*each) for each in held if not object_by_sha256(session, each[0]))
        with repo.lock.held(), repo.reading() as session:
            for entry in self._target.list("objects"):
                if (sha256 := object_name(entry)) and object_by_sha256(session, sha256) is None:
                    durable.make_folders(folder)
                    path = self._target.path(entry.key)
                    extension = mimetypes.guess_extension(identify(path) or "") or ""
                    durable.disk.rename(path, folder / f"{sha256}{extension}")
                    self._report.unnamed += 1
        if self._report.unnamed:
            durable.disk.sync([folder])
