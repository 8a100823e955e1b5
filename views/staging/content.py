"""The bytes of a writable file: an object of the archive, or a draft in the staging folder."""

from bisect import bisect_right
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from store.base.digests import Digests


class Stored(NamedTuple):
    sha256: str
    size: int


class Holes:
    """The ranges that a file was extended over, and that nothing has been written to yet."""

    def __init__(self) -> None:
        self._ranges: list[tuple[int, int]] = []

    def add(self, start: int, end: int) -> None:
        """`start` is the end of the file."""
        if self._ranges and self._ranges[-1][1] == start:
            start = self._ranges.pop()[0]
        self._ranges.append((start, end))

    def fill(self, start: int, end: int) -> None:
        if not self._ranges:
            return
        first = last = bisect_right(self._ranges, start, key=lambda hole: hole[1])
        while last < len(self._ranges) and self._ranges[last][0] < end:
            last += 1
        if first < last:
            rest = (self._ranges[first][0], start), (end, self._ranges[last - 1][1])
            self._ranges[first:last] = [(low, high) for low, high in rest if low < high]

    def cover(self, start: int, end: int) -> bool:
        index = bisect_right(self._ranges, start, key=lambda hole: hole[1])
        return index < len(self._ranges) and self._ranges[index][0] <= start and end <= self._ranges[index][1]


class DraftState(Enum):
    """Closing goes from open to closed, a write goes back, and queueing for check-in freezes for good.

    A frozen draft may be a hard link of an object, so the next write must copy it.
    """

    OPEN = auto()
    CLOSED = auto()  # Or synced.
    FROZEN_OPEN = auto()  # Its writer was silent for too long, or the tree stops.
    FROZEN_CLOSED = auto()


class LastChange(Enum):
    EXTENDED = auto()  # Or just made: zeros at its end are meant.
    WRITTEN = auto()  # Zeros at its end are still to be filled.
    BROKEN_OFF = auto()  # A write failed, or its writer went away while it was open.


@dataclass(eq=False, slots=True)
class Draft:
    """A file in the staging folder."""

    path: Path
    size: int = 0
    state: DraftState = DraftState.OPEN
    last_change: LastChange = LastChange.EXTENDED
    holes: Holes = field(default_factory=Holes)
    writer: object = None  # The handle that wrote last, until it is released.
    pins: int = 0  # Handles that may still go back to it.
    ends_early: bool = False  # By its format, as a check-in found.
    stored: Stored | None = None  # Set once the archive holds these bytes.
    changes: int = 0  # Counts writes, truncations and failed attempts at either.
    hashed: tuple[int, Digests | None] | None = None  # `changes` before an early hashing, and its result.
    litter_at: dict[str, bool] = field(default_factory=dict)  # By path, until the next write.

    @property
    def closed(self) -> bool:
        return self.state in (DraftState.CLOSED, DraftState.FROZEN_CLOSED)

    @property
    def frozen(self) -> bool:
        return self.state in (DraftState.FROZEN_OPEN, DraftState.FROZEN_CLOSED)

    @property
    def blank(self) -> bool:
        """A placeholder: empty, or given a size and no data."""
        return self.size == 0 or self.holes.cover(0, self.size)

    @property
    def cut_off(self) -> bool:
        """Known to be unfinished from the way it was written, whatever its format."""
        if self.last_change is LastChange.WRITTEN:
            return self.holes.cover(self.size - 1, self.size)
        return self.last_change is LastChange.BROKEN_OFF

    def close(self) -> None:
        self.state = DraftState.FROZEN_CLOSED if self.frozen else DraftState.CLOSED

    def freeze(self) -> None:
        self.state = DraftState.FROZEN_CLOSED if self.closed else DraftState.FROZEN_OPEN

    def abandon(self) -> None:
        if not self.closed:
            self.last_change = LastChange.BROKEN_OFF

    def mark_blank(self) -> None:
        self.holes = Holes()
        self.holes.add(0, self.size)

    def has_data(self, start: int, end: int) -> bool:
        end = min(end, self.size)
        return start < end and not self.holes.cover(start, end)

    def note_write(self, start: int, end: int) -> None:
        self.changes += 1
        if start > self.size:
            self.holes.add(self.size, start)
        self.holes.fill(start, end)
        self.litter_at.clear()
        self.size, self.last_change = max(self.size, end), LastChange.WRITTEN

    def note_failure(self, size: int) -> None:
        self.changes += 1
        self.size, self.last_change = size, LastChange.BROKEN_OFF

    def note_size(self, size: int) -> None:
        self.changes += 1
        if size > self.size:
            self.holes.add(self.size, size)
            if self.last_change is LastChange.WRITTEN:
                self.last_change = LastChange.EXTENDED
        else:
            self.holes.fill(size, self.size)
        self.size = size


Content = Draft | Stored | None
