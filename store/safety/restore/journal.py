"""Restoring the journal, and finding where it breaks off."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from store.core.journal.generations import earlier_checksum, generation_at, purge_at
from store.core.journal.segments import Segment
from store.core.layout import segment_key
from store.mirrors.backend import Backend, Upload, batches
from store.mirrors.segments import newest_segment, sound_segment
from store.safety.restore.sources import Backups

_MOST_NAMED = 1000


@dataclass
class RestoredJournal:
    unbroken: int = 0  # Every segment that is needed to replay up to this one is in place.
    lost: list[int] = field(default_factory=list)  # No sound copy was found that fits the chain.


def restore_journal(backups: Backups, target: Backend, *, past_gaps: bool) -> RestoredJournal:
    """With `past_gaps`, segments after a lost one are kept too, for a later run that finds it."""
    result = RestoredJournal()
    segments = _new_segments(backups, target, result, past_gaps)
    for batch in batches(segments, lambda each: 8 * len(each.data)):
        target.write_batch([Upload(segment_key(each.number), [each.data]) for each in batch], replace=False)
    return result


def _new_segments(
    backups: Backups, target: Backend, result: RestoredJournal, past_gaps: bool
) -> Iterator[Segment]:
    previous: Segment | None = None

    def fits(segment: Segment | None) -> bool:
        if segment is None or segment.archive != backups.archive_id:
            return False
        return previous is None or segment.previous == previous.checksum

    first_needed = _first_needed(backups, target)
    purge = purge_at(partial(_offered, backups, target), backups.newest)
    own_purge = purge_at(partial(sound_segment, target), newest_segment(target))
    first = max(1, own_purge, purge if purge <= first_needed else 0)
    last_gap = first - 1
    for number in range(first, max(backups.newest, newest_segment(target), 1) + 1):
        segment = sound_segment(target, number)
        if not fits(segment):
            segment = next(filter(fits, backups.segments.sound_segments(number)), None)
            if segment:
                target.quarantine_if_present(segment_key(number))
                yield segment
        if segment is None:
            last_gap = number
            if number >= first_needed:
                result.lost.append(number)
                if not past_gaps or len(result.lost) >= _MOST_NAMED:
                    return
        elif segment.generation > last_gap:
            result.unbroken, result.lost = number, []
        previous = segment


def _offered(backups: Backups, target: Backend, number: int) -> Segment | None:
    return next(iter(backups.segments.sound_segments(number)), None) or sound_segment(target, number)


def _first_needed(backups: Backups, target: Backend) -> int:
    """The backups' generation if its opening is whole and goes on from the target; else the target's own."""
    offered = partial(_offered, backups, target)
    held = newest_segment(target)
    own, first = generation_at(partial(sound_segment, target), held), generation_at(offered, backups.newest)
    if first <= own:
        return own
    opening = itertools.takewhile(bool, map(offered, itertools.count(first)))
    is_whole = any(each and each.generation == first for each in opening)
    newest = sound_segment(target, held) if held < first else None
    has_forked = newest and newest.checksum != earlier_checksum(offered, first, held)
    return first if is_whole and not has_forked else own
