"""Taking over the commits that a mirror has beyond this archive, so that the next commit does not fork it."""

import contextlib
import dataclasses
import logging
from collections.abc import Iterable, Iterator
from functools import partial

from store.base.errors import ConflictError, SiafsError
from store.core.catalog.reads.objects import object_by_sha256
from store.core.format_upgrade import raise_format
from store.core.journal.generations import earlier_checksum, generation_at, purge_at, takes_in
from store.core.journal.records import ObjectStored
from store.core.journal.segments import Segment
from store.core.layout import object_key, segment_key
from store.core.repository import Repository
from store.core.staging_folder import has_working_tree
from store.mirrors import sync
from store.mirrors.backend import Backend, Upload, batches
from store.mirrors.copies import matching_sha256
from store.mirrors.errors import MirrorError, UnreachableMirrorError
from store.mirrors.finder import Copy, CopyFinder, StoreSource
from store.mirrors.foreign_purge import require_agreed_purge
from store.mirrors.known_damage import note_damaged_object
from store.mirrors.last_seen import read_last_seen, write_last_seen
from store.mirrors.opening import mirror_names, mirror_store, open_mirror, own_store
from store.mirrors.position import our_checksum
from store.mirrors.segments import newest_segment, sound_segment
from store.mirrors.timeouts import CallWithTimeout

log = logging.getLogger(__name__)


class Fetcher:
    """Call it before each commit. With nothing to fetch, that is one look at each mirror."""

    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        self._level: set[str] = set()  # Mirrors that had nothing beyond the archive at the last look.

    def __call__(self) -> None:
        """Raises ConflictError if a mirror is ahead and its commits cannot be had."""
        for name in mirror_names(self._repo):
            seen = read_last_seen(self._repo, name)
            if seen.is_paused and seen.state == UnreachableMirrorError.state:
                continue
            if store := self._open_if_ahead(name, sync.COMMIT_WAIT_SECONDS):
                try:
                    with self._repo.lock.held():
                        _fetch(self._repo, name, store)
                except (MirrorError, OSError) as error:
                    raise _unfetchable(name, str(getattr(error, "strerror", None) or error)) from error

    def _open_if_ahead(self, name: str, timeout: float) -> Backend | None:
        """Whatever is wrong with a mirror is told when the commit is sent to it."""
        repo, was_level = self._repo, name in self._level
        self._level.discard(name)
        with contextlib.suppress(SiafsError, OSError):
            store, head = mirror_store(repo, name), repo.head()

            def is_ahead() -> bool:
                if was_level and store.stat(segment_key(head)):  # A purge or a merge deletes it.
                    return store.stat(segment_key(head + 1)) is not None
                return newest_segment(store) > head  # Slower, but it sees past a gap.

            try:
                if CallWithTimeout(("ahead", repo.id, store.location), is_ahead).result(timeout):
                    return open_mirror(repo, name, timeout=timeout)
            except TimeoutError:
                sync.note_no_answer(repo, name)
            else:
                self._level.add(name)
        return None


def _fetch(repo: Repository, name: str, store: Backend) -> None:
    repo.catch_up()
    head, sound = repo.head(), partial(sound_segment, store)
    newest = next((number for number in range(newest_segment(store), head, -1) if sound(number)), 0)
    if not newest or not _continues_ours(repo, name, store, head, newest):
        return
    last = sound(newest)
    if (
        last
        and last.opening
        and last.generation != last.opening > head + 1
        and not store.stat(segment_key(head + 1))
    ):
        return  # Another computer's purge or merge has not arrived whole, so it does not count yet.
    if _renumbers_ours(repo, store, head, newest) and has_working_tree(repo.layout.staging):
        # A tree knows files by their ids, so its next save could go into another's history.
        log.warning("mirror %s has a merge that gives files other numbers; unmount, then `siafs sync`", name)
        return
    require_agreed_purge(repo, name, store, newest)
    for batch in batches(_segments(repo, name, store, head, newest), lambda each: 8 * len(each.data)):
        records = (each for segment in batch for each in segment.records())
        fetch_objects(repo, name, store, (each for each in records if isinstance(each, ObjectStored)))
        if any(each.format > repo.settings.format for each in batch):
            raise_format(repo.layout, repo.settings)
        for segment in batch:
            repo.journal.put(segment)
    repo.journal.note_reach(newest)
    repo.catch_up()
    if (seen := read_last_seen(repo, name)).commit == head:
        write_last_seen(
            repo, name, dataclasses.replace(seen, commit=newest, checksum=our_checksum(repo, newest))
        )
    log.warning("mirror %s was ahead of this archive, which has fetched its commits up to %d", name, newest)


