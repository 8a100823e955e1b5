"""Importing files from outside: one batch is copied and read while the one before is committed."""

import contextlib
import itertools
import shutil
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

from store.base import durable
from store.base.errors import SiafsError, is_disk_full
from store.core.catalog.reads.objects import object_by_sha256
from store.core.repository import Repository
from store.core.workspace import workspace
from store.ingest.copying import (
    LARGE_FILE,
    Copied,
    Earlier,
    SourceError,
    copy_in,
    imported_before,
    is_unchanged,
    remove_source,
)
from store.ingest.intake import prepare, take_in
from store.ingest.model import ExaminedFile, IngestOptions, IngestOutcome
from store.ingest.room import NO_ROOM, Room
from store.ingest.set_names import SetName, set_name
from store.ingest.walking import Found, Recogniser, Walk, measured
from store.mirrors.removal_guard import RemovalGuard

BATCH_FILES = 1000
BATCH_BYTES = 256 * 1024 * 1024  # Also the most work that Ctrl-C can undo, twice over.

_COPY_THREADS = 8  # More than the cores: half of them are waiting for an fsync.

_Copy = Copied | IngestOutcome  # An outcome, where there is nothing to commit.


@dataclass
class _Batch:
    folder: Path
    files: list[tuple[Found, SetName]] = field(default_factory=list)
    outcomes: list[IngestOutcome] = field(default_factory=list)  # Of files that got no further.
    copies: list[Copied] = field(default_factory=list)
    examined: list[ExaminedFile] = field(default_factory=list)
    size: int = 0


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
) -> Generator[IngestOutcome, None, None]:
    """Yields an outcome for every file met, once it is durable. `on_read` hears each file's size."""
    walk = Walk(repo, replace(options, take_all=take_all), recognisers)
    return _Import(repo, move, dry_run, on_read).run(walk(paths))


def import_files(repo: Repository, files: Iterable[Found]) -> Generator[IngestOutcome, None, None]:
    """Like `import_paths`, for files that the caller has chosen, each with options of its own."""
    return _Import(repo, move=False, dry_run=False, on_read=None).run(map(measured, files))


