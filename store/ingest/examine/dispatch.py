"""Handing files to the worker processes. Safe to call from any thread; it does not even load the catalog."""

import contextlib
import os
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from store.base import durable
from store.base.digests import Digests
from store.base.workers.pool import WorkerFailed, WorkerPool
from store.ingest.content import Content
from store.ingest.examine.worker import (
    Comparison,
    Hashed,
    SourceError,
    Task,
    copy_and_hash,
    hash_and_read,
    hash_only,
    is_unchanged,
)
from store.media.metadata import reading

_CHUNK_FILES = 128
_CHUNK_BYTES = 8 * 1024 * 1024

_workers = WorkerPool(
    min(4, os.cpu_count() or 1), preload=[hash_and_read.__module__, "store.media.metadata.builtin"]
)


class Read(NamedTuple):
    hashed: Hashed
    answer: Any  # Of the built-in reader, or the error that it cost. None if no worker could ask it.


def warm_up(paths: Sequence[str | os.PathLike[str]]) -> None:
    """Starts workers for these without waiting, so that they are ready when the first file is."""
    with contextlib.suppress(OSError):
        _workers.warm_up(_workers.workers if any(map(os.path.isdir, paths)) else len(paths))


def read_all(tasks: Sequence[Task], stop: threading.Event | None) -> Iterator[Read | SourceError]:
    """Copying has no time limit, as a file may be huge and its disk slow."""
    limits = None, reading.READ_SECONDS
    for task, (hashed, answer) in zip(tasks, _in_workers(hash_and_read, tasks, limits, stop), strict=True):
        if isinstance(hashed, WorkerFailed):
            yield _copy_here(task)
        elif isinstance(hashed, SourceError):
            yield hashed
        elif isinstance(hashed, Exception):
            raise hashed
        else:
            yield Read(hashed, answer)


def hash_all(contents: Sequence[Content]) -> Iterator[Digests | None]:
    """None for one that could not be read."""
    results = _in_workers(hash_only, [Task(each, None) for each in contents], (None,), None)
    return (each if isinstance(each, Digests) else None for (each,) in results)


def compare_all(comparisons: Sequence[Comparison], stop: threading.Event | None) -> Iterator[bool]:
    return (same is True for (same,) in _in_workers(is_unchanged, comparisons, (None,), stop))


def _in_workers(
    function: Any,
    items: Sequence[Task | Comparison],
    limits: Sequence[float | None],
    stop: threading.Event | None,
) -> Iterator[Sequence[Any]]:
    by_size = _CHUNK_BYTES * len(items) // (1 + sum(each.content.size for each in items))
    chunk_size, done = max(1, min(by_size, len(items) // _workers.workers, _CHUNK_FILES)), 0
    try:
        for steps in _workers.map_steps(function, items, limits, chunk_size=chunk_size, stop=stop):
            done += 1
            yield steps
    except (OSError, RuntimeError) as error:  # No process or thread can be had.
        yield from [[WorkerFailed(str(error))] * len(limits)] * (len(items) - done)


def _copy_here(task: Task) -> Read | SourceError:
    """Copying parses nothing, so it needs no isolation."""
    if task.target:
        durable.discard(Path(task.target))
    try:
        return Read(copy_and_hash(task)[0], None)
    except SourceError as error:
        return error
