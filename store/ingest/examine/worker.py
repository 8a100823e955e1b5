"""What a worker process does with one file. It knows no archive, and imports little."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from store.base import durable
from store.base.digests import CHUNK_SIZE, Digests, Hasher, read_chunks, xxh3_of
from store.base.errors import InvalidInputError, is_disk_full
from store.ingest.content import Content, Staged

NO_ROOM = "the archive's disk is too full for it; free some space, and import it again"


class SourceError(InvalidInputError):
    """The fault lies with one source file, so the import goes on."""


class Task(NamedTuple):
    content: Content
    target: str | None  # For the copy. None where it is staged already, and in a dry run.


class Hashed(NamedTuple):
    digests: Digests
    staged_time: int


class Comparison(NamedTuple):
    content: Content
    stored: str  # The object that it was last time.
    xxh3: str


def hash_and_read(task: Task) -> Iterator[Any]:
    """Two steps, so that the copy and its digests are safe whatever the metadata does to the reader."""
    from store.media.metadata.builtin import read_source
    from store.media.metadata.tags.source import ByteSource

    hashed, head = copy_and_hash(task)
    yield hashed
    if len(head) == hashed.digests.size:
        yield read_source(ByteSource.of(head))
    else:  # Most metadata lies in the head. The rest comes from the copy, which cannot change.
        with open(task.target, "rb", buffering=0) if task.target else task.content.open() as file:
            answer = read_source(ByteSource.of_file(file, head))
        yield answer  # Nothing runs after the last step, and Windows renames no file that is open.


def copy_and_hash(task: Task) -> tuple[Hashed, bytes]:
    """Also returns the first chunk."""
    content, target = task
    hasher, head = Hasher(), b""

    def hashing() -> Iterator[bytes]:
        nonlocal head
        for chunk in _chunks_of(content):
            hasher.update(chunk)
            head = head or chunk
            yield chunk

    digests = content.digests if isinstance(content, Staged) else None
    if target:
        _write(target, hashing())
    elif digests is None:
        for _ in hashing():
            pass
    digests = digests or hasher.digests()
    staged = content.path if isinstance(content, Staged) else target
    if staged and digests.size >= CHUNK_SIZE:
        durable.start_writing_out(staged)  # So that the disk works while the next file is hashed.
    return Hashed(digests, int(os.stat(staged).st_mtime) if staged else 0), head


def hash_only(task: Task) -> Digests:
    return copy_and_hash(task)[0].digests


def is_unchanged(comparison: Comparison) -> bool:
    """Reads the source and the stored object: a size and a time prove nothing about either."""
    content, stored, xxh3 = comparison
    try:
        return xxh3_of(_chunks_of(content)) == xxh3 == xxh3_of(read_chunks(stored))
    except (OSError, SourceError):  # Copying it finds the reason, or heals the object.
        return False


def _write(target: str, chunks: Iterator[bytes]) -> None:
    try:
        durable.disk.write(target, chunks, durable.READ_ONLY)
    except (OSError, SourceError) as error:
        durable.discard(Path(target))
        if isinstance(error, OSError) and is_disk_full(error):
            raise SourceError(NO_ROOM) from error
        raise


def _chunks_of(content: Content) -> Iterator[bytes]:
    try:
        with content.open() as file:
            while chunk := file.read(CHUNK_SIZE):
                yield chunk
        has_changed = content.has_changed()
    except OSError as error:
        if isinstance(content, Staged):  # The fault is the archive's.
            raise
        raise SourceError(f"it cannot be read: {error.strerror}") from error
    if has_changed:
        raise SourceError("it changed while it was being read; import it again when it is finished")
