"""Restoring the journal, and finding where it breaks off."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from store.core.journal.segments import Segment
from store.core.layout import segment_key
from store.mirrors.backend import Backend, Upload, batches
from store.mirrors.segments import newest_segment, sound_segment
from store.safety.restore.sources import Backups

_MOST_NAMED = 1000


@dataclass
class RestoredJournal:
    unbroken: int = 0  # Every segment up to this one is in place.
    lost: list[int] = field(default_factory=list)  # No sound copy was found that fits the chain.


def restore_journal(backups: Backups, target: Backend, *, past_gaps: bool) -> RestoredJournal:
    """With `past_gaps`, segments after a lost one are kept too, for a later run that finds it."""
    result = RestoredJournal()
    for batch in batches(_new_segments(backups, target, result, past_gaps), lambda each: 8 * len(each.data)):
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

    for number in range(1, max(backups.newest, newest_segment(target), 1) + 1):
        segment = sound_segment(target, number)
        if not fits(segment):
            segment = next(filter(fits, backups.segments.sound_segments(number)), None)
            if segment:
                target.quarantine_if_present(segment_key(number))
                yield segment
        if segment is None:
            result.lost.append(number)
            if not past_gaps or len(result.lost) >= _MOST_NAMED:
                return
        elif not result.lost:
            result.unbroken = number
        previous = segment
