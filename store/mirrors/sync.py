"""Bringing mirrors up to date. It takes each mirror's own lock, and never makes a commit wait."""

import contextlib
import hashlib
import logging
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

from store.base.errors import DamageError, SiafsError, raise_if_out_of_resources
from store.base.progress import Progress, ProgressCounter
from store.core.catalog.reads.purged import newest_purge
from store.core.layout import segment_key
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.cleaning import clean_store
from store.mirrors.disks import note_disk
from store.mirrors.errors import BlockedMirrorError, MirrorError, UnreachableMirrorError
from store.mirrors.instructions import leave_instructions
from store.mirrors.known_damage import forget_mended, known_damage
from store.mirrors.lacks import Lacks
from store.mirrors.last_seen import (
    PAUSE_SECONDS,
    LastSeen,
    read_last_seen,
    require_comparison,
    write_last_seen,
)
from store.mirrors.lease import Lease
from store.mirrors.opening import is_url, mirror_lock, mirror_names, no_answer, open_mirror
from store.mirrors.position import Standing, backlog_after, mirror_standing, our_checksum
from store.mirrors.shortfall import shortfall
from store.mirrors.transfer import Sent, Transfer

log = logging.getLogger(__name__)

Watcher = Callable[[str], contextlib.AbstractContextManager[Progress]]  # Given the mirror's name.

COMMIT_WAIT_SECONDS = 5  # How long a commit waits for a mirror's first answer, or for another sender.
RETRY_BYTES = 32 * 1024 * 1024  # Up to this much of what a mirror lacks is tried again after every commit.
_REMIND_SECONDS = 24 * 3600

# The commit for which this process last named each mirror's problem. A mount tries every half minute.
_named: WeakKeyDictionary[Repository, dict[str, tuple[int, str]]] = WeakKeyDictionary()


def sync_mirror(
    repo: Repository,
    name: str,
    progress: Progress | None = None,
    *,
    skip_damaged: bool = False,
    retry: bool = True,
    compare: bool = False,
) -> Sent:
    """Send all that can be sent, then raise the MirrorError that says what could not.

    With `skip_damaged`, single objects and segments that stay out are returned instead. Without `retry`,
    large ones that could not be sent before are tried only if something has changed. With `compare`, all
    names and sizes are compared even if the mirror looks as it was left.
    """
    with mirror_lock(repo, name).held(), _recording_failure(repo, name):
        store = open_mirror(repo, name)
        if compare:
            require_comparison(repo, name)
        sent = _send(repo, name, store, progress, retry, None)
        if retry:
            leave_instructions(store)
    if retry:
        note_disk(repo, name)
    if sent.lacks:
        error = shortfall(repo, name, sent.lacks)
        _note_named(repo, name, str(error))
        if not skip_damaged:
            raise error
    return sent


def sync_mirrors(repo: Repository, watcher: Watcher | None = None) -> list[str]:
    """Wait for every mirror. Warns of each that is away, and returns a line for each other that falls short."""
    problems = []
    for name in mirror_names(repo):
        try:
            with watcher(name) if watcher else contextlib.nullcontext() as progress:
                sync_mirror(repo, name, progress)
        except UnreachableMirrorError as error:
            log.warning("%s", error)
        except SiafsError as error:
            problems.append(str(error))
    return problems


def follow_with_mirrors(repo: Repository, watcher: Watcher | None = None) -> None:
    """After a commit. A mirror that is away is named once a day; one in reach that falls short, every time."""
    for name in mirror_names(repo):
        before, named = read_last_seen(repo, name), _named.get(repo, {}).get(name)
        if _is_due(repo, name, before):
            with (
                contextlib.suppress(MirrorError),  # It is recorded, and told below.
                watcher(name) if watcher else contextlib.nullcontext() as progress,
            ):
                _follow(repo, name, progress)
        after = read_last_seen(repo, name)
        if after.state == UnreachableMirrorError.state:
            if (after.problem, after.told) != (before.problem, before.told):
                log.warning("%s", after.problem)
        elif after.problem and named != (repo.head(), after.problem):
            _note_named(repo, name, after.problem)
            log.warning("%s", after.problem)