class _Import:
    def __init__(
        self, repo: Repository, move: bool, dry_run: bool, on_read: Callable[[int], None] | None
    ) -> None:
        if not dry_run:
            repo.require_writable()
        self._repo = repo
        self._move = move and not dry_run
        self._dry_run = dry_run
        self._on_read = on_read
        self._mirrors = RemovalGuard(repo)
        self._stop = threading.Event()
        self._room = Room(repo.root)
        self._numbers = itertools.count()
        self._would_add: set[str | None] = set()

    def run(self, items: Iterable[Found | IngestOutcome]) -> Generator[IngestOutcome, None, None]:
        with (
            self._repo.upkeep.deferred(),
            workspace(self._repo.layout) as folder,
            ThreadPoolExecutor(_COPY_THREADS) as copiers,
            ThreadPoolExecutor(2) as examiners,
        ):
            try:
                examined: list[Future[_Batch]] = []
                for batch in self._batches(items, folder):
                    copies = self._start_copying(batch, copiers)
                    examined.append(examiners.submit(self._examine, batch, copies))
                    if len(examined) > 1:
                        yield from self._commit(examined.pop(0).result())
                for last in examined:
                    yield from self._commit(last.result())
            finally:
                self._stop.set()

    def _batches(self, items: Iterable[Found | IngestOutcome], folder: Path) -> Iterator[_Batch]:
        """A set stays in one batch, so that its files are dated and shown to the hook together."""
        batch, file_types = _Batch(folder / str(next(self._numbers))), self._repo.file_types
        for item in items:
            name = set_name(item.name or item.path.name, file_types) if isinstance(item, Found) else None
            count = len(batch.files) + len(batch.outcomes)
            same_set = name and batch.files and name.keys == batch.files[-1][1].keys
            is_full = count >= BATCH_FILES or batch.size >= BATCH_BYTES
            if is_full and not (same_set and count < 2 * BATCH_FILES):
                yield batch
                batch = _Batch(folder / str(next(self._numbers)))
            if isinstance(item, IngestOutcome):
                batch.outcomes.append(item)
            elif name:
                batch.files.append((item, name))
                batch.size += item.size
        yield batch

    def _start_copying(self, batch: _Batch, copiers: ThreadPoolExecutor) -> list[_Copy | Future[_Copy]]:
        """Small files are copied here and now: on other threads they would only fight over the GIL."""
        with self._repo.reading() as session:
            files = [(found, imported_before(session, found, name)) for found, name in batch.files]
        return [
            copiers.submit(self._copy, found, earlier, batch.folder)
            if found.size >= LARGE_FILE
            else self._copy(found, earlier, batch.folder)
            for found, earlier in files
        ]

    def _copy(self, found: Found, earlier: Earlier | None, folder: Path) -> _Copy:
        try:
            if earlier and not self._move and _asks_nothing_more(found, earlier):
                if is_unchanged(self._repo, found, earlier, self._stop):
                    version = earlier.version
                    return IngestOutcome("known", found.source, version=version, sha256=version.sha256)
                earlier = None
            target = None if self._dry_run else folder / str(next(self._numbers))
            return copy_in(self._repo, found, target, earlier, self._stop, self._room)
        except SourceError as error:
            return IngestOutcome("refused", found.source, str(error))
        finally:
            if self._on_read:
                self._on_read(found.size)

    def _examine(self, batch: _Batch, copies: list[_Copy | Future[_Copy]]) -> _Batch:
        for result in (each.result() if isinstance(each, Future) else each for each in copies):
            if isinstance(result, IngestOutcome):
                batch.outcomes.append(result)
            else:
                batch.copies.append(result)
        incoming = [copied.incoming for copied in batch.copies]
        hook_folder = None if self._dry_run else lambda: _made(batch.folder)
        with self._refusing_if_full(batch):
            batch.examined = prepare(self._repo, incoming, hook_folder, stop=self._stop)
        return batch

    def _commit(self, batch: _Batch) -> list[IngestOutcome]:
        outcomes = []
        with self._refusing_if_full(batch):
            outcomes = take_in(self._repo, batch.examined, dry_run=self._dry_run)
        self._room.committed(sum(copied.incoming.consume for copied in batch.copies))
        if self._move and outcomes:
            self._mirrors.send()
        for copied, outcome in zip(batch.copies, outcomes, strict=False):  # Companions follow the copies.
            if self._dry_run:
                self._remember_across_batches(outcome)
            elif self._move and (outcome.version or outcome.status == "held"):
                self._remove(copied, outcome)
        shutil.rmtree(batch.folder, ignore_errors=True)
        return batch.outcomes + outcomes

    @contextlib.contextmanager
    def _refusing_if_full(self, batch: _Batch) -> Iterator[None]:
        """Another program may take the room that was left for the commit."""
        try:
            yield
        except OSError as error:
            if not is_disk_full(error):
                raise
            batch.outcomes += [IngestOutcome("refused", each.found.source, NO_ROOM) for each in batch.copies]
            self._discard_uncommitted(batch)

    def _discard_uncommitted(self, batch: _Batch) -> None:
        """Copies that a failed commit had moved into objects/ would keep the disk full."""
        moved = [each for each in batch.examined if each.incoming.consume and not each.incoming.path.exists()]
        shutil.rmtree(batch.folder, ignore_errors=True)
        with contextlib.suppress(OSError, SiafsError), self._repo.lock.held():
            self._repo.catch_up()  # The segment may be durable, and only the catalog have failed.
            with self._repo.reading() as session:
                for sha256 in {each.digests.sha256 for each in moved}:
                    if object_by_sha256(session, sha256) is None:
                        durable.discard(self._repo.objects.path(sha256))

    def _remember_across_batches(self, outcome: IngestOutcome) -> None:
        if outcome.status == "added" and outcome.version and outcome.version.kind != "sidecar":
            if outcome.sha256 in self._would_add:
                outcome.status = "known"
            self._would_add.add(outcome.sha256)

    def _remove(self, copied: Copied, outcome: IngestOutcome) -> None:
        assert copied.incoming.digests is not None
        try:
            if objection := self._mirrors.objection(copied.incoming.digests.sha256):
                raise SourceError(objection)
            remove_source(self._repo, copied)
        except SourceError as error:
            outcome.warnings.append(str(error))
            outcome.left_behind = copied.found.removable


def _made(folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    return folder


def _asks_nothing_more(found: Found, earlier: Earlier) -> bool:
    """Whether knowing that the file is archived from this very path settles it."""
    options = found.options
    places_it = options.categories or options.category_id or options.document_id or options.photo_id
    return not (places_it or options.then or earlier.version.trashed)
