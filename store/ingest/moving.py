"""What --move adds to an import: removing a source once the archive is sure to have it."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path

from store.base import durable
from store.base.digests import read_chunks, xxh3_of
from store.core.repository import Repository
from store.ingest.content import OutsideFile
from store.ingest.gather.libraries import Managers
from store.ingest.model import ExaminedFile, IngestOutcome
from store.mirrors.removal_guard import RemovalGuard


def remove_sources(
    repo: Repository, mirrors: RemovalGuard, files: Sequence[ExaminedFile], outcomes: Sequence[IngestOutcome]
) -> None:
    """Call once their commit is durable. Why a source stays is added to its outcome."""
    if outcomes:
        mirrors.send()
    managers, named = Managers(), set[str]()
    for file, outcome in zip(files, outcomes, strict=True):
        if file.companion_of or not (outcome.version or outcome.status == "held"):
            continue
        source = file.incoming.content
        if isinstance(source, OutsideFile) and (library := managers.of(os.path.dirname(source.path))):
            if library not in named:  # Once a batch, or a library would fill the report.
                outcome.warnings.append(f"it belongs to {library}, from which nothing is removed")
            named.add(library)
        elif objection := mirrors.objection(file.digests.sha256) or _remove(repo, file):
            outcome.warnings.append(objection)
            outcome.left_behind = file.incoming.removable or file.incoming.is_member


def _remove(repo: Repository, file: ExaminedFile) -> str | None:
    """Reads the stored copy back from the disk first. Returns why the source stays, if it does."""
    source = file.incoming.content
    if not (file.incoming.removable or file.incoming.is_member):
        return "it was not removed, as it lies behind a link or in a package"
    try:
        stored = repo.objects.path(file.digests.sha256)
        _drop_from_cache(stored)
        if xxh3_of(read_chunks(stored)) != file.digests.xxh3:
            return "it was not removed, as the stored copy does not verify; run `siafs fsck`"
        if not isinstance(source, OutsideFile):
            return None
        if source.has_changed():
            return "it was not removed, as it changed after it was copied; import it again"
        durable.disk.remove(Path(source.path))
    except OSError as error:
        if not isinstance(source, OutsideFile) or os.path.lexists(source.path):
            return f"it could not be removed: {error.strerror}"
    return None


def _drop_from_cache(path: Path) -> None:
    if hasattr(os, "posix_fadvise"):
        with contextlib.suppress(OSError), path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
