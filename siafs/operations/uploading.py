"""Uploaded files are filed as from the inbox: what has a problem is held, not refused."""

import contextlib
import time
from collections.abc import Iterable, Iterator

from store.base import durable
from store.base.digests import Hasher
from store.base.names import final_name
from store.core.repository import Repository
from store.core.workspace import workspace
from store.ingest.commit import take_in
from store.ingest.content import Staged
from store.ingest.examine.examination import examine_staged
from store.ingest.examine.hook import ask_pre_ingest_hook
from store.ingest.model import IncomingFile, IngestOptions, IngestOutcome
from store.media.litter import is_litter_file
from views.staging import notices
from views.staging.log.directory import StagingDirectory


class Upload:
    def __init__(self, repo: Repository, staging: StagingDirectory) -> None:
        self.categories: list[tuple[str, ...]] = []  # For all files.
        self.mtime_ns = time.time_ns()  # For the files that follow.
        self.count = self.size = 0
        self._repo, self._staging = repo, staging
        self._files: list[IncomingFile] = []
        self._skipped: list[IngestOutcome] = []

    def receive(self, source: str, chunks: Iterable[bytes]) -> None:
        """`source` is recorded. Only a legal form of its last name goes into a path here."""
        name = final_name(source.rpartition("/")[2])
        path = self._staging.new_draft(name)
        hasher = Hasher()
        durable.disk.write(path, hasher.passing(chunks), durable.READ_ONLY)
        self.count += 1
        self.size += hasher.size
        if is_litter_file(source, path):
            self._skipped.append(
                IngestOutcome("skipped", source, "a file manager's own, which is never archived")
            )
        else:
            content = Staged(str(path), consume=True, digests=hasher.digests())
            self._files.append(IncomingFile(content, name, source, self.mtime_ns))

    def finish(self) -> list[IngestOutcome]:
        for file in self._files:
            file.options = IngestOptions(origin="upload", only_copy=True, categories=tuple(self.categories))
        with workspace(self._repo.layout) as folder:
            files = examine_staged(self._repo, self._files)
            outcomes = take_in(self._repo, files + ask_pre_ingest_hook(self._repo, files, lambda: folder))
        notices.post_left_trash(self._repo, outcomes)
        return outcomes + self._skipped


@contextlib.contextmanager
def receiving(repo: Repository) -> Iterator[Upload]:
    """The files wait as a mount's drafts do, so the next sync recovers them if this process is killed."""
    staging = StagingDirectory.fresh(repo.layout.staging)
    try:
        staging.create()
        yield Upload(repo, staging)
    finally:
        staging.remove()
