"""Examining one batch: from incoming files to their digests, metadata and copies on the archive's disk."""

import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from store.base.errors import is_disk_full
from store.base.names import legal_name
from store.base.workers.pool import WorkerCrashed
from store.core.catalog.reads.batches import Earlier, imported_before, source_folders_among, stored_among
from store.core.catalog.reads.photos import metadata_of, versions_of_object
from store.core.catalog.reads.sources import folder_of
from store.core.config.file_types import UNKNOWN_KIND
from store.core.repository import Repository
from store.ingest.content import OutsideFile, Staged
from store.ingest.examine.dispatch import Read, compare_all, read_all
from store.ingest.examine.room import Room
from store.ingest.examine.worker import NO_ROOM, Comparison, SourceError, Task
from store.ingest.model import ExaminedFile, IncomingFile, IngestOutcome
from store.ingest.set_names import set_name
from store.media.metadata.media_types import media_type
from store.media.metadata.model import Metadata
from store.media.metadata.reading import metadata_from

_MTIME_LIMIT_NS = 2**63 - 1
_UNREAD = Metadata()


def examine_staged(repo: Repository, files: Sequence[IncomingFile]) -> list[ExaminedFile]:
    """For files that are on the archive's disk already. None of those is refused here."""
    examination = Examination(repo, files, None, Room(repo.root))
    examination.read()
    return examination.conclude()


class Examination:
    """Make it, `read`, `conclude`. Only `read` is slow, and it can wait for the workers on another thread."""

    def __init__(
        self, repo: Repository, files: Sequence[IncomingFile], folder: Path | None, room: Room
    ) -> None:
        """Files from outside are copied into `folder`. Without one they are only read."""
        self.outcomes: dict[IncomingFile, IngestOutcome] = {}  # Of files that get no further.
        self._repo, self._files, self._folder, self._room = repo, files, folder, room
        self._file_types = repo.file_types
        self._reserved: list[int] = []
        self._reads: dict[IncomingFile, tuple[Task, Read]] = {}
        self._unchanged: dict[IncomingFile, Earlier] = {}
        self._earlier = self._imported_before()
        self._tasks = self._tasks_for([file for file in files if file not in self._earlier])

    def read(
        self, stop: threading.Event | None = None, on_read: Callable[[int], None] = lambda size: None
    ) -> None:
        comparisons = [
            Comparison(
                file.content, self._repo.objects.location(earlier.digests.sha256), earlier.digests.xxh3
            )
            for file, earlier in self._earlier.items()
        ]
        for (file, earlier), is_same in zip(
            self._earlier.items(), compare_all(comparisons, stop), strict=True
        ):
            if is_same:
                self._unchanged[file] = earlier
                on_read(file.content.size)
        self._tasks |= self._tasks_for([file for file in self._earlier if file not in self._unchanged])
        for file in self.outcomes:
            on_read(file.content.size)
        for (file, task), read in zip(
            self._tasks.items(), read_all([*self._tasks.values()], stop), strict=True
        ):
            if isinstance(read, SourceError):
                self.outcomes[file] = IngestOutcome("refused", file.source, str(read))
            else:
                self._reads[file] = task, read
            on_read(file.content.size)

    def pass_over_archived(self) -> None:
        """Settle the files that are archived from this very path, and for which nothing more is asked."""
        for file, (version, digests) in self._unchanged.items():
            options = file.options
            places_it = options.categories or options.category_id or options.document_id or options.photo_id
            if not (places_it or options.details or file.stated or version.trashed):
                self.outcomes[file] = IngestOutcome(
                    "known", file.source, version=version, sha256=digests.sha256
                )

    def conclude(self) -> list[ExaminedFile]:
        """The files without an outcome, in their order."""
        examined = [self._examined(file) for file in self._files if file not in self.outcomes]
        recorded = self._recorded_metadata([each.digests.sha256 for each in examined])
        use_exiftool = self._repo.settings.use_exiftool
        for each in examined:
            if metadata := recorded.get(each.digests.sha256):
                each.metadata = metadata
                digests = each.digests
                if each.incoming in self._unchanged or self._repo.objects.is_sound(
                    digests.sha256, digests.xxh3
                ):
                    each.staged = None
                else:
                    each.heals = True
            else:
                task, read = self._reads[each.incoming]
                path = _path_of(task)
                # What was read is kept for good, and the worker may have been killed through no fault of the file.
                answer = None if path and isinstance(read.answer, WorkerCrashed) else read.answer
                each.metadata = metadata_from(answer, path, use_exiftool=use_exiftool)
            if each.kind == UNKNOWN_KIND and (by_content := media_type(each.metadata.mime)):
                each.kind = by_content.kind
        return examined

    def release_room(self) -> None:
        """Once the copies are committed or gone."""
        self._room.release(self._reserved)

    def _imported_before(self) -> dict[IncomingFile, Earlier]:
        """The files that are probably what their path held last time. They are compared before any copying."""
        files = [
            each for each in self._files if each.version_of is None and not isinstance(each.content, Staged)
        ]
        found = {}
        with self._repo.reading() as session:
            folders = source_folders_among(session, {folder_of(file.source) for file in files})
            for file in files:
                if folder_of(file.source) in folders:
                    key = set_name(file.name, self._file_types, None).keys[0]
                    earlier = imported_before(session, file.source, key)
                    if earlier and earlier.digests.size == file.content.size:
                        found[file] = earlier
        return found

    def _tasks_for(self, files: Sequence[IncomingFile]) -> dict[IncomingFile, Task]:
        if not files or self._folder is None:
            return {file: Task(file.content, None) for file in files}
        tasks = {}
        for file, fits in zip(files, self._room.reserve([file.content.size for file in files]), strict=True):
            if fits:
                tasks[file] = Task(file.content, f"{self._folder}/{len(self._reserved)}")
                self._reserved.append(file.content.size)
            else:
                self.outcomes[file] = IngestOutcome("refused", file.source, NO_ROOM)
        if tasks and not _could_make(self._folder):
            self.outcomes |= {file: IngestOutcome("refused", file.source, NO_ROOM) for file in tasks}
            return {}
        return tasks

    def _examined(self, file: IncomingFile) -> ExaminedFile:
        file.mtime_ns = max(-_MTIME_LIMIT_NS, min(file.mtime_ns, _MTIME_LIMIT_NS))
        kind = self._file_types.kind(legal_name(file.name))
        if file in self._unchanged:
            return ExaminedFile(file, self._unchanged[file].digests, _UNREAD, kind)
        (content, target), ((digests, staged_time), _) = self._reads[file]
        copy = Staged(target, consume=True) if target else None
        return ExaminedFile(
            file, digests, _UNREAD, kind, content if isinstance(content, Staged) else copy, staged_time
        )

    def _recorded_metadata(self, sha256s: list[str]) -> dict[str, Metadata]:
        """Bytes that the archive has keep what was read from them then."""
        with self._repo.reading() as session:
            known = {each: versions_of_object(session, each) for each in stored_among(session, sha256s)}
            return {
                each: metadata_of(session, versions[0].seq) for each, versions in known.items() if versions
            }


def _path_of(task: Task) -> str | None:
    return task.target or (task.content.path if isinstance(task.content, OutsideFile | Staged) else None)


def _could_make(folder: Path) -> bool:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        if not is_disk_full(error):
            raise
        return False
    return True
