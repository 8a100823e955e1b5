"""The stores that a run looks at. Each mirror must be in reach, be this archive's, and have every commit."""

import contextlib
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from store.base.locks import ArchiveLock
from store.core.repository import Repository
from store.core.workspace import PREFIX, dead_workspaces
from store.derived.metadata_files.writing import metadata_files_lock
from store.mirrors.backend import Backend
from store.mirrors.errors import DamagedMarkerError, ForeignMirrorError, MirrorError
from store.mirrors.last_seen import read_last_seen
from store.mirrors.lease import Lease
from store.mirrors.marker import MARKER_KEY
from store.mirrors.opening import (
    mirror_lock,
    mirror_names,
    mirror_store,
    open_mirror,
    own_store,
)
from store.mirrors.segments import newest_segment
from store.safety.fsck.findings import ARCHIVE, Code, Finding

_SIGN_OF_LIFE_SECONDS = 1.5  # Longer than any writer pauses between a commit and sending it.


@dataclass
class CheckedStore:
    name: str
    store: Backend
    newest: int  # Its newest segment when the run began. It must hold every object up to there.
    failure: str | None = None  # Why it went out of reach during the run.
    forked: bool = False
    catching_up: bool = False  # A running process is sending it the rest.

    @property
    def is_mirror(self) -> bool:
        return self.name != ARCHIVE


def usable(stores: Iterable[CheckedStore]) -> list[CheckedStore]:
    return [each for each in stores if each.failure is None and not each.forked]


@dataclass
class _MirrorWritersLock:
    repo: Repository
    mirror: CheckedStore

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        name = self.mirror.name
        with mirror_lock(self.repo, name).held(), Lease(self.repo, name, self.mirror.store).held():
            yield


def writers_lock(repo: Repository, checked: CheckedStore) -> ArchiveLock | _MirrorWritersLock:
    """A mirror's keeps other computers out too, and raises if its lease cannot be had."""
    return _MirrorWritersLock(repo, checked) if checked.is_mirror else repo.lock


def is_written_elsewhere(repo: Repository, mirror: CheckedStore) -> bool:
    """Another computer is sending to it, so what looks stray there may be on its way."""
    return Lease(repo, mirror.name, mirror.store).is_held_elsewhere()


def has_grown(mirror: CheckedStore) -> bool:
    """Segments have come since the run began, and may name objects that this archive does not know."""
    return newest_segment(mirror.store) > mirror.newest


def open_stores(repo: Repository) -> tuple[list[CheckedStore], list[Finding]]:
    """The archive's own comes first, but is looked at last: what the mirrors hold by now, it will hold too."""
    stores, findings = [CheckedStore(ARCHIVE, own_store(repo), 0)], []
    for name in mirror_names(repo):
        try:
            try:
                store = open_mirror(repo, name)
            except DamagedMarkerError:
                detail = "the marker that says whose mirror it is, is missing or damaged"
                findings.append(Finding(Code.MIRROR_DAMAGED, name, detail, paths=(MARKER_KEY,)))
                store = mirror_store(repo, name)
            stores.append(CheckedStore(name, store, newest_segment(store)))
        except (MirrorError, OSError) as error:
            code = Code.MIRROR_FOREIGN if isinstance(error, ForeignMirrorError) else Code.MIRROR_UNREACHABLE
            findings.append(Finding(code, name, str(error)))
    return stores, findings


def check_mirror_is_current(repo: Repository, mirror: CheckedStore, head: int) -> list[Finding]:
    if mirror.newest >= head:
        return []
    if _is_being_sent(repo, mirror):
        mirror.catching_up = True
        return []
    lacking = head - mirror.newest
    detail = f"it lacks the newest {f'{lacking:,} commits' if lacking > 1 else 'commit'}"
    return [Finding(Code.MIRROR_BEHIND, mirror.name, detail)]


def _is_being_sent(repo: Repository, mirror: CheckedStore) -> bool:
    """A mirror always trails a running import or mount a little. That is no fault, unless sending failed."""
    seen = read_last_seen(repo, mirror.name)
    deadline = time.monotonic() + (_SIGN_OF_LIFE_SECONDS if seen.state == "ok" else 0)
    while True:
        with mirror_lock(repo, mirror.name).if_free() as free:
            if not free or newest_segment(mirror.store) > mirror.newest:
                return True
        if seen.commit > mirror.newest or time.monotonic() >= deadline:
            return False
        if _is_anyone_writing(repo):
            return True
        time.sleep(0.1)


def _is_anyone_writing(repo: Repository) -> bool:
    for lock in (repo.lock, metadata_files_lock(repo)):
        with lock.if_free() as free:
            if not free:
                return True
    workspaces = {path for path in repo.layout.staging.glob(f"{PREFIX}*") if path.is_dir()}
    return bool(workspaces - set(dead_workspaces(repo.layout)))
