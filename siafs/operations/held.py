"""Files that could not be filed, and wait in held/."""

from collections.abc import Iterator, Sequence

from siafs.operations.refs import path_in_mount
from store.base.errors import NotFoundError
from store.base.names import fold
from store.core.catalog.reads.held import held_files
from store.core.catalog.reads.photos import Version
from store.core.catalog.session import in_chunks
from store.core.journal.records import FileHeld
from store.core.repository import Repository
from store.ingest.accept_held import accept_held
from store.ingest.model import IngestOptions


def find_held(repo: Repository, names: Sequence[str] = ()) -> list[FileHeld]:
    """By name, path or the start of a SHA-256. Without names, all."""
    with repo.reading() as session:
        files = held_files(session)
    chosen: dict[int, FileHeld] = {}
    for name in names:
        key = fold(path_in_mount(repo, name).removeprefix("held/"))
        matching = [
            file for file in files if fold(file.name) == key or (len(key) > 3 and file.sha256.startswith(key))
        ]
        if not matching:
            raise NotFoundError(f"{name} is not held; `siafs held list` shows what is")
        chosen |= {file.held: file for file in matching}
    return list(chosen.values()) if names else files


def accept_files(
    repo: Repository, files: Sequence[FileHeld], options: IngestOptions
) -> Iterator[tuple[FileHeld, Version]]:
    for chunk in in_chunks(files):
        for file, outcome in zip(chunk, accept_held(repo, chunk, options), strict=True):
            assert outcome.version is not None
            yield file, outcome.version
