"""A generation of the journal opens with a run of segments that states the whole archive again.

The run goes on the chain like any commit, and changes nothing. So a reader that has followed the chain passes
over it, a run that was cut off does no harm, and a reader with nothing starts at the newest whole one.
"""

from collections.abc import Callable, Iterator

from store.core.journal.earlier import EarlierCommit
from store.core.journal.segments import Segment

SoundSegment = Callable[[int], Segment | None]  # By number, from any store. None if there is no good copy.

_MOST_ASKED = 1000  # `last` may be the number of a stray file.


def generation_at(sound: SoundSegment, last: int) -> int:
    """The first segment that is needed to replay up to `last`."""
    newest = _newest_sound(sound, last)
    return newest.generation if newest else 1


def purge_at(sound: SoundSegment, last: int) -> int:
    """The newest purge up to `last`, or 0."""
    newest = _newest_sound(sound, last)
    return newest.purge if newest else 0


def has_purged_apart(sound: SoundSegment, last: int, number: int, checksum: str | None) -> bool:
    """Whether a purge or a merge has taken the place of segment `number`, and did not know this one."""
    newest = _newest_sound(sound, last)
    if newest is None or number >= newest.purge:
        return False
    generation = newest.generation
    return bool(earlier_checksum(sound, generation, number)) and not takes_in(sound, generation, checksum)


def _newest_sound(sound: SoundSegment, last: int) -> Segment | None:
    return next(filter(None, map(sound, range(last, 0, -1)[:_MOST_ASKED])), None)


def earlier_checksum(sound: SoundSegment, generation: int, number: int) -> str | None:
    """Of a commit before `generation`, as its opening lists it. So an ancestor can be told from a fork."""
    return next((each.checksum for each in _earlier(sound, generation) if each.commit == number), None)


def takes_in(sound: SoundSegment, generation: int, checksum: str | None) -> bool:
    """Whether its opening lists that commit. After a merge, it may have another number there."""
    return any(each.checksum == checksum for each in _earlier(sound, generation))


def _earlier(sound: SoundSegment, generation: int) -> Iterator[EarlierCommit]:
    following = generation
    while (segment := sound(following)) and segment.opening == generation:
        for record in segment.records():
            if not isinstance(record, EarlierCommit):
                return
            yield record
        following += 1
