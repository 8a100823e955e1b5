"""Comparing the whole of a mirror with the archive, by names and sizes. Reads no object."""

import contextlib
import time
from collections.abc import Iterator, Mapping

from sqlalchemy import bindparam, select

from store.core.catalog import tables as t
from store.core.catalog.reads.objects import segment_checksum
from store.core.catalog.reads.purged import newest_purge
from store.core.catalog.session import Prepared
from store.core.layout import object_key
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.errors import UncheckedMirrorError
from store.mirrors.lacks import DAMAGED, MISSING, Lacks
from store.mirrors.segments import sound_segment

_PAGE = Prepared(
    select(t.objects.c.sha256, t.objects.c.size, t.objects.c.segment)
    .where(t.objects.c.sha256 > bindparam("after"))
    .order_by(t.objects.c.sha256)
    .limit(5000)
)


def compare(
    repo: Repository, name: str, store: Backend, segment_sizes: Mapping[int, int], last: int, deadline: float
) -> Lacks:
    """What it lacks of the commits up to `last`. Gives up at `deadline`, a time of `time.monotonic`."""

    def require_time() -> None:
        if time.monotonic() > deadline:
            raise UncheckedMirrorError(
                f"mirror {name} has yet to be compared with the archive; run `siafs mirror sync`"
            )

    lacks = Lacks()
    with repo.reading() as session:
        first = newest_purge(session) or 1
    for number in range(first, last + 1):
        require_time()
        if number not in segment_sizes:
            lacks.segments[number] = MISSING
        elif not _holds_segment(repo, store, number, segment_sizes[number], is_newest=number == last):
            lacks.segments[number] = DAMAGED
    entries = store.list("objects")
    entry = next(entries, None)
    for sha256, size in _objects_by_name(repo, last):
        require_time()
        key = object_key(sha256)
        while entry and entry.key < key:
            entry = next(entries, None)
        if entry is None or entry.key != key:
            lacks.objects[sha256] = MISSING
        elif entry.size != size:
            lacks.objects[sha256] = DAMAGED
    return lacks


def _holds_segment(repo: Repository, store: Backend, number: int, size: int, *, is_newest: bool) -> bool:
    """A folder's segments are read. A server's cost a request each, so for older ones the size will do."""
    is_read = is_newest or store.stored_path("") is not None
    with contextlib.suppress(OSError):
        if not is_read and repo.journal.path(number).stat().st_size == size:
            return True
    segment = sound_segment(store, number)
    with repo.reading() as session:
        return segment is not None and segment.checksum == segment_checksum(session, number)


def _objects_by_name(repo: Repository, last: int) -> Iterator[tuple[str, int]]:
    after = ""
    while True:
        with repo.reading() as session:
            page = list(session.rows(_PAGE, after=after))
        if not page:
            return
        yield from ((sha256, size) for sha256, size, segment in page if segment <= last)
        after = page[-1][0]
