"""The commits of the archive, whether they lie in their own segments or a purge has told them again."""

import bisect
import functools
import json
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from store.base.errors import DamageError
from store.core.journal.earlier import Retold, Role
from store.core.journal.folder import JournalFolder
from store.core.journal.records import Record
from store.core.journal.segments import Segment, decode_records

_RETOLD = b'{"type":"retold",'
_LOGGED = b'{"type":"logged","record":'


class CommitPart(NamedTuple):
    """Some lines of one commit. A large one that is told again comes in several parts."""

    number: int
    time: str
    role: Role
    lines: list[bytes]

    def records(self) -> Iterator[Record]:
        return decode_records(self.lines, self.number)


def commit_parts(journal: JournalFolder, last: int | None = None) -> Iterator[CommitPart]:
    """Oldest first. Applying all that are not "logged" gives the catalog. Raises DamageError if it could not."""
    newest = journal.read(last or journal.reach())
    before = None
    for number in range(max(newest.purge, 1), newest.number + 1):
        is_needed = number >= newest.generation
        segment = journal.read(number) if is_needed else journal.sound(number)
        if segment is None:
            continue
        if is_needed:
            segment.require_place(newest.archive, before.checksum if before else segment.previous)
            before = segment
        if segment.opening in (None, newest.purge):
            for part in _parts_of(segment):
                if is_needed:
                    yield part
                elif part.role != "restated":
                    yield part._replace(role="logged")
        elif segment.opening == newest.generation:
            yield CommitPart(number, segment.time, "restated", segment.lines())


def logged_line(line: bytes) -> bytes:
    """A record as a `logged` one."""
    return b"%s%s}" % (_LOGGED, line)


class CommitFinder:
    """Single commits, each at the cost of a few segments."""

    def __init__(self, journal: JournalFolder, purge: int, head: int) -> None:
        self._journal, self._since_purge = journal, range(purge, head + 1)
        self._parts = functools.lru_cache(32)(self._read_parts)

    def parts(self, number: int) -> list[CommitPart]:
        """None at all for a commit that is lost, and that a later generation does without."""
        if number >= self._since_purge.start:
            return [part for part in self._parts(number) if part.number == number]
        first = bisect.bisect_left(self._since_purge, number, key=self._first_commit_in)
        found = []
        for segment in self._since_purge[max(first - 1, 0) :]:
            if self._first_commit_in(segment) > number:
                break
            found += [part for part in self._parts(segment) if part.number == number]
        return found

    def _first_commit_in(self, segment: int) -> int:
        if parts := self._parts(segment):
            return parts[0].number
        return 0 if self._journal.sound(segment) else segment

    def _read_parts(self, number: int) -> list[CommitPart]:
        try:
            segment = self._journal.read(number)
        except DamageError:
            if number >= self._journal.generation():
                raise
            return []
        if segment.opening in (None, self._since_purge.start):
            return _parts_of(segment)
        return [CommitPart(number, segment.time, "restated", [])]


def _parts_of(segment: Segment) -> list[CommitPart]:
    if segment.opening is None:
        return [CommitPart(segment.number, segment.time, "change", segment.lines())]
    return parts_told_in(segment.lines())


def parts_told_in(lines: Iterable[bytes]) -> list[CommitPart]:
    """The commits in lines of a purge's opening."""
    parts = []
    for line in lines:
        if line.startswith(_RETOLD):
            values = json.loads(line)
            parts.append(CommitPart(values["commit"], values["time"], values.get("role", Retold.role), []))
        elif parts:
            parts[-1].lines.append(line[len(_LOGGED) : -1] if line.startswith(_LOGGED) else line)
    return parts
