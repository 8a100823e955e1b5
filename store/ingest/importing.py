"""Importing files from outside: the workers read one batch while the one before is planned and committed."""

import contextlib
import gc
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from store.base import durable
from store.base.errors import SiafsError, is_disk_full
from store.core.catalog.reads.batches import stored_among
from store.core.catalog.reads.standings import Standing, standings_of
from store.core.repository import Repository
from store.core.workspace import workspace
from store.ingest.census import Census
from store.ingest.commit import take_in
from store.ingest.examine.examination import Examination
from store.ingest.examine.hook import ask_pre_ingest_hook
from store.ingest.examine.room import Room
from store.ingest.examine.worker import NO_ROOM
from store.ingest.gather.batches import Batch, in_batches
from store.ingest.gather.walking import Gathered, Recogniser, Walk
from store.ingest.model import ExaminedFile, IngestOptions, IngestOutcome
from store.ingest.moving import remove_sources
from store.ingest.rehearsal import Rehearsal
from store.mirrors.removal_guard import RemovalGuard


class _UnderWay(NamedTuple):
    batch: Batch
    folder: Path  # For its copies. It is made when the first is.
    examination: Examination
    reading: Future[None]


def import_paths(
    repo: Repository,
    paths: Iterable[Path],
    options: IngestOptions,
    *,
    take_all: bool = False,
    move: bool = False,
    dry_run: bool = False,
    recognisers: Sequence[Recogniser] = (),
    on_read: Callable[[int], None] | None = None,
    census: Census | None = None,
) -> Generator[IngestOutcome, None, None]:
    """Yields an outcome for every file met, once it is durable. `on_read` hears each file's size."""
    walk = Walk(repo, replace(options, take_all=take_all), recognisers)
    return _Import(repo, move, dry_run, on_read, census).run(walk(paths))


def import_files(repo: Repository, files: Iterable[Gathered]) -> Generator[IngestOutcome, None, None]:
    """Like `import_paths`, for files that the caller has chosen, each with options of its own."""
    return _Import(repo, move=False, dry_run=False, on_read=None, census=None).run(files)


class _Import:
    def __init__(
        self,
        repo: Repository,
        move: bool,
        dry_run: bool,
        on_read: Callable[[int], None] | None,
        census: Census | None,
    ) -> None:
        if not dry_run:
            repo.require_writable()
        self._repo = repo
        self._move = move and not dry_run
        self._dry_run = dry_run
        self._on_read = on_read or (lambda size: None)
        self._mirrors = RemovalGuard(repo)
        self._census = census

    def run(self, gathered: Iterable[Gathered]) -> Generator[IngestOutcome, None, None]:
        repo, room, stop, under_way = self._repo, Room(self._repo.root), threading.Event(), deque[_UnderWay]()
        with (
            repo.upkeep.deferred(),
            workspace(repo.layout) as staging,
            Rehearsal(repo, staging) as rehearsal,
            ThreadPoolExecutor(1) as reader,
        ):
            try:
                for number, batch in enumerate(in_batches(gathered, repo.file_types)):
                    # The free space is known exactly only while nothing is being copied.
                    if under_way and not room.is_ample_for([file.content.size for file in batch.files]):
                        yield from self._finish(under_way.popleft(), rehearsal)
                    folder = staging / str(number)
                    examination = Examination(repo, batch.files, None if self._dry_run else folder, room)
                    reading = reader.submit(examination.read, stop, self._on_read)
                    under_way.append(_UnderWay(batch, folder, examination, reading))
                    if len(under_way) > 1:
                        yield from self._finish(under_way.popleft(), rehearsal)
                yield from self._finish(under_way.popleft(), rehearsal)
                if self._census:
                    yield from self._census.conclude(
                        rehearsal.standings if self._dry_run else self._standings
                    )
            finally:
                stop.set()

    def _finish(self, under_way: _UnderWay, rehearsal: Rehearsal) -> list[IngestOutcome]:
        batch, folder, examination, reading = under_way
        reading.result()
        if not self._move:
            examination.pass_over_archived()
        with _without_cycle_search():
            files = examination.conclude()
            outcomes = rehearsal.take_in(files) if self._dry_run else self._commit(files, folder)
        if self._census:
            self._census.note(outcomes)
        durable.discard_folder(folder)
        examination.release_room()
        settled = [examination.outcomes[file] for file in batch.files if file in examination.outcomes]
        return batch.outcomes + settled + outcomes

    def _commit(self, files: list[ExaminedFile], folder: Path) -> list[IngestOutcome]:
        try:
            with_companions = files + ask_pre_ingest_hook(self._repo, files, lambda: _made(folder))
            outcomes = take_in(self._repo, with_companions)
        except KeyboardInterrupt:
            self._discard_uncommitted(files, folder)
            raise
        except OSError as error:  # Another program may take the room that was left for the commit.
            if not is_disk_full(error):
                raise
            self._discard_uncommitted(files, folder)
            return [IngestOutcome("refused", each.incoming.source, NO_ROOM) for each in files]
        if self._move:
            remove_sources(self._repo, self._mirrors, with_companions, outcomes)
        return outcomes

    def _discard_uncommitted(self, files: list[ExaminedFile], folder: Path) -> None:
        """Copies that a failed commit had moved into objects/ would keep the disk full, and alarm fsck."""
        moved = {
            each.digests.sha256 for each in files if each.staged and not os.path.exists(each.staged.path)
        }
        durable.discard_folder(folder)
        if not moved:  # Then Ctrl-C need not wait for another writer's lock.
            return
        with contextlib.suppress(OSError, SiafsError), self._repo.lock.held():
            self._repo.catch_up()  # The segment may be durable, and only the catalog have failed.
            with self._repo.reading() as session:
                for sha256 in moved - stored_among(session, moved):
                    durable.discard(self._repo.objects.path(sha256))

    def _standings(self, file_ids: Sequence[int]) -> Iterator[Standing]:
        with self._repo.reading() as session:
            yield from standings_of(session, file_ids)


@contextlib.contextmanager
def _without_cycle_search() -> Iterator[None]:
    """A batch makes many objects and frees them at its end. The collector would scan them in vain."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _made(folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    return folder
