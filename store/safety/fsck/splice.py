"""Putting one good file together from copies that are damaged in different places."""

import contextlib
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

from store.base.digests import CHUNK_SIZE

MOST_ATTEMPTS = 16_384
MOST_BYTES_HASHED = 64 * 1024**3
FEWEST_ATTEMPTS = 16  # However large the file.

_WIDTHS = (CHUNK_SIZE, 4096, 512, 16, 1)  # Each divides the one before.
_MOST_PLACES = 50_000


class _Place(NamedTuple):
    start: int
    end: int
    choices: tuple[int, ...]  # A copy for each distinct content, the most common content first.


def splice(
    paths: Sequence[Path], size: int, is_right: Callable[[Iterator[bytes]], bool], target: Path
) -> bool:
    """Writes `target` if some choice among the copies, at each place where they differ, `is_right`."""
    with contextlib.ExitStack() as stack:
        paths = sorted(paths, key=lambda path: -min(size, path.stat().st_size))
        copies: list[BinaryIO] = [stack.enter_context(path.open("rb")) for path in paths]
        if not copies or paths[0].stat().st_size < size:
            return False
        attempts = max(FEWEST_ATTEMPTS, min(MOST_ATTEMPTS, MOST_BYTES_HASHED // max(1, size)))
        for places, picks in itertools.islice(_candidates(copies, size), attempts):
            if is_right(_assembled(copies, size, places, picks)):
                with target.open("wb") as file:
                    file.writelines(_assembled(copies, size, places, picks))
                return True
    return False


def _candidates(copies: list[BinaryIO], size: int) -> Iterator[tuple[Sequence[_Place], Sequence[int]]]:
    """Damage comes in bits, sectors and long runs, so the differences are cut up in each of those ways."""
    divisions: set[tuple[_Place, ...]] = set()
    places = [_Place(0, size, ())]
    for width in _WIDTHS:
        places = list(itertools.islice(_differing(copies, places, width), _MOST_PLACES + 1))
        if len(places) > _MOST_PLACES:
            break
        divisions |= {tuple(places), _joined(places)}
    ordered = sorted(divisions, key=lambda each: (_bits(each), each))
    for division in ordered:  # The majority is usually right, however many places there are.
        yield division, [place.choices[0] for place in division]
    # In turn, so that a fine division that holds the answer is not starved by a coarse one that does not.
    searches = [_choices(division) for division in ordered if _bits(division) <= math.log2(MOST_ATTEMPTS)]
    for candidates in itertools.zip_longest(*searches):
        yield from filter(None, candidates)


def _choices(division: Sequence[_Place]) -> Iterator[tuple[Sequence[_Place], Sequence[int]]]:
    for picks in itertools.islice(itertools.product(*(place.choices for place in division)), 1, None):
        yield division, picks


def _bits(division: Sequence[_Place]) -> float:
    return sum(math.log2(len(place.choices)) for place in division)


def _differing(copies: list[BinaryIO], within: list[_Place], width: int) -> Iterator[_Place]:
    for outer in within:
        for start in range(outer.start, outer.end, width):
            end = min(start + width, outer.end)
            parts = [_read(copy, start, end) for copy in copies]
            if all(parts[0].startswith(part) for part in parts[1:]):
                continue
            votes = Counter(part for part in parts if len(part) == end - start)
            yield _Place(start, end, tuple(parts.index(part) for part, _ in votes.most_common()))


def _joined(places: list[_Place]) -> tuple[_Place, ...]:
    runs: list[_Place] = []
    for place in places:
        if runs and place.start - runs[-1].end < 16 and place.choices == runs[-1].choices:
            runs[-1] = runs[-1]._replace(end=place.end)
        else:
            runs.append(place)
    return tuple(runs)


def _assembled(
    copies: list[BinaryIO], size: int, places: Sequence[_Place], picks: Sequence[int]
) -> Iterator[bytes]:
    position = 0
    for place, pick in zip(places, picks, strict=True):
        yield from _span(copies[0], position, place.start)
        yield from _span(copies[pick], place.start, place.end)
        position = place.end
    yield from _span(copies[0], position, size)


def _span(copy: BinaryIO, start: int, end: int) -> Iterator[bytes]:
    for offset in range(start, end, CHUNK_SIZE):
        yield _read(copy, offset, min(end, offset + CHUNK_SIZE))


def _read(copy: BinaryIO, start: int, end: int) -> bytes:
    copy.seek(start)
    return copy.read(end - start)
