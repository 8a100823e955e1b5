"""The one way in, wherever files come from: `prepare` without a lock, then `take_in`."""

import contextlib
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from store.base.errors import ConflictError
from store.core.commit import Commit
from store.core.repository import Repository
from store.ingest.decide import record_new_files
from store.ingest.model import ExaminedFile, IncomingFile, IngestOutcome
from store.ingest.preparing import ask_pre_ingest_hook, examine
from store.ingest.versions import add_version


class _DryRunError(ConflictError):
    """Rolls back the commit of a dry run."""


def prepare(
    repo: Repository,
    incoming: Sequence[IncomingFile],
    hook_folder: Callable[[], Path] | None,
    *,
    select: Callable[[list[ExaminedFile]], list[ExaminedFile]] = list,
    stop: threading.Event | None = None,
) -> list[ExaminedFile]:
    """The examined files that `select` keeps, and after them the companions that the pre-ingest hook made.

    Those lie in `hook_folder`, which must last until they are committed. Without one, the hook is not asked.
    """
    files = select(examine(repo, incoming))
    new = [file for file in files if file.incoming.version_of is None]
    return files + ask_pre_ingest_hook(repo, new, hook_folder(), stop) if files and hook_folder else files


def take_in(
    repo: Repository, files: Sequence[ExaminedFile], *, within: Commit | None = None, dry_run: bool = False
) -> list[IngestOutcome]:
    """One outcome for each file, in their order. They make one commit, or are part of `within`."""
    if not files:
        return []
    outcomes = {}
    committing = contextlib.nullcontext(within) if within else repo.committing()
    with contextlib.suppress(_DryRunError), committing as commit:
        for file in files:  # Versions first, so that a temporary file with the same bytes is a copy of one.
            if file.incoming.version_of is not None:
                outcomes[file] = add_version(repo, commit, file.incoming.version_of, file)
        outcomes |= record_new_files(repo, commit, [file for file in files if file not in outcomes])
        if dry_run:
            raise _DryRunError
    return [outcomes[file] for file in files]
