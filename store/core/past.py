"""The archive as it stood after an earlier commit: a read-only repository with a catalog in cache/as-of/."""

import contextlib
import datetime as dt
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

from sqlalchemy import func, select

from store.base import durable
from store.base.errors import DamageError, NotFoundError
from store.base.locks import ArchiveLock
from store.base.progress import Progress
from store.base.text.moments import parse_moment
from store.core.catalog import tables as t
from store.core.catalog.apply.context import ApplyContext
from store.core.catalog.apply.records import apply_records
from store.core.catalog.database import create_schema
from store.core.catalog.reads.objects import generation_applied, head, segment_checksum, segment_time
from store.core.catalog.reads.purged import newest_purge
from store.core.config.settings import Settings
from store.core.journal.history import CommitPart, commit_parts
from store.core.layout import Layout
from store.core.repository import Repository

_CATALOGS_KEPT = 3


def commit_at(repo: Repository, when: str) -> int:
    """The last commit made by then."""
    moment, newest = parse_moment(when, dt.datetime.now().astimezone()), repo.head()
    if isinstance(moment, int):
        if not 1 <= moment <= newest:
            raise NotFoundError(f"there is no commit {moment}; the newest is {newest}, see `siafs history`")
        return moment
    until = moment.astimezone(dt.UTC).isoformat(timespec="seconds").replace("+00:00", "Z")
    with repo.reading() as session:
        number = session.scalar(select(func.max(t.segments.c.number)).where(t.segments.c.time <= until))
        if number is None:
            raise NotFoundError(f"the archive is younger than that: it began at {segment_time(session, 1)}")
    return int(number)


class PastRepository(Repository):
    def __init__(
        self,
        present: Repository,
        commit: int,
        progress: Progress | None = None,
        *,
        closes_present: bool = False,
    ) -> None:
        self.present, self.commit, self._closes_present = present, commit, closes_present
        self.purge = 0  # The newest that its catalog has followed.
        with present.reading() as session:
            name = f"{commit}-{(segment_checksum(session, commit) or '')[:16]}"
        self._folder = present.layout.cache / "as-of" / name
        self._building = ArchiveLock(present.layout.state / "as-of.lock")
        layout = Layout(present.root, stand_in=self._folder, unwritable=f"it is shown as of commit {commit}")
        layout.objects = present.layout.objects
        # Today's staged files and XML are no part of the past.
        layout.staging, layout.metadata = layout.workspaces, self._folder / "metadata"
        self._folder.mkdir(parents=True, exist_ok=True)
        os.utime(self._folder)
        super().__init__(present.root, progress=progress, layout=layout)
        self.backing = present.backing
        self.on_damage = present.on_damage

    @property
    def settings(self) -> Settings:
        return replace(self.present.settings, catalog=None, scrub=False, parity=0)

    def head(self) -> int:
        """A purge changes the past too, so it counts: what watches this number must read again."""
        if self.catalog.was_replaced() or self.purge != self._newest_purge():
            self.catch_up()
        return self.commit + self.purge

    def catch_up(self, progress: Progress | None = None) -> None:
        purge, note = self._newest_purge(), self._folder / "made-after-purge"
        with self._building.held():
            self.catalog.reconnect()
            is_current = note.exists() and note.read_bytes() == b"%d" % purge
            if not (is_current and self.catalog.identity() == (self.id, t.SCHEMA_VERSION)):
                self.catalog.reconnect()
                durable.discard_folder(self._folder)
                self._forget_oldest()
                self._folder.mkdir(parents=True, exist_ok=True)
                self.layout.create_folders()
                self._replay(purge, progress)
                note.write_bytes(b"%d" % purge)
                self.catalog.reconnect()
        self.purge = purge

    def close(self) -> None:
        super().close()
        if self._closes_present:
            self.present.close()

    def _newest_purge(self) -> int:
        self.present.head()
        with self.present.reading() as session:
            return newest_purge(session)

    def _forget_oldest(self) -> None:
        with contextlib.suppress(OSError):
            for folder in sorted(self._folder.parent.iterdir(), key=os.path.getmtime)[: 1 - _CATALOGS_KEPT]:
                durable.discard_folder(folder)

    def _replay(self, purge: int, progress: Progress | None) -> None:
        with self.catalog.writing() as session, self.present.reading() as today:
            create_schema(session, self.id)
            for number, group in groupby(self._parts(purge), attrgetter("number")):
                applying = ApplyContext(session, number, segment_time(today, number) or "")
                for part in group:
                    apply_records(applying, part.records())
                    if part.role == "restated":
                        applying.count_as_unchanged()
                applying.finish(segment_checksum(today, number) or "")
                if progress:
                    progress(min(number, self.commit), self.commit)

    def _parts(self, purge: int) -> Iterator[CommitPart]:
        with self.present.reading() as session:
            generation, newest = generation_applied(session), head(session).number
        try:
            last = max(self.commit, purge)
            while last < newest and self.journal.read(last).purge != purge:  # To the end of the purge's run.
                last += 1
            for part in commit_parts(self.journal, last):
                if part.role == "logged":
                    if part.number > self.commit:
                        raise DamageError("only its log is left")
                elif part.role == "restated" or part.number <= self.commit:
                    yield part
        except DamageError as error:
            if self.commit >= generation:
                raise
            raise NotFoundError(
                f"commit {self.commit} cannot be shown, as a part of the journal was lost; "
                f"you can go back as far as commit {self._earliest(generation, newest)}"
            ) from error

    def _earliest(self, generation: int, newest: int) -> int:
        parts = commit_parts(self.journal, newest)
        return max((part.number for part in parts if part.role == "restated"), default=generation)