def note_no_answer(repo: Repository, name: str) -> None:
    """So that the commits that follow do not each wait for it."""
    before = read_last_seen(repo, name)
    _record_failure(repo, name, error := no_answer(repo, name), was_slow=True)
    if read_last_seen(repo, name).told != before.told:
        log.warning("%s", error)


def _is_due(repo: Repository, name: str, seen: LastSeen) -> bool:
    if seen.is_paused:
        return False
    if not is_url(repo.settings.mirrors.get(name, "")):
        return True  # Looking costs next to nothing, and another disk may have taken its place.
    head = repo.head()
    is_level = (seen.state, seen.commit, seen.checksum) == ("ok", head, our_checksum(repo, head))
    return not (is_level and seen.compared) or bool(known_damage(repo, name)) or awaits_cleaning(repo, seen)


def _follow(repo: Repository, name: str, progress: Progress | None) -> None:
    """A sender looks again after it frees the lock, so whoever finds the lock taken may leave."""
    lock, deadline = mirror_lock(repo, name), time.monotonic() + COMMIT_WAIT_SECONDS
    while True:
        with lock.if_free() as free:
            if free:
                head = repo.head()
                with _recording_failure(repo, name):
                    store = open_mirror(repo, name, timeout=COMMIT_WAIT_SECONDS)
                    _send(repo, name, store, progress, False, COMMIT_WAIT_SECONDS)
        if free and repo.head() == head:
            return
        if not free:
            if time.monotonic() > deadline:
                return
            time.sleep(0.02)


def _send(
    repo: Repository,
    name: str,
    store: Backend,
    progress: Progress | None,
    retry: bool,
    patience: float | None,
) -> Sent:
    seen = read_last_seen(repo, name)
    standing = mirror_standing(repo, name, store, seen, spot_check=retry)  # A commit has just fetched.
    if seen.cleaned and (standing.position != seen.commit or not seen.compared):  # It may be another disk.
        write_last_seen(repo, name, seen := replace(seen, cleaned=0))
    if standing.position != seen.commit:  # Whoever wrote these was cut off before recording it.
        numbers = {min(seen.commit + 1, standing.position), standing.position}
        store.settle([key for key in map(segment_key, numbers) if store.stat(key)])
    retry = bool(standing.lacks) and (retry or _is_worth_retrying(repo, standing.lacks, seen))
    sent, damage = Sent(lacks=standing.lacks), known_damage(repo, name)
    if retry or standing.position < repo.head() or standing.lacks != standing.listed:
        _record_position(repo, name, standing.position, standing.lacks)
        with Lease(repo, name, store).held(patience) as lease:
            if lease.waited or store.stat(segment_key(standing.position + 1)):
                standing = mirror_standing(repo, name, store, read_last_seen(repo, name))
            sent = _transfer(repo, name, store, standing, lease, progress, retry)
        position = read_last_seen(repo, name).commit
    else:
        position = standing.position
    forget_mended(repo, name, damage, sent.lacks)
    synced = seen.synced if sent.lacks else int(time.time())
    seen = LastSeen(position, our_checksum(repo, position), synced, cleaned=seen.cleaned)
    if sent.lacks:
        problem = str(shortfall(repo, name, sent.lacks))
        seen = replace(seen, state=sent.lacks.state, problem=problem, tried=_sources(repo, sent.lacks))
    write_last_seen(repo, name, replace(seen, compared=True, lacks=sent.lacks))
    if awaits_cleaning(repo, seen) and not sent.lacks.segments:
        _clean(repo, name, store, position, patience)
    return sent


def awaits_cleaning(repo: Repository, seen: LastSeen) -> bool:
    """Whether the mirror may still hold what was purged."""
    with repo.reading() as session:
        return newest_purge(session) not in (0, seen.cleaned)


