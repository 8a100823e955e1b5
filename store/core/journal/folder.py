"""The archive's folder of segments."""

import contextlib
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from store.base import durable
from store.base.errors import DamageError, raise_if_out_of_resources
from store.core.layout import Layout, segment_key

if TYPE_CHECKING:  # The records are slow to load, and a search reads no segment.
    from store.core.journal.segments import Segment

_SHARD = re.compile(r"[0-9]{6}")
_SEGMENT = re.compile(r"([0-9]{9})\.jsonl")


class JournalFolder:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        # A note of how far the journal once reached. Without it, losing the newest segment along with
        # the catalog would go unnoticed, and the next commit would fork the archive from its mirrors.
        self._reach_note = layout.state / "newest-segment"

    def path(self, number: int) -> Path:
        return self._layout.root / segment_key(number)

    def exists(self, number: int) -> bool:
        return os.path.exists(f"{self._layout.root}/{segment_key(number)}")

    def read(self, number: int) -> "Segment":
        from store.core.journal.segments import decode_segment

        try:
            return decode_segment(self.path(number).read_bytes(), number)
        except OSError as error:
            raise_if_out_of_resources(error)
            cause = (
                "is missing" if isinstance(error, FileNotFoundError) else f"is unreadable: {error.strerror}"
            )
            raise DamageError(f"journal segment {number} {cause}; run `siafs fsck --repair`") from error

    def sound(self, number: int) -> "Segment | None":
        """None if it is missing, unreadable or corrupt."""
        try:
            return self.read(number)
        except DamageError:
            return None

    def generation(self) -> int:
        """The first segment that is needed. Those before it are only history."""
        from store.core.journal.generations import generation_at

        return generation_at(self.sound, self.newest())

    def require_whole(self, archive_id: str) -> None:
        """Raises DamageError unless a catalog could be made from it. Reads every segment that is needed."""
        before = None
        for number in range(self.generation(), max(self.reach(), 1) + 1):
            segment = self.read(number)
            segment.require_place(archive_id, before.checksum if before else segment.previous)
            before = segment

    def append(self, segment: "Segment") -> None:
        """The commit. Fails if another process has taken the number."""
        self.put(segment)
        self.note_reach(segment.number)

    def put(self, segment: "Segment") -> None:
        path = self.path(segment.number)
        durable.make_folders(path.parent, within=self._layout.root)
        durable.write_atomically(path, [segment.data], mode=durable.READ_ONLY, replace=False)
        if (
            segment.number == 1 or segment.number % 1000 == 0
        ):  # Its folder may be from an attempt that failed.
            durable.disk.sync([self._layout.journal])

    def settle(self, number: int) -> None:
        """Make a segment durable before relying on it: its writer may have been cut off just short of that."""
        if self.exists(number):
            durable.disk.sync([self.path(number).parent, self._layout.journal])

    def newest(self) -> int:
        """The highest number on disk; 0 for none."""
        for shard in sorted(filter(_SHARD.fullmatch, _names_in(self._layout.journal)), reverse=True):
            for name in sorted(_names_in(self._layout.journal / shard), reverse=True):
                if (match := _SEGMENT.fullmatch(name)) and int(match[1]) // 1000 == int(shard):
                    return int(match[1])
        return 0

    def reach(self) -> int:
        """The highest number known to have been committed here, whether or not it is still on disk."""
        return max(self._noted_reach(), self.newest())

    def drop_unfinished_fetch(self) -> None:
        """Under the commit lock. An opening may be fetched across a gap, which only its last segment closes."""
        last = self.sound(self.newest())
        if not last or not last.opening or last.opening == last.generation:
            return
        if self._noted_reach() < last.opening - 1 and not self.exists(last.opening - 1):
            for number in filter(self.exists, range(last.number, last.opening - 1, -1)):
                durable.disk.remove(self.path(number))
                durable.disk.sync([self.path(number).parent])

    def _noted_reach(self) -> int:
        try:
            return int(self._reach_note.read_text("ascii"))
        except (OSError, ValueError) as error:
            raise_if_out_of_resources(error)
            return 0

    def note_reach(self, number: int) -> None:
        # Overwritten in place: replacing a file makes ext4 flush it, and this is only a hint.
        with (
            contextlib.suppress(OSError),
            open(os.open(self._reach_note, os.O_RDWR | os.O_CREAT, 0o666), "wb") as note,
        ):
            note.write(b"%09d\n" % number)


def _names_in(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except (FileNotFoundError, NotADirectoryError):
        return []
