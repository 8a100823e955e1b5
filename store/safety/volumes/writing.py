"""Filling one volume."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Self

from store.base.digests import sha256_of_chunks
from store.base.errors import DamageError
from store.base.names import derived_name, fold, split_extension
from store.base.progress import Advance
from store.base.text.tables import table_bytes
from store.core.layout import segment_key
from store.exchange.bags import PAYLOAD, BagWriter
from store.mirrors.copies import ArchiveCopies, counting, object_chunks
from store.safety.volumes.capacity import Capacity
from store.safety.volumes.parity import add_parity
from store.safety.volumes.pending import Item
from store.safety.volumes.reading import CONTENTS, Identity
from store.safety.volumes.spans import Point, Span, piece_key

_README = Path(__file__).with_name("README.txt")
_COLUMNS = ["seq", "version", "path", "size", "sha256"]
_LONGER_NAME = "~" * 13  # What a name may grow by to be unique.


def would_fit(capacity: Capacity, item: Item) -> bool:
    return capacity.fits(f"{PAYLOAD}/{item.name}{_LONGER_NAME}", item.stored.size)


class VolumeWriter:
    def __init__(self, folder: Path, size: int, copies: ArchiveCopies, advance: Advance, parity: int) -> None:
        """`size` is what is left beside the `parity`, a percentage."""
        self.capacity = Capacity(size)
        self.objects: list[str] = []
        self.spans: list[Span] = []
        self._bag = BagWriter(folder)
        self._folder, self._parity = folder, parity
        self._journal_files: list[tuple[str, int, str]] = []
        self._copies = copies
        self._advance = advance
        self._names: set[str] = set()
        self._rows: list[list[Any]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self._bag.__exit__(*details)

    def add_journal(self, spans: Iterable[Span]) -> None:
        """As much as fits. Where it runs out of space, a segment is cut."""
        for span in spans:
            reached = span.start
            for key, data, following in self._parts_that_fit(span):
                self._bag.add_tag(key, [data])
                self._journal_files.append((key, len(data), sha256_of_chunks([data])))
                self.capacity.take(key, len(data))
                reached = following
            if reached > span.start:
                self.spans.append(Span(span.start, reached))
            if reached < span.end:
                return

    def add(self, item: Item) -> bool:
        """False if no good copy of it is in reach."""
        name, stored = self._unique_name(item), item.stored
        for copy in self._copies.object_copies(stored.sha256):
            chunks = counting(object_chunks(copy, stored), self._advance)
            try:
                self._bag.add(name, chunks, sha256=stored.sha256, modified=item.modified)
            except DamageError:
                continue
            self._names.add(fold(name))
            self.capacity.take(f"{PAYLOAD}/{name}", stored.size)
            self.objects.append(stored.sha256)
            self._rows.append([item.seq, item.version, f"{PAYLOAD}/{name}", stored.size, stored.sha256])
            return True
        self.capacity.take(f"{PAYLOAD}/{name}", 0)  # Its folders stay.
        return False

    def finish(self, identity: Identity) -> None:
        if self._parity:
            files = [(path, size, sha256) for _, _, path, size, sha256 in self._rows]
            add_parity(self._bag, self._folder, files + self._journal_files, self._parity)
        self._bag.add_tag(CONTENTS, [table_bytes(_COLUMNS, self._rows)])
        self._bag.add_tag(_README.name, [_README.read_text("utf-8").format(label=identity.label).encode()])
        stretches = " ".join(f"{a}:{b}-{c}:{d}" for (a, b), (c, d) in self.spans)
        self._bag.finish(identity.to_fields() | {"Siafs-Journal": stretches or "none"})

    def _parts_that_fit(self, span: Span) -> Iterator[tuple[str, bytes, Point]]:
        number, offset = span.start
        while (number, offset) < span.end:
            data = self._copies.segment(number).data
            stop = span.end[1] if number == span.end[0] else len(data)
            if (offset, stop) == (0, len(data)) and self.capacity.fits(segment_key(number), stop):
                yield segment_key(number), data, (number + 1, 0)
            else:
                key = piece_key(number, offset)
                end = min(stop, offset + self.capacity.largest(key))
                if end > offset:
                    yield key, data[offset:end], (number, end) if end < len(data) else (number + 1, 0)
                if end < len(data):
                    return
            number, offset = number + 1, 0

    def _unique_name(self, item: Item) -> str:
        if fold(item.name) not in self._names:
            return item.name
        folder, _, name = item.name.rpartition("/")
        head, extension = split_extension(name)
        return f"{folder}/{derived_name(head, f'~{item.stored.sha256[:12]}{extension}')}"