def _clean(repo: Repository, name: str, store: Backend, position: int, patience: float | None) -> None:
    with Lease(repo, name, store).held(patience):
        if store.stat(segment_key(position + 1)):  # Another computer's, which may have taken a file again.
            return
        try:
            store.sweep()
            cleaned = clean_store(repo, store, position)
        except DamageError:
            require_comparison(repo, name)  # So that the next sync mends it.
            raise
    write_last_seen(repo, name, replace(read_last_seen(repo, name), cleaned=cleaned))


def _transfer(
    repo: Repository,
    name: str,
    store: Backend,
    standing: Standing,
    lease: Lease,
    progress: Progress | None,
    retry: bool,
) -> Sent:
    seen = read_last_seen(repo, name)
    if seen.sending or lease.waited:
        store.sweep()
    write_last_seen(repo, name, replace(seen, sending=True))
    size = (
        backlog_after(repo, standing.position, standing.lacks if retry else Lacks()).bytes if progress else 0
    )
    transfer = Transfer(
        repo,
        name,
        store,
        standing,
        lease,
        advance=ProgressCounter(progress, size).advance,
        reached=lambda position, lacks: _record_position(repo, name, position, lacks),
    )
    transfer.run(repo.head(), retry=retry)
    return transfer.sent


def _record_position(repo: Repository, name: str, position: int, lacks: Lacks) -> None:
    seen = replace(read_last_seen(repo, name), commit=position, checksum=our_checksum(repo, position))
    write_last_seen(repo, name, replace(seen, compared=True, lacks=lacks))


def _is_worth_retrying(repo: Repository, lacks: Lacks, seen: LastSeen) -> bool:
    """No commit should have to read a rotten video again, or write 4 GB of one that cannot fit."""
    return seen.tried != _sources(repo, lacks) or backlog_after(repo, repo.head(), lacks).bytes <= RETRY_BYTES


def _sources(repo: Repository, lacks: Lacks) -> str:
    """Changes when the lacks do, or when one of the archive's own copies is replaced."""
    digest = hashlib.sha256()
    for path in sorted([*map(repo.objects.path, lacks.objects), *map(repo.journal.path, lacks.segments)]):
        digest.update(path.name.encode())
        with contextlib.suppress(OSError):
            digest.update(b"%d" % os.stat(path).st_ctime_ns)
    return digest.hexdigest()


def _note_named(repo: Repository, name: str, problem: str) -> None:
    _named.setdefault(repo, {})[name] = (repo.head(), problem)


@contextlib.contextmanager
def _recording_failure(repo: Repository, name: str) -> Iterator[None]:
    started = time.monotonic()
    try:
        yield
    except (MirrorError, DamageError, OSError) as error:
        raise_if_out_of_resources(error)
        failure = as_mirror_error(name, error)
        _record_failure(repo, name, failure, was_slow=time.monotonic() - started >= COMMIT_WAIT_SECONDS)
        _note_named(repo, name, str(failure))
        if failure is error:
            raise
        raise failure from error


def _record_failure(repo: Repository, name: str, failure: MirrorError, *, was_slow: bool) -> None:
    seen, now = read_last_seen(repo, name), int(time.time())
    was_reported = seen.problem == str(failure) and 0 <= now - seen.told < _REMIND_SECONDS
    told, retry = seen.told if was_reported else now, now + PAUSE_SECONDS if was_slow else 0
    write_last_seen(
        repo, name, replace(seen, state=failure.state, problem=str(failure), told=told, retry=retry)
    )


def as_mirror_error(name: str, error: SiafsError | OSError) -> MirrorError:
    if isinstance(error, MirrorError):
        return error if f"mirror {name}" in str(error) else type(error)(f"mirror {name}: {error}")
    if isinstance(error, OSError):
        return MirrorError(
            f"mirror {name} cannot be written: {error.strerror or error}; see to that, then run `siafs mirror sync`"
        )
    return BlockedMirrorError(f"mirror {name} stays behind: {error}")
