"""Writing what no volume holds yet, as volumes of a given size."""

import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from store.base import durable
from store.base.errors import ConflictError
from store.base.locks import ArchiveLock
from store.base.progress import Progress, ProgressCounter
from store.core.journal.records import VolumeWritten
from store.core.layout import segment_key
from store.core.repository import Repository
from store.mirrors.add_remove import require_outside
from store.mirrors.copies import ArchiveCopies
from store.safety.parity.program import require_par2
from store.safety.volumes import register
from store.safety.volumes.capacity import Capacity
from store.safety.volumes.parity import room_beside_parity
from store.safety.volumes.pending import Item, last_real_change, pending_items, pending_journal, unheld_totals
from store.safety.volumes.reading import UNFINISHED, Identity, VolumeFolder
from store.safety.volumes.spans import Span, whole_journal
from store.safety.volumes.writing import VolumeWriter, would_fit


@dataclass
class VolumeReport:
    volumes: list[VolumeWritten] = field(default_factory=list)
    too_large: list[Item] = field(default_factory=list)  # For a volume of this size. Files are never cut.
    damaged: list[Item] = field(default_factory=list)
    more: bool = False  # `count` ended the run before everything was written.


def create_volumes(
    repo: Repository,
    folder: Path,
    size: int,
    *,
    count: int | None = None,
    parity: int = 0,
    progress: Progress | None = None,
) -> VolumeReport:
    """Each volume is a new folder in `folder`, and is recorded once it is whole and durable.

    `parity` is a percentage, and counts towards `size`.
    """
    size = room_beside_parity(size, parity)
    Capacity(size)
    if parity:
        require_par2()
    folder = Path(os.path.abspath(folder))
    require_outside(repo, str(folder))
    if os.path.lexists(folder) and not folder.is_dir():
        raise ConflictError(f"{folder} is not a folder; name the folder that the volumes are to go in")
    with ArchiveLock(repo.layout.state / "volumes.lock").if_free() as free:
        if not free:
            raise ConflictError("another `siafs volume create` is running; wait for it to finish")
        repo.save_settings()
        for volume in register.unrecorded_in(repo, folder):
            register.add_volume(repo, volume)
        return _Run(repo, folder, size, parity, progress).write(count)


class _Run:
    def __init__(
        self, repo: Repository, folder: Path, size: int, parity: int, progress: Progress | None
    ) -> None:
        self._repo, self._folder, self._size, self._parity = repo, folder, size, parity
        self._report = VolumeReport()
        self._copies = ArchiveCopies(repo)
        self._last = last_real_change(repo, self._copies)
        self._items = self._that_can_fit(pending_items(repo, self._last))
        self._next = next(self._items, None)
        with repo.reading() as session:
            self._advance = ProgressCounter(progress, unheld_totals(session)[1]).advance

    def write(self, count: int | None) -> VolumeReport:
        for written in itertools.count():
            gaps = pending_journal(self._repo, self._last)
            self._report.more = bool(gaps or self._next)
            if not self._report.more or written == count:
                break
            self._write_one(gaps)
        return self._report

    def _that_can_fit(self, items: Iterator[Item]) -> Iterator[Item]:
        empty = Capacity(self._size)
        for item in items:
            if would_fit(empty, item):
                yield item
            else:
                self._report.too_large.append(item)

    def _write_one(self, gaps: list[Span]) -> None:
        number = register.newest_volume_number(self._repo) + 1
        identity = Identity(
            self._repo.id, f"{register.label_prefix(self._repo)}{number:04d}", number, self._last
        )
        finished = self._folder / identity.label
        if os.path.lexists(finished):
            raise ConflictError(f"{finished} is in the way; move it, or name another folder")
        unfinished = finished.with_name(finished.name + UNFINISHED)
        durable.make_folders(self._folder)
        durable.discard_folder(unfinished)
        try:
            with VolumeWriter(unfinished, self._size, self._copies, self._advance, self._parity) as writer:
                writer.add_journal(self._whole_journal_if_it_suits() or gaps)
                self._fill(writer)
                if not gaps and not writer.objects:
                    return
                writer.finish(identity)
            durable.disk.rename(unfinished, finished)
            durable.disk.sync([self._folder])
        finally:
            durable.discard_folder(unfinished)
        volume = VolumeFolder(finished, identity)
        self._report.volumes.append(register.record_volume(self._repo, volume, writer.objects))

    def _whole_journal_if_it_suits(self) -> list[Span]:
        """It does where it leaves half of the volume, and space for the next file."""
        capacity, first, head = Capacity(self._size), self._repo.journal.generation(), self._repo.head()
        for number in range(first, head + 1):
            capacity.take(segment_key(number), len(self._copies.segment(number).data))
            if capacity.left < self._size // 2:
                return []
        return [whole_journal(first, head)] if self._next is None or would_fit(capacity, self._next) else []

    def _fill(self, writer: VolumeWriter) -> None:
        while self._next and would_fit(writer.capacity, self._next):
            if not writer.add(self._next):
                self._report.damaged.append(self._next)
            self._next = next(self._items, None)
