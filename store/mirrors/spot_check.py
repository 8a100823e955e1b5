"""Quick looks at a store, by names and sizes, for what was deleted or cut behind siafs's back."""

import contextlib
import time
from posixpath import dirname

from store.core.catalog.reads.objects import StoredObject, objects_after, totals
from store.core.layout import object_key, segment_key
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.lacks import Lacks

_SAMPLED = 32
_SAMPLED_ON_SERVER = 4  # Each costs a request.


def sampled_objects(repo: Repository, most: int = _SAMPLED) -> list[StoredObject]:
    """Spread evenly, from the oldest on."""
    with repo.reading() as session:
        count = totals(session).objects
        return [each for n in range(0, count, count // most + 1) for each in objects_after(session, n, 1)]


def objects_look_whole(repo: Repository, store: Backend, last: int, lacks: Lacks) -> bool:
    for stored in sampled_objects(repo, _SAMPLED if store.path("") else _SAMPLED_ON_SERVER):
        if stored.segment <= last and stored.sha256 not in lacks.objects:
            entry = store.stat(object_key(stored.sha256))
            if entry is None or entry.size != stored.size:
                return False
    return True


def journal_looks_whole(repo: Repository, store: Backend, last: int, lacks: Lacks, deadline: float) -> bool:
    """Newest first, as far back as there is time for: one lost segment makes every later one useless."""
    listed, sizes = "", {}
    for number in range(last, repo.journal.generation() - 1, -1):
        key = segment_key(number)
        if dirname(key) != listed:
            if listed and time.monotonic() > deadline:
                break
            listed = dirname(key)
            sizes = {entry.key: entry.size for entry in store.list(listed)}
        if number in lacks.segments:
            continue
        with contextlib.suppress(OSError):
            if key not in sizes or sizes[key] != repo.journal.path(number).stat().st_size:
                return False
    return True
