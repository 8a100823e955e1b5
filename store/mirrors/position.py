"""How far along this archive's journal a mirror is, and what it still lacks."""

import math
import shlex
import time
from functools import partial
from typing import NamedTuple

from sqlalchemy import bindparam, func, select

from store.core.catalog import tables as t
from store.core.catalog.reads.objects import is_own_commit, object_by_sha256, segment_checksum
from store.core.catalog.reads.purged import newest_purge
from store.core.catalog.session import Prepared
from store.core.journal.generations import generation_at, has_purged_apart
from store.core.layout import segment_key
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.comparison import compare
from store.mirrors.errors import AheadMirrorError, ForkedMirrorError
from store.mirrors.known_damage import known_damage
from store.mirrors.lacks import DAMAGED, Lacks, sound_lacks
from store.mirrors.last_seen import LastSeen
from store.mirrors.segments import newest_segment, segment_number, sound_segment
from store.mirrors.spot_check import journal_looks_whole, objects_look_whole

PURGED_APART = "that copy has purged files that this one may still hold, or has merged"

_SHARE_FOR_LISTING = 0.2  # Of the time that a report has.
_OBJECTS_AFTER = Prepared(
    select(func.count(), func.sum(t.objects.c.size)).where(t.objects.c.segment > bindparam("commit"))
)


class Backlog(NamedTuple):
    commits: int
    objects: int
    bytes: int


class Standing(NamedTuple):
    position: int  # The mirror holds every segment and object up to this commit, but for `lacks`.
    lacks: Lacks
    listed: Lacks | None  # What the mirror's own list says. None if that is damaged.


def backlog_after(repo: Repository, commit: int, lacks: Lacks) -> Backlog:
    commits = max(0, repo.head() - commit) + len(lacks.segments)
    with repo.reading() as session:
        count, size = session.row(_OBJECTS_AFTER, commit=commit)
        lacking = list(filter(None, (object_by_sha256(session, sha256) for sha256 in lacks.objects)))
    return Backlog(commits, count + len(lacking), int(size or 0) + sum(each.size for each in lacking))


def mirror_standing(
    repo: Repository,
    name: str,
    store: Backend,
    seen: LastSeen,
    deadline: float = math.inf,
    *,
    spot_check: bool = True,
) -> Standing:
    """Raises ForkedMirrorError if the mirror went its own way.

    If `seen` still holds, this takes a few requests; otherwise, a comparison of all names and sizes.
    Without `spot_check` only its newest segment is looked at, and the place of the next.
    """
    label, listed = f"mirror {name} ({store.location})", sound_lacks(store)
    lacks = known_damage(repo, name) | seen.lacks | (listed or Lacks())
    # Whatever took one file may have taken others.
    is_as_left = (
        listed is not None and not lacks.exceeds(seen.lacks) and _still_holds(repo, store, seen, lacks)
    )
    if is_as_left and (not spot_check or _looks_whole(repo, store, seen.commit, lacks, deadline)):
        position = seen.commit
    else:
        sizes = _segment_sizes(store)
        position = _position(repo, store, label, max(sizes, default=0))
        lacks = compare(repo, name, store, sizes, position, deadline) | lacks
        lacks.segments |= {number: DAMAGED for number in sizes if number > position}
    return Standing(position, _needed(repo, store, lacks, position), listed)


def mirror_position(repo: Repository, store: Backend, label: str) -> int:
    """The newest of this archive's commits that the mirror has a segment for, or ForkedMirrorError."""
    return _position(repo, store, label, max(_segment_sizes(store), default=0))


def our_checksum(repo: Repository, number: int) -> str | None:
    with repo.reading() as session:
        return segment_checksum(session, number)


def forked(label: str, *, has_purged: bool = False) -> ForkedMirrorError:
    name = shlex.quote(label.removeprefix("mirror ").partition(" (")[0])
    return ForkedMirrorError(
        f"{label} has forked: another copy of this archive wrote to it, so nothing was sent; "
        f"`siafs mirror merge {name}` joins the two" + (f"; {PURGED_APART}" if has_purged else "")
    )


def require_same_history(repo: Repository, store: Backend, label: str, last: int) -> None:
    """Each checksum covers the one before, so the newest readable segment speaks for all."""
    for number in range(last, 0, -1):
        if segment := sound_segment(store, number):
            if segment.checksum != our_checksum(repo, number):
                purge = sound_segment(store, segment.purge) if segment.purge else None
                raise forked(
                    label, has_purged=bool(purge and purge.checksum != our_checksum(repo, purge.number))
                )
            return


def _segment_sizes(store: Backend) -> dict[int, int]:
    return {number: entry.size for entry in store.list("journal") if (number := segment_number(entry.key))}


def _position(repo: Repository, store: Backend, label: str, newest: int) -> int:
    head = repo.head()
    if newest > head and has_purged_apart(
        partial(sound_segment, store), newest, head, our_checksum(repo, head)
    ):
        raise forked(label, has_purged=True)
    if (common := _position_before_merge(repo, store, newest)) is not None:
        return common
    require_same_history(repo, store, label, min(newest, head))
    for number in range(head + 1, newest + 1):
        if not repo.journal.exists(number) and sound_segment(store, number):
            raise AheadMirrorError(
                f"{label} has commits that this archive lacks, so nothing was sent; `siafs sync` fetches them"
            )
    return min(newest, head)


def _position_before_merge(repo: Repository, store: Backend, newest: int) -> int | None:
    """For a store that ends in commits which a merge has given other numbers: the last that kept its own."""
    with repo.reading() as session:
        if newest >= newest_purge(session):
            return None
        segments = filter(None, (sound_segment(store, number) for number in range(newest, 0, -1)))
        last = next(segments, None)
        if not last or last.checksum == segment_checksum(session, last.number):
            return None
        if not is_own_commit(session, last.checksum):
            return None
        return next(
            (each.number for each in segments if each.checksum == segment_checksum(session, each.number)), 0
        )


def _still_holds(repo: Repository, store: Backend, seen: LastSeen, lacks: Lacks) -> bool:
    """Its newest segment is whole and ours, and nobody has added one."""
    if not seen.compared or seen.commit > repo.head() or store.stat(segment_key(seen.commit + 1)):
        return False
    for number in range(seen.commit, 0, -1):
        if segment := sound_segment(store, number):
            return segment.checksum == our_checksum(repo, number)
        if number not in lacks.segments:
            break
    return False


def _looks_whole(repo: Repository, store: Backend, last: int, lacks: Lacks, deadline: float) -> bool:
    now = time.monotonic()
    return (
        newest_segment(store) <= last
        and journal_looks_whole(repo, store, last, lacks, now + _SHARE_FOR_LISTING * (deadline - now))
        and objects_look_whole(repo, store, last, lacks)
    )


def _needed(repo: Repository, store: Backend, lacks: Lacks, position: int) -> Lacks:
    """Without what is sent in its turn anyway, and the segments from before the mirror's generation."""
    first = generation_at(partial(sound_segment, store), position) if lacks.segments else 1
    with repo.reading() as session:
        first = max(first, newest_purge(session))
        objects = {
            sha256: reason
            for sha256, reason in lacks.objects.items()
            if (stored := object_by_sha256(session, sha256)) and stored.segment <= position
        }

    def stops_a_restore(number: int) -> bool:
        if number <= position:
            return number >= first
        return store.stat(segment_key(number)) is not None and sound_segment(store, number) is None

    return Lacks(objects, {n: reason for n, reason in lacks.segments.items() if stops_a_restore(n)})
