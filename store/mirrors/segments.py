"""The journal of any store."""

import re

from store.base.errors import DamageError
from store.core.journal.segments import Segment, decode_segment
from store.core.layout import segment_key
from store.mirrors.backend import Backend

_SHARD = re.compile(r"[0-9]{6}")
_SEGMENT_KEY = re.compile(r"journal/[0-9]{6}/([0-9]{9})\.jsonl")
_SEGMENTS_TO_ASK = 20


def segment_number(key: str) -> int | None:
    match = _SEGMENT_KEY.fullmatch(key)
    return int(match[1]) if match and segment_key(int(match[1])) == key else None


def newest_segment(store: Backend) -> int:
    """The highest number there; 0 for none."""
    for shard in reversed(store.folders("journal")):
        if _SHARD.fullmatch(shard):
            numbers = (segment_number(entry.key) or 0 for entry in store.list(f"journal/{shard}"))
            if newest := max(numbers, default=0):
                return newest
    return 0


def sound_segment(store: Backend, number: int) -> Segment | None:
    """None if it is missing, unreadable or corrupt."""
    try:
        return decode_segment(store.read_bytes(segment_key(number)), number)
    except (OSError, DamageError):
        return None


def journal_owner(store: Backend) -> str | None:
    """The archive's id, as the first readable segment gives it. After a purge, that is among the newest."""
    numbers = range(1, newest_segment(store) + 1)
    for number in (*numbers[:_SEGMENTS_TO_ASK], *numbers[_SEGMENTS_TO_ASK:][::-1][:_SEGMENTS_TO_ASK]):
        if segment := sound_segment(store, number):
            return segment.archive
    return None
