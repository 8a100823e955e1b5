"""Telling the owner what a mirror lacks, and what to do about it."""

from itertools import chain, islice

from store.core.repository import Repository
from store.mirrors.copies import known_path
from store.mirrors.errors import BlockedMirrorError, MirrorError
from store.mirrors.lacks import NO_GOOD_COPY, NO_ROOM, TOO_LARGE, Lacks

_NAMED = 10
_ADVICE = {
    NO_GOOD_COPY: "run `siafs fsck --repair`, or import the original again",
    TOO_LARGE: "use a disk that takes large files, such as one with exFAT",
    NO_ROOM: "free some space, then run `siafs mirror sync`",
}


def shortfall(repo: Repository, name: str, lacks: Lacks) -> MirrorError:
    count = len(lacks.segments) + len(lacks.objects)
    segments = (f"journal segment {number} {reason}" for number, reason in sorted(lacks.segments.items()))
    objects = (f"{known_path(repo, sha256)} {reason}" for sha256, reason in lacks.objects.items())
    named = list(islice(chain(segments, objects), _NAMED))
    if count > _NAMED:
        named.append(f"and {count - _NAMED:,} more")
    reasons = set(lacks.objects.values())
    advice = [line for reason, line in _ADVICE.items() if reason in reasons]
    if NO_GOOD_COPY in lacks.segments.values() and NO_GOOD_COPY not in reasons:
        advice.insert(0, "run `siafs fsck --repair`")
    advice = advice or ["run `siafs mirror sync`"]
    kind = BlockedMirrorError if lacks.state == BlockedMirrorError.state else MirrorError
    return kind(f"mirror {name} is incomplete: {'; '.join(named + advice)}")
