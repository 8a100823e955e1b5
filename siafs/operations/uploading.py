"""Uploaded files are filed as from the inbox: what has a problem is held, not refused."""

import time
from collections.abc import Iterable
from pathlib import Path

from store.base.names import is_scratch
from store.core.repository import Repository
from store.ingest.copying import write_hashed
from store.ingest.intake import prepare, take_in
from store.ingest.model import IncomingFile, IngestOptions, IngestOutcome


class Upload:
    def __init__(self, repo: Repository, workspace: Path) -> None:
        self.categories: list[tuple[str, ...]] = []  # For all files.
        self.mtime_ns = time.time_ns()  # For the files that follow.
        self.count = self.size = 0
        self._repo, self._workspace = repo, workspace
        self._files: list[IncomingFile] = []
        self._skipped: list[IngestOutcome] = []

    def receive(self, source: str, chunks: Iterable[bytes]) -> None:
        """`source` is recorded, and never becomes a path here."""
        path, steps = self._workspace / str(self.count), source.split("/")
        digests = write_hashed(path, chunks)
        self.count += 1
        self.size += digests.size
        if any(map(is_scratch, steps)):
            self._skipped.append(IngestOutcome("skipped", source, "a scratch file, which is never archived"))
        else:
            file = IncomingFile(path, steps[-1], source, self.mtime_ns, digests=digests, consume=True)
            self._files.append(file)

    def finish(self) -> list[IngestOutcome]:
        for file in self._files:
            file.options = IngestOptions(origin="upload", only_copy=True, categories=tuple(self.categories))
        return take_in(self._repo, prepare(self._repo, self._files, lambda: self._workspace)) + self._skipped
