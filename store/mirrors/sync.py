"""Bringing mirrors up to date. It takes each mirror's own lock, and never makes a commit wait."""

import contextlib
import dataclasses
import logging
import time
from collections.abc import Callable, Iterator

from store.base.errors import DamageError, SiafsError
from store.base.progress import Progress, ProgressCounter
from store.core.journal.segments import Segment
from store.core.layout import segment_key
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.copies import known_path
from store.mirrors.errors import BlockedMirrorError, MirrorError
from store.mirrors.last_seen import LastSeen, read_last_seen, write_last_seen
from store.mirrors.opening import is_url, mirror_lock, mirror_names, open_mirror
from store.mirrors.position import backlog_after, mirror_position, our_checksum
from store.mirrors.transfer import Sent, Transfer

log = logging.getLogger(__name__)

Watcher = Callable[[str], contextlib.AbstractContextManager[Progress]]  # Given the mirror's name.

COMMIT_WAIT_SECONDS = 5  # How long a commit waits for a mirror's first answer, or for another sender.
PAUSE_SECONDS = 60  # How long commits then leave a mirror alone that made them wait in vain.
_REMIND_SECONDS = 24 * 3600


def sync_mirror(
    repo: Repository, name: str, progress: Progress | None = None, *, skip_damaged: bool = False
) -> Sent:
    """Send all that is committed, or raise the MirrorError that says why not.

    `skip_damaged` sends the journal past objects that are lost for good.
    """
    with mirror_lock(repo, name).held(), _recording_failure(repo, name):
        return _send(repo, name, open_mirror(repo, name), progress, skip_damaged)


def sync_mirrors(repo: Repository, watcher: Watcher | None = None) -> None:
    """Wait for every mirror in reach, and warn of each of the others."""
    for name in mirror_names(repo):
        try:
            with watcher(name) if watcher else contextlib.nullcontext() as progress:
                sync_mirror(repo, name, progress)
        except SiafsError as error:
            log.warning("%s", error)


def follow_with_mirrors(repo: Repository, watcher: Watcher | None = None) -> None:
    """After a commit: waits little for a mirror that is away, and warns of a lasting problem once a day."""
    for name in mirror_names(repo):
        before = read_last_seen(repo, name)
        if not _is_due(repo, name, before):
            continue
        try:
            with watcher(name) if watcher else contextlib.nullcontext() as progress:
                _follow(repo, name, progress)
        except SiafsError as error:
            after = read_last_seen(repo, name)
            if (after.problem, after.told) != (before.problem, before.told):
                log.warning("%s", error)


def _is_due(repo: Repository, name: str, seen: LastSeen) -> bool:
    if 0 < seen.retry - time.time() <= PAUSE_SECONDS:
        return False
    if not is_url(repo.settings.mirrors.get(name, "")):
        return True  # Looking costs next to nothing, and another disk may have taken its place.
    head = repo.head()
    return (seen.state, seen.commit, seen.checksum) != ("ok", head, our_checksum(repo, head))


def _follow(repo: Repository, name: str, progress: Progress | None) -> None:
    """A sender looks again after it frees the lock, so whoever finds the lock taken may leave."""
    lock, deadline = mirror_lock(repo, name), time.monotonic() + COMMIT_WAIT_SECONDS
    while True:
        with lock.if_free() as free:
            if free:
                head = repo.head()
                with _recording_failure(repo, name):
                    _send(repo, name, open_mirror(repo, name, timeout=COMMIT_WAIT_SECONDS), progress, False)
        if free and repo.head() == head:
            return
        if not free:
            if time.monotonic() > deadline:
                return
            time.sleep(0.02)


def _send(repo: Repository, name: str, store: Backend, progress: Progress | None, skip_damaged: bool) -> Sent:
    seen = read_last_seen(repo, name)
    position = mirror_position(repo, store, f"mirror {name} ({store.location})", seen)
    head = repo.head()
    if position and position != seen.commit:  # Whoever wrote these was cut off before recording it.
        store.settle([segment_key(number) for number in {min(seen.commit + 1, position), position}])
    seen = dataclasses.replace(seen, commit=position, checksum=our_checksum(repo, position))
    advance = ProgressCounter(progress, backlog_after(repo, position).bytes if progress else 0).advance

    def reached(segment: Segment) -> None:
        nonlocal seen
        seen = dataclasses.replace(seen, commit=segment.number, checksum=segment.checksum)
        write_last_seen(repo, name, seen)

    transfer = Transfer(repo, name, store, skip_damaged=skip_damaged, advance=advance, reached=reached)
    if position < head:
        if seen.sending:
            store.sweep()
        seen = dataclasses.replace(seen, sending=True)
        write_last_seen(repo, name, seen)
        transfer.run(position, head)
    if transfer.sent.damaged and not skip_damaged:
        raise _blocked(repo, name, transfer.sent.damaged)
    write_last_seen(repo, name, LastSeen(seen.commit, seen.checksum, int(time.time())))
    return transfer.sent


def _blocked(repo: Repository, name: str, damaged: list[str]) -> BlockedMirrorError:
    others = f" (and {len(damaged) - 1:,} more)" if len(damaged) > 1 else ""
    return BlockedMirrorError(
        f"mirror {name} stays behind: {known_path(repo, damaged[0])}{others} is damaged, with no good copy in "
        "reach; run `siafs fsck --repair`, or go on without it: `siafs mirror sync --skip-damaged`"
    )


@contextlib.contextmanager
def _recording_failure(repo: Repository, name: str) -> Iterator[None]:
    started = time.monotonic()
    try:
        yield
    except (MirrorError, DamageError, OSError) as error:
        failure = _as_mirror_error(name, error)
        seen, now = read_last_seen(repo, name), int(time.time())
        was_reported = seen.problem == str(failure) and 0 <= now - seen.told < _REMIND_SECONDS
        was_slow = time.monotonic() - started >= COMMIT_WAIT_SECONDS
        told, retry = seen.told if was_reported else now, now + PAUSE_SECONDS if was_slow else 0
        seen = dataclasses.replace(seen, state=failure.state, problem=str(failure), told=told, retry=retry)
        write_last_seen(repo, name, seen)
        if failure is error:
            raise
        raise failure from error


def _as_mirror_error(name: str, error: SiafsError | OSError) -> MirrorError:
    if isinstance(error, MirrorError):
        return error
    if isinstance(error, OSError):
        return MirrorError(
            f"mirror {name} cannot be written: {error.strerror or error}; see to that, then run `siafs mirror sync`"
        )
    return BlockedMirrorError(f"mirror {name} stays behind: {error}")
