"""How far along this archive's journal a mirror is, and what it still lacks."""

from typing import NamedTuple

from sqlalchemy import bindparam, func, select

from store.core.catalog import tables as t
from store.core.catalog.reads.objects import segment_checksum
from store.core.catalog.session import Prepared
from store.core.layout import segment_key
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.errors import AheadMirrorError, ForkedMirrorError
from store.mirrors.last_seen import LastSeen
from store.mirrors.segments import segment_number, sound_segment

_TAIL = 80  # Bytes that hold a segment's last line.
_OBJECTS_AFTER = Prepared(
    select(func.count(), func.sum(t.objects.c.size)).where(t.objects.c.segment > bindparam("commit"))
)


class Backlog(NamedTuple):
    commits: int
    objects: int
    bytes: int


def backlog_after(repo: Repository, commit: int) -> Backlog:
    newest = repo.head()
    with repo.reading() as session:
        count, size = session.row(_OBJECTS_AFTER, commit=commit)
    return Backlog(max(0, newest - commit), count, int(size or 0))


def mirror_position(repo: Repository, store: Backend, label: str, seen: LastSeen | None = None) -> int:
    """The commit up to which the mirror has every segment. Raises ForkedMirrorError if it went its own way.

    If `seen` still holds, this takes three small requests; otherwise, a listing of the journal.
    """
    known = seen.commit if seen else 0
    if known and _ends_like_ours(repo, store, known) and store.stat(segment_key(known + 1)) is None:
        return known
    unbroken = newest = 0
    for entry in store.list("journal"):
        if number := segment_number(entry.key):
            newest = number
            unbroken += number == unbroken + 1
    head = repo.head()
    _require_same_history(repo, store, label, min(newest, head))
    for number in range(head + 1, newest + 1):
        if not repo.journal.exists(number) and sound_segment(store, number):
            raise AheadMirrorError(
                f"{label} has commits that this archive lacks, so nothing was sent; "
                "`siafs fsck --repair` fetches them"
            )
    return min(unbroken, head)


def our_checksum(repo: Repository, number: int) -> str | None:
    with repo.reading() as session:
        return segment_checksum(session, number)


def forked(label: str) -> ForkedMirrorError:
    return ForkedMirrorError(
        f"{label} has forked: another copy of this archive wrote to it, so nothing was sent; "
        "`siafs restore` it to a new folder to see what it holds"
    )


def _require_same_history(repo: Repository, store: Backend, label: str, last: int) -> None:
    """Each checksum covers the one before, so the newest readable segment speaks for all."""
    for number in range(last, 0, -1):
        if segment := sound_segment(store, number):
            if segment.checksum != our_checksum(repo, number):
                raise forked(label)
            return


def _ends_like_ours(repo: Repository, store: Backend, number: int) -> bool:
    key, checksum = segment_key(number), our_checksum(repo, number)
    try:
        entry = store.stat(key)
        tail = b"".join(store.read(key, offset=max(0, entry.size - _TAIL))) if entry else b""
    except OSError:
        return False
    return checksum is not None and checksum.encode() in tail
