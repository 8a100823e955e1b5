"""Sending to one mirror what it lacks, each commit's objects before its segment."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from sqlalchemy import bindparam, select

from store.base.errors import DamageError
from store.base.progress import Advance
from store.core.catalog import tables as t
from store.core.catalog.reads.objects import StoredObject, object_by_sha256, objects_after
from store.core.catalog.reads.purged import newest_purge
from store.core.catalog.session import Prepared
from store.core.journal.segments import Segment
from store.core.layout import object_key, segment_key
from store.core.repository import Repository
from store.mirrors.backend import Backend, DoesNotFitError, Upload, batches
from store.mirrors.copies import ArchiveCopies, counting, is_sound, object_chunks
from store.mirrors.finder import Copy
from store.mirrors.lacks import NO_GOOD_COPY, NO_ROOM, TOO_LARGE, Lacks, write_lacks
from store.mirrors.lease import Lease
from store.mirrors.marker import raise_marker
from store.mirrors.position import Standing, forked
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
    lacks: Lacks = field(default_factory=Lacks)  # What the mirror is still without.


class Transfer:
    """What cannot be sent holds nothing back. It is on the mirror's list before any later segment is there."""

    def __init__(
        self,
        repo: Repository,
        name: str,
        store: Backend,
        standing: Standing,
        lease: Lease,
        *,
        advance: Advance,
        reached: Callable[[int, Lacks], None],
    ) -> None:
        self._repo, self._name, self._store, self._lease = repo, name, store, lease
        self._position, self._listed = standing.position, standing.listed
        self._lacks = standing.lacks | Lacks()
        self._copies = ArchiveCopies(repo, besides=name)
        self._advance, self._reached = advance, reached
        self._marked_format = 0
        self.sent = Sent(lacks=self._lacks)

    def run(self, head: int, *, retry: bool) -> None:
        """What is new goes first: on a disk that is nearly full, an old lack must not take its turn."""
        earlier = self._lacks | Lacks()
        for batch in batches(self._objects_between(self._position, head), lambda each: each.size):
            self._send_objects(batch)
            self._advance_journal(batch[-1].segment - 1)  # The next batch may hold more of that segment.
        self._advance_journal(head)
        if retry:
            for batch in batches(self._objects_named(earlier.objects), lambda each: each.size):
                self._send_objects(batch)
            self._send_segments(sorted(earlier.segments))
        if self._lacks.segments and max(self._lacks.segments) < self._repo.journal.generation():
            self._lacks.segments.clear()  # No restore needs them.
        self._list_lacks()
        self._reached(self._position, self._lacks)

    def _objects_between(self, position: int, head: int) -> Iterator[StoredObject]:
        with self._repo.reading() as session:
            following = session.scalar(_FIRST_AFTER, commit=position)
        while following:
            with self._repo.reading() as session:
                page = [each for each in objects_after(session, following - 1, _PAGE) if each.segment <= head]
            yield from page
            following = page[-1].number + 1 if len(page) == _PAGE else None

    def _objects_named(self, names: Iterable[str]) -> list[StoredObject]:
        with self._repo.reading() as session:
            return sorted(filter(None, (object_by_sha256(session, sha256) for sha256 in names)))

    def _send_objects(self, batch: Sequence[StoredObject]) -> None:
        self._lease.require()
        present = {each for each in batch if self._is_there(each)}
        self._store.settle([object_key(each.sha256) for each in present])
        self._advance(sum(each.size for each in present))
        uploads = {each.sha256: partial(self._upload, each) for each in batch if each not in present}
        unsent = self._copies.send_objects(self._store, uploads)
        for stored in batch:
            if stored.sha256 in unsent:
                self._lacks.objects[stored.sha256] = _reason(unsent[stored.sha256])
                continue
            self._lacks.objects.pop(stored.sha256, None)
            if stored not in present:
                self.sent.objects += 1
                self.sent.bytes += stored.size

    def _is_there(self, stored: StoredObject) -> bool:
        """From an interrupted run, or a repair. It is read back before a segment may rely on it."""
        key, is_suspect = object_key(stored.sha256), stored.sha256 in self._lacks.objects
        if not is_suspect and stored.size < _ASK_FROM_SIZE and self._store.path("") is None:
            return False
        if self._store.stat(key) is None:
            return False
        if is_sound(Copy(self._name, self._store, key), stored, uncached=is_suspect):
            return True
        if any(is_sound(copy, stored) for copy in self._copies.object_copies(stored.sha256)):
            self._store.quarantine(key)
        return False

    def _upload(self, stored: StoredObject, copy: Copy) -> Upload:
        chunks = counting(object_chunks(copy, stored), self._advance)
        return Upload(object_key(stored.sha256), chunks, stored.stored, stored.size, may_not_fit=True)

    def _advance_journal(self, until: int) -> None:
        with self._repo.reading() as session:
            first = max(self._position + 1, newest_purge(session))
        if until >= first:
            self._send_segments(range(first, until + 1))
            self._list_lacks()
            self._position = until
            self._reached(until, self._lacks)

    def _send_segments(self, numbers: Iterable[int]) -> None:
        for batch in batches(
            self._sound_segments(numbers), lambda each: 8 * len(each.data)
        ):  # Held in memory.
            self._lease.require()
            self._list_lacks()
            newest = max(batch, key=lambda each: each.format)
            if newest.format > self._marked_format:
                raise_marker(self._store, newest)
                self._marked_format = newest.format
            try:
                self._store.write_batch([_upload_of(each) for each in batch], replace=False)
            except FileExistsError:
                for segment in batch:
                    self._send_beside_others(segment)
            self.sent.commits += len(batch)
            for segment in batch:
                self._lacks.segments.pop(segment.number, None)

    def _sound_segments(self, numbers: Iterable[int]) -> Iterator[Segment]:
        for number in numbers:
            try:
                yield self._copies.segment(number)
            except DamageError:
                there = sound_segment(self._store, number)
                if there and self._copies.is_true(there):
                    self._lacks.segments.pop(number, None)
                else:
                    self._lacks.segments[number] = NO_GOOD_COPY

    def _list_lacks(self) -> None:
        if self._lacks != self._listed:
            self._lease.require()
            write_lacks(self._store, self._lacks)
            self._listed = self._lacks | Lacks()

    def _send_beside_others(self, segment: Segment) -> None:
        """The mirror has a damaged segment of that number, or one from a run that was cut off."""
        key = segment_key(segment.number)
        if there := sound_segment(self._store, segment.number):
            if there.checksum == segment.checksum:
                self._store.settle([key])
                return
            if segment.number not in self._lacks.segments or not self._is_followed_by_ours(segment.number):
                raise forked(f"mirror {self._name}")
        self._store.quarantine_if_present(key)
        self._store.write_batch([_upload_of(segment)], replace=False)

    def _is_followed_by_ours(self, number: int) -> bool:
        following = sound_segment(self._store, number + 1)
        return following is not None and self._copies.is_true(following)


def _reason(failures: Sequence[DamageError]) -> str:
    for failure in failures:
        if isinstance(failure, DoesNotFitError):
            return NO_ROOM if failure.for_want_of_space else TOO_LARGE
    return NO_GOOD_COPY


def _upload_of(segment: Segment) -> Upload:
    return Upload(segment_key(segment.number), [segment.data])
