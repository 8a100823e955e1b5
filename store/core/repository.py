"""An open archive: its folder, journal and catalog, and the one way to change them."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

from store.base import system
from store.base.errors import DamageError, NotAnArchiveError
from store.base.locks import ArchiveLock
from store.base.names import is_litter
from store.base.progress import Progress
from store.core.catalog.database import Catalog, CorruptCatalogError, create_schema
from store.core.catalog.reads.objects import head, saved_settings
from store.core.catalog.session import Session
from store.core.catalog.tables import SCHEMA_VERSION
from store.core.config.file_types import FileTypes, read_file_types
from store.core.config.settings import Settings, read_settings
from store.core.config.snapshot import note_own_settings, own_settings, settings_files
from store.core.config.watched import WatchedFile
from store.core.format_upgrade import raise_format
from store.core.journal.folder import JournalFolder
from store.core.layout import Layout
from store.core.objects import ObjectFolder
from store.core.unwritable import UnwritableError, obstacle_behind, stand_in_layout, write_obstacle
from store.core.upkeep import Upkeep

if TYPE_CHECKING:  # What writes to the catalog is slow to load, and a search needs none of it.
    from store.core.commit import Commit

JOURNAL_GONE = (
    "the journal is gone; run `siafs fsck --repair`, or `siafs rebuild --from csv` if there is no mirror"
)


class Repository:
    """Safe to share between threads. Any number of processes may have one archive open."""

    def __init__(
        self,
        root: Path,
        *,
        catch_up: bool = True,
        progress: Progress | None = None,
        layout: Layout | None = None,
    ) -> None:
        """Without `catch_up` the catalog is not touched, so that a damaged archive can be opened for repair."""
        system.raise_open_file_limit()
        self.root = root.absolute()
        self.label = str(self.root)
        self.layout = layout or Layout(self.root)  # One that is given is unwritable, and has its stand-in.
        self.backing: object = None  # The mirror that is read in place. See store.mirrors.in_place.
        if not self.layout.settings.is_file():
            if self.layout.was_archive() and JournalFolder(self.layout).newest():
                raise NotAnArchiveError(f"{self.layout.settings} is missing; run `siafs fsck --repair`")
            if self.layout.journal.is_dir() or self.layout.was_archive():
                raise NotAnArchiveError(
                    f"{root} is not a siafs archive; `siafs restore` makes one from a mirror or a volume"
                )
            raise NotAnArchiveError(
                f"{root} is not a siafs archive; check the path and that its disk is plugged in, "
                f"or create one with `siafs init`"
            )
        self._settings = WatchedFile(self.layout.settings, read_settings)
        self._file_types = WatchedFile(self.layout.extensions, read_file_types)
        self.unrecorded_mirrors: dict[str, str] = {}  # Added while siafs.toml cannot be written.
        self.id = self.settings.id
        self.upkeep = Upkeep()
        self.on_damage: Callable[[str], None] = lambda sha256: None  # See store.mirrors.verified_read.
        self.before_commit: Callable[[], None] = lambda: None  # See store.mirrors.fetching.
        self.finish_purge: Callable[[], None] = lambda: None  # See siafs.after_purge.
        obstacle = None if layout else write_obstacle(self.layout)
        if obstacle is None:
            try:
                self._open(catch_up, progress)
            except OSError as error:
                if layout or (obstacle := obstacle_behind(error)) is None:
                    raise
        if obstacle:
            self.layout = stand_in_layout(self.layout, self.id, obstacle)
            self._open(catch_up, progress)
            if not catch_up:  # The stand-in is nothing to repair, and fsck needs a catalog.
                with contextlib.suppress(DamageError):
                    self.catch_up(progress)

    def _open(self, catch_up: bool, progress: Progress | None) -> None:
        self.layout.create_folders()
        self.objects = ObjectFolder(self.layout)
        self.journal = JournalFolder(self.layout)
        self.catalog = Catalog(self.settings.catalog or self.layout.catalog)
        self.lock = ArchiveLock(self.layout.state / "commit.lock")
        self._caught_up = False
        if catch_up:
            try:
                self.catch_up(progress)
            except BaseException:
                self.close()
                raise

    @property
    def settings(self) -> Settings:
        settings = self._settings.current()
        if self.unrecorded_mirrors:
            return replace(settings, mirrors=settings.mirrors | self.unrecorded_mirrors)
        return settings

    @property
    def file_types(self) -> FileTypes:
        return self._file_types.current()

    def reading(self) -> contextlib.AbstractContextManager[Session]:
        return self.catalog.reading()

    def require_writable(self) -> None:
        if self.layout.unwritable:
            raise UnwritableError(f"{self.label} can be read but not changed, as {self.layout.unwritable}")

    @contextlib.contextmanager
    def committing(self) -> Iterator["Commit"]:
        """All of the block's records become one segment, or none do. Other writers wait meanwhile."""
        from store.core.commit import Commit
        from store.core.journal.records import SettingsSaved

        self.require_writable()
        self.before_commit()
        with self.lock.held():
            if not self._caught_up or self.catalog.was_replaced():
                self.catch_up()
            with self.catalog.writing() as session:
                while self.journal.exists(following := head(session).number + 1):
                    self.journal.settle(following)
                    self.apply_segment(session, following)
                commit = Commit(session)
                yield commit
                files, saved = settings_files(self.layout), saved_settings(session)
                if commit.is_empty and saved and files != saved and files == own_settings(self.layout):
                    saved = files  # The journal's are another computer's. Answering them would never end.
                if (files != saved or not commit.is_empty) and raise_format(self.layout, self.settings):
                    files = settings_files(self.layout)
                if files != saved:
                    commit.add(SettingsSaved(files))
                commit.write(self.objects, self.journal, self.id)
                if files != saved:
                    note_own_settings(self.layout, files)
        for follower in commit.followers:
            follower()
        if not commit.is_empty:
            self.upkeep.follow_commit()

    def apply_segment(self, session: Session, number: int) -> None:
        from store.core.catalog.replay import apply_from_journal

        apply_from_journal(self.journal, self.id, session, number)

    def save_settings(self) -> None:
        """Put edited settings in the journal now, rather than with the next change."""
        if not self.layout.unwritable:
            with self.committing():
                pass

    def head(self) -> int:
        """The newest commit of any process. Cheap enough to poll, and waits for no writer."""
        if self.catalog.was_replaced():
            self.catch_up()
        applied = self._applied()
        if self.journal.exists(applied + 1):
            with self.lock.if_free() as free:  # If it is held, the holder is about to apply the segment.
                if free:
                    self.catch_up()
            applied = self._applied()
        return applied

    def catch_up(self, progress: Progress | None = None) -> None:
        """Apply the segments that the catalog lacks, making the catalog first if there is none."""
        self._caught_up = False
        if self.catalog.was_replaced() or self.catalog.identity() != (self.id, SCHEMA_VERSION):
            self._prepare_catalog()
        reach, applied = self.journal.reach(), self._applied()
        if applied < reach:
            from store.core.catalog.replay import replay

            with self.lock.held():
                if not self.layout.unwritable:
                    self.journal.drop_unfinished_fetch()
                self.journal.settle(reach := self.journal.reach())
            done = max(applied, self.journal.generation() - 1)
            replay(self._writing, self.apply_segment, done, reach, progress)
        elif applied == 0 and not all(is_litter(each.name) for each in self.layout.objects.glob("*/*")):
            raise DamageError(f"{self.root}: {JOURNAL_GONE}")
        self._caught_up = True

    def close(self) -> None:
        self.catalog.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextlib.contextmanager
    def _writing(self) -> Iterator[Session]:
        with self.lock.held(), self.catalog.writing() as session:
            yield session

    def _applied(self) -> int:
        with self.reading() as session:
            return head(session).number

    def _prepare_catalog(self) -> None:
        with self.lock.held():
            self.catalog.reconnect()
            self.catalog.convert_if_first_schema(self.id)
            identity = self.catalog.identity()
            if identity == (self.id, SCHEMA_VERSION):
                return
            if identity and identity[0] != self.id:
                advice = (
                    "run `siafs rebuild`" if self.catalog.path else "give this archive a database of its own"
                )
                raise CorruptCatalogError(
                    f"{self.catalog.label}: this is the catalog of another archive; {advice}"
                )
            if identity is None:
                self.catalog.delete_file()
            else:  # Another release's catalog may be all that knows what a lost segment said.
                self.journal.require_whole(self.id)
            with self.catalog.writing() as session:
                create_schema(session, self.id)
            self.catalog.reconnect()
