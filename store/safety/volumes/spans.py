"""Stretches of the journal. Where the whole of it is too much for one volume, volumes share it."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from store.core.layout import segment_key

Point = tuple[int, int]  # A segment, and a byte offset in it.

_PIECE = re.compile(r"[0-9]{9}\.jsonl\.from-([0-9]{12})")


class Span(NamedTuple):
    """From `start` up to, but without, `end`."""

    start: Point
    end: Point


def whole_journal(first: int, last: int) -> Span:
    return Span((first, 0), (last + 1, 0))


def gaps(held: Iterable[Span], first: int, last: int) -> list[Span]:
    """What `held` leaves out of the segments from `first` to `last`."""
    reached, end = whole_journal(first, last)
    missing = []
    for span in [*sorted(held), Span(end, end)]:
        if reached < min(span.start, end):
            missing.append(Span(reached, min(span.start, end)))
        reached = max(reached, span.end)
    return missing


def piece_key(number: int, offset: int) -> str:
    """Of a segment that had to be cut. The pieces in order of name are the segment."""
    return f"{segment_key(number)}.from-{offset:012d}"


def piece_offset(name: str) -> int | None:
    match = _PIECE.fullmatch(name)
    return int(match[1]) if match else None
