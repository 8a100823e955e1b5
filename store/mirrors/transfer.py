"""Sending commits to one mirror, each one's objects before its segment."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from sqlalchemy import bindparam, select

from store.base.errors import DamageError
from store.base.progress import Advance
from store.core.catalog import tables as t
from store.core.catalog.reads.objects import StoredObject, objects_after
from store.core.catalog.session import Prepared
from store.core.journal.segments import Segment
from store.core.layout import object_key, segment_key
from store.core.repository import Repository
from store.mirrors.backend import Backend, Upload, batches
from store.mirrors.copies import ArchiveCopies, counting, is_sound, object_chunks
from store.mirrors.finder import Copy
from store.mirrors.position import forked
from store.mirrors.segments import sound_segment

_PAGE = 1000
_ASK_FROM_SIZE = 1024 * 1024  # A server is sent a smaller object sooner than asked whether it has it.
_FIRST_AFTER = Prepared(
    select(t.objects.c.number)
    .where(t.objects.c.segment > bindparam("commit"))
    .order_by(t.objects.c.segment, t.objects.c.number)
    .limit(1)
)


@dataclass
class Sent:
    commits: int = 0
    objects: int = 0
    bytes: int = 0
    damaged: list[str] = field(default_factory=list)  # Objects of which no good copy is in reach.


class Transfer:
    """An object with no good copy holds back its segment and all later ones, but no other object."""

    def __init__(
        self,
        repo: Repository,
        name: str,
        store: Backend,
        *,
        skip_damaged: bool,
        advance: Advance,
        reached: Callable[[Segment], None],
    ) -> None:
        self.sent = Sent()
        self._repo, self._name, self._store = repo, name, store
        self._copies = ArchiveCopies(repo, besides=name)
        self._skip_damaged = skip_damaged
        self._advance, self._reached = advance, reached
        self._position = 0
        self._last = 0  # The last segment that may be sent.
        self._blocked = False

    def run(self, position: int, head: int) -> None:
        self._position, self._last = position, head
        for batch in batches(self._objects_between(position, head), lambda each: each.size):
            for lost in self._send_objects(batch):
                self.sent.damaged.append(lost.sha256)
                if not self._skip_damaged:
                    self._last, self._blocked = min(self._last, lost.segment - 1), True
            self._send_segments(batch[-1].segment - 1)  # The next batch may hold more of that segment.
        self._send_segments(head)

    def _objects_between(self, position: int, head: int) -> Iterator[StoredObject]:
        with self._repo.reading() as session:
            following = session.scalar(_FIRST_AFTER, commit=position)
        while following:
            with self._repo.reading() as session:
                page = [each for each in objects_after(session, following - 1, _PAGE) if each.segment <= head]
            yield from page
            following = page[-1].number + 1 if len(page) == _PAGE else None

    def _send_objects(self, batch: Sequence[StoredObject]) -> list[StoredObject]:
        """Returns those that no source has a good copy of."""
        present = {each for each in batch if self._is_there(each)}
        self._store.settle([object_key(each.sha256) for each in present])
        self._advance(sum(each.size for each in present))
        pending = {each.sha256: each for each in batch if each not in present}
        uploads = {sha256: partial(self._upload, each) for sha256, each in pending.items()}
        lost = [pending.pop(sha256) for sha256 in self._copies.send_objects(self._store, uploads)]
        self.sent.objects += len(pending)
        self.sent.bytes += sum(each.size for each in pending.values())
        return lost

    def _is_there(self, stored: StoredObject) -> bool:
        """From an interrupted run. It is read back before a segment may rely on it."""
        key = object_key(stored.sha256)
        if not self._blocked and stored.size < _ASK_FROM_SIZE and self._store.path("") is None:
            return False
        if self._store.stat(key) is None:
            return False
        if self._blocked or is_sound(Copy(self._name, self._store, key), stored):
            return True
        self._store.quarantine(key)
        return False

    def _upload(self, stored: StoredObject, copy: Copy) -> Upload:
        chunks = counting(object_chunks(copy, stored), self._advance)
        return Upload(object_key(stored.sha256), chunks, stored.stored, stored.size)

    def _send_segments(self, until: int) -> None:
        until = min(until, self._last)
        for batch in batches(self._sound_segments(until), lambda each: 8 * len(each.data)):  # Held in memory.
            try:
                self._store.write_batch([_upload_of(each) for each in batch], replace=False)
            except FileExistsError:
                for segment in batch:
                    self._send_beside_others(segment)
            self.sent.commits += len(batch)
            self._position = batch[-1].number
            self._reached(batch[-1])
        if self._position < until:
            self._copies.segment(self._position + 1)  # Raises, now that all before it have been sent.
            self._send_segments(until)

    def _sound_segments(self, until: int) -> Iterator[Segment]:
        with contextlib.suppress(DamageError):
            for number in range(self._position + 1, until + 1):
                yield self._copies.segment(number)

    def _send_beside_others(self, segment: Segment) -> None:
        """The mirror has segments beyond a gap, or someone else is writing to it."""
        key = segment_key(segment.number)
        if there := sound_segment(self._store, segment.number):
            if there.checksum != segment.checksum:
                raise forked(f"mirror {self._name}")
            self._store.settle([key])
            return
        self._store.quarantine_if_present(key)
        self._store.write_batch([_upload_of(segment)], replace=False)


def _upload_of(segment: Segment) -> Upload:
    return Upload(segment_key(segment.number), [segment.data])
