"""The one way to look for a good copy of an object or a segment: source by source, in order."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple, Protocol

from store.base.errors import DamageError
from store.core.journal.segments import Segment, decode_segment
from store.core.layout import object_key, segment_key
from store.mirrors.backend import Backend, DoesNotFitError, Upload
from store.mirrors.errors import MirrorError


class Copy(NamedTuple):
    """Unverified, and perhaps not even there."""

    label: str  # Where it is, in the owner's words.
    store: Backend
    key: str

    def read(self, offset: int = 0) -> Iterator[bytes]:
        return self.store.read(self.key, offset=offset)


class CopySource(Protocol):
    """A store, a volume, quarantine, or whatever else can offer candidates. Nothing it offers is trusted."""

    def object_copies(self, sha256: str) -> Iterable[Copy]:
        return ()

    def segment_copies(self, number: int) -> Iterable[bytes]:
        return ()


class StoreSource(CopySource):
    def __init__(self, label: str, store: Backend) -> None:
        self.label, self.store = label, store

    def object_copies(self, sha256: str) -> Iterator[Copy]:
        yield Copy(self.label, self.store, object_key(sha256))

    def segment_copies(self, number: int) -> Iterator[bytes]:
        with contextlib.suppress(OSError):
            yield self.store.read_bytes(segment_key(number))


class CopyFinder:
    def __init__(self, sources: Callable[[], Iterable[CopySource]], *, skip_failing: bool = True) -> None:
        """`sources` is asked anew for each search, and only as far as the search goes."""
        self._sources = sources
        self._skipped = (OSError, MirrorError) if skip_failing else ()

    def object_copies(self, sha256: str) -> Iterator[Copy]:
        """To be verified as they are read, so that none is read twice."""
        for source in self._sources():
            with contextlib.suppress(*self._skipped):
                yield from source.object_copies(sha256)

    def sound_segments(self, number: int) -> Iterator[Segment]:
        """The caller decides which is the true one."""
        for source in self._sources():
            with contextlib.suppress(*self._skipped):
                yield from filter(None, (decoded(data, number) for data in source.segment_copies(number)))

    def send_objects(
        self, target: Backend, uploads: Mapping[str, Callable[[Copy], Upload]]
    ) -> dict[str, list[DamageError]]:
        """Writes the first good copy of each SHA-256. Returns those that have none, with what was wrong."""
        untried = {sha256: self.object_copies(sha256) for sha256 in uploads}
        unsent: dict[str, list[DamageError]] = {sha256: [] for sha256 in uploads}
        while trying := {sha256: copy for sha256 in unsent if (copy := next(untried[sha256], None))}:
            failures = target.write_batch([uploads[sha256](copy) for sha256, copy in trying.items()])
            for sha256 in trying:
                if failure := failures.get(object_key(sha256)):
                    unsent[sha256].append(failure)
                    if isinstance(failure, DoesNotFitError):
                        untried[sha256] = iter(())
                else:
                    del unsent[sha256]
        return unsent


def decoded(data: bytes, number: int) -> Segment | None:
    try:
        return decode_segment(data, number)
    except DamageError:
        return None