def _continues_ours(repo: Repository, name: str, store: Backend, head: int, newest: int) -> bool:
    """False for a fork, which no fetch can mend."""
    sound = partial(sound_segment, store)
    if head < purge_at(sound, newest) and earlier_checksum(
        sound, first := generation_at(sound, newest), head
    ):
        return takes_in(sound, first, our_checksum(repo, head))
    if following := sound_segment(store, head + 1):
        return following.previous == our_checksum(repo, head)
    if same := sound_segment(store, head):
        return same.checksum == our_checksum(repo, head)
    if listed := earlier_checksum(sound, generation_at(sound, newest), head):
        return listed == our_checksum(repo, head)
    raise _unfetchable(name, f"its journal segment {head + 1} is missing or damaged")


def _renumbers_ours(repo: Repository, store: Backend, head: int, newest: int) -> bool:
    """Whether another computer has merged the commits that this one ends in."""
    sound = partial(sound_segment, store)
    if head >= purge_at(sound, newest):
        return False
    return earlier_checksum(sound, generation_at(sound, newest), head) not in (None, our_checksum(repo, head))


def _segments(repo: Repository, name: str, store: Backend, head: int, newest: int) -> Iterator[Segment]:
    first_needed = generation_at(partial(sound_segment, store), newest)
    first = max(head + 1, purge_at(partial(sound_segment, store), newest))
    previous = our_checksum(repo, first - 1)
    for number in range(first, newest + 1):
        segment = sound_segment(store, number)
        if segment and segment.archive == repo.id and previous in (None, segment.previous):
            yield segment
        elif segment or number >= first_needed:
            raise _unfetchable(name, f"its journal segment {number} is missing or damaged")
        previous = segment.checksum if segment else None


def fetch_objects(repo: Repository, name: str, store: Backend, records: Iterable[ObjectStored]) -> None:
    """One that the mirror has lost holds up no other. fsck looks for it in the other stores."""
    finder = CopyFinder(lambda: [StoreSource(f"mirror {name}", store)], skip_failing=False)
    own = own_store(repo)
    for batch in batches(records, lambda each: each.size):
        with repo.reading() as session:
            new = [each for each in batch if object_by_sha256(session, each.sha256) is None]
        for each in new:
            if not repo.objects.is_sound(each.sha256, each.xxh3):
                own.quarantine_if_present(object_key(each.sha256))
        for sha256 in finder.send_objects(own, {each.sha256: partial(_upload, each) for each in new}):
            note_damaged_object(repo, name, sha256, object_key(sha256))
            if not repo.objects.path(sha256).exists():
                repo.on_damage(sha256)
                log.warning(
                    "mirror %s has no good copy of object %s; run `siafs fsck --repair`", name, sha256[:12]
                )


def _upload(record: ObjectStored, copy: Copy) -> Upload:
    chunks = matching_sha256(copy.read(), record.sha256)
    return Upload(object_key(record.sha256), chunks, record.stored, record.size)


def _unfetchable(name: str, cause: str) -> ConflictError:
    return ConflictError(
        f"mirror {name} has later commits that cannot be fetched ({cause}), and a change would fork it; "
        f"run `siafs fsck --repair`, or go on without it: `siafs mirror remove {name}`"
    )
