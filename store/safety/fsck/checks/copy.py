"""One copy of an object is there, whole, and has the recorded digests."""

import functools
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import xxhash

from store.base.digests import BlockHasher, digests_of
from store.base.progress import Advance
from store.core.block_digests import SMALL_OBJECT, BlockDigests
from store.core.catalog.reads.objects import StoredObject
from store.core.layout import object_key
from store.mirrors.backend import Backend
from store.mirrors.copies import counting
from store.mirrors.encryption.keys import Key
from store.mirrors.errors import MirrorError
from store.mirrors.opening import open_store
from store.safety.fsck.findings import Code
from store.safety.fsck.options import Depth

Address = tuple[str, Path | None]  # A store's location and key file. The key itself never travels.

_TIME_TOLERANCE = 2  # FAT keeps times in steps of two seconds.


class Fault(NamedTuple):
    code: Code
    detail: str


class BatchResult(NamedTuple):
    faults: list[Fault | None]  # For as many objects as there was time for.
    failure: str | None = None  # The store went out of reach.


@dataclass(frozen=True)
class Reading:
    depth: Depth = "normal"
    uncached: bool = True
    times: bool = False  # Also compare modification times, which a quick reading always does.
    deadline: float = float("inf")
    on_chunk: Advance | None = None  # May wait, or raise to stop.
    blocks: BlockDigests | None = None  # Where a sound copy leaves the block digests that are lacking.


def check_copy(store: Backend, stored: StoredObject, reading: Reading) -> Fault | None:
    key = object_key(stored.sha256)
    try:
        if reading.depth == "quick":
            return _check_entry(store, key, stored)
        chunks = store.read(key, uncached=reading.uncached)
        if reading.on_chunk:
            chunks = counting(chunks, reading.on_chunk)
        fault = _check_keeping_blocks(chunks, stored, reading)
        return fault or (_check_entry(store, key, stored) if reading.times else None)
    except FileNotFoundError:
        return Fault(Code.OBJECT_MISSING, "missing")
    except OSError as error:
        return Fault(Code.OBJECT_UNREADABLE, f"unreadable: {error.strerror or error}")


def check_batch(store: Backend, objects: Sequence[StoredObject], reading: Reading) -> BatchResult:
    """At least one object, so that even the shortest budget gets somewhere."""
    faults = []
    try:
        for stored in objects:
            faults.append(check_copy(store, stored, reading))
            if time.time() > reading.deadline:
                break
    except MirrorError as error:
        return BatchResult(faults, str(error))
    return BatchResult(faults)


def check_batch_elsewhere(reading: Reading, batch: tuple[Address, Sequence[StoredObject]]) -> BatchResult:
    """On a cluster's worker, which is given the store's location."""
    return check_batch(_open_once(*batch[0]), batch[1], reading)


@functools.cache
def _open_once(location: str, key_file: Path | None) -> Backend:
    return open_store(location, key=Key(key_file) if key_file else None)


def _check_keeping_blocks(chunks: Iterable[bytes], stored: StoredObject, reading: Reading) -> Fault | None:
    if reading.blocks is None or stored.size <= SMALL_OBJECT or reading.blocks.find(stored.sha256):
        return _check_content(chunks, stored, reading.depth)
    hasher = BlockHasher()
    if (fault := _check_content(hasher.passing(chunks), stored, reading.depth)) is None:
        reading.blocks.keep(stored.sha256, hasher.digests())
    return fault


def _check_content(chunks: Iterable[bytes], stored: StoredObject, depth: Depth) -> Fault | None:
    if depth == "deep":
        digests = digests_of(chunks)
        size, matches = digests.size, digests == stored.digests
    else:
        size, hasher = 0, xxhash.xxh3_128()
        for chunk in chunks:
            size += len(chunk)
            hasher.update(chunk)
        matches = hasher.hexdigest() == stored.xxh3
    if matches:
        return None
    return _check_size(size, stored) or Fault(Code.OBJECT_CORRUPT, "does not match its checksum")


def _check_entry(store: Backend, key: str, stored: StoredObject) -> Fault | None:
    entry = store.stat(key)
    if entry is None:
        return Fault(Code.OBJECT_MISSING, "missing")
    if not entry.regular:
        return Fault(Code.OBJECT_UNREADABLE, "unreadable: not a regular file")
    if fault := _check_size(entry.size, stored):
        return fault
    if entry.modified is not None and abs(entry.modified - stored.stored) > _TIME_TOLERANCE:
        return Fault(Code.OBJECT_MODIFIED, "its modification time has changed")
    return None


def _check_size(size: int, stored: StoredObject) -> Fault | None:
    if size == stored.size:
        return None
    code = Code.OBJECT_TRUNCATED if size < stored.size else Code.OBJECT_CORRUPT
    return Fault(code, f"{size:,} bytes instead of {stored.size:,}")
