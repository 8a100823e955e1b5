"""When a file counts as finished. No layer of FUSE or WebDAV says so, and none says "cancelled"."""

import re
import time
from enum import IntEnum, StrEnum
from typing import NamedTuple

from views.staging.model import Area, SealReason, StagedEntry, is_scratch_path
from views.staging.overlay.overlay import Overlay

CUT_OFF_WAIT = 30.0  # Seconds that an unfinished file waits for the rest of its bytes.
LOST_RELEASE_WAIT = 60.0  # A file was closed, but its handle was never given back.
ABANDONED_WAIT = 600.0  # A file was never closed, or Finder never took its mark off.
TEMPORARY_WAIT = 30.0  # A new file is named as scripts name one that they will rename.
SCRATCH_WAIT = 600.0  # A scratch file has outlived the program that wrote it.
_MOST_DOUBLINGS = 7

SCRATCH_REASON = "a hidden or temporary name; it is stored once it has rested, or at unmount"

_MAYBE_TEMPORARY = re.compile(r"tmp.*|temp[^a-z].*|sed[a-z0-9]{6}|.*\.(new|temp)", re.IGNORECASE)
_FINDER_BUSY = b"brokMACS"
_APPLE_DOUBLE_HEAD = 128


class Urgency(IntEnum):
    BACKGROUND = 0
    BEFORE_EDIT = 1  # Do not wait for whole files to settle.
    SYNC = 2  # Nor for closed files that look unfinished or temporary.
    FINAL = 3  # No writer will come back.


class State(StrEnum):
    WRITING = "writing"
    WAITING = "waiting"
    UNFINISHED = "unfinished"
    SCRATCH = "scratch"  # Never archived: litter, or a deleted file that is still open.
    SKIPPED = "skipped"  # Its name is hidden or temporary, so its program may not be done with it.
    FAILED = "failed"


class Readiness(NamedTuple):
    state: State
    reason: str | None = None
    wait: float | None = None  # Seconds of quiet before its check-in. None for never.


def readiness(overlay: Overlay, entry: StagedEntry, settle: float, urgency: Urgency) -> Readiness:
    """Of an entry with content that is not queued yet."""
    draft, path = entry.draft, overlay.path_of(entry)
    if entry.unlinked or entry.is_litter_at(path):
        return Readiness(State.SCRATCH)
    if entry.blank:
        return Readiness(State.UNFINISHED, "it has a size but no data")
    if urgency is Urgency.FINAL:
        return Readiness(State.WAITING, wait=0)
    if is_scratch_path(path) and not entry.recovered:
        return Readiness(State.SKIPPED, SCRATCH_REASON, _scratch_wait(overlay, entry, path, urgency))
    if entry.writers:
        closed = draft is None or draft.closed
        wait = LOST_RELEASE_WAIT if closed else ABANDONED_WAIT
        return Readiness(State.WRITING, "a program has it open", max(wait, settle))
    if entry.recovered:
        return Readiness(State.WAITING, wait=0)
    if finder_is_busy(overlay, entry):
        return Readiness(State.UNFINISHED, "Finder is still copying it", max(ABANDONED_WAIT, settle))
    if urgency is Urgency.SYNC:
        return Readiness(State.WAITING, wait=0)
    if draft and (draft.cut_off or draft.ends_early):
        return Readiness(State.UNFINISHED, "it ends too early", max(CUT_OFF_WAIT, settle))
    keeps_versions = entry.area in (Area.UNMANAGED, Area.CATEGORIES)
    if keeps_versions and entry.history is None and _MAYBE_TEMPORARY.fullmatch(entry.name):
        return Readiness(State.WAITING, wait=max(TEMPORARY_WAIT, settle))
    return Readiness(State.WAITING, wait=0 if urgency is Urgency.BEFORE_EDIT else settle)


def _scratch_wait(overlay: Overlay, entry: StagedEntry, path: str, urgency: Urgency) -> float | None:
    if entry.writers:
        return None
    if entry.area is not Area.UNMANAGED:
        return TEMPORARY_WAIT if urgency is Urgency.SYNC else SCRATCH_WAIT
    # Twice as long each time, or a database that is rewritten all day would fill the archive.
    return SCRATCH_WAIT * (1 << min(overlay.scratch_stores[path], _MOST_DOUBLINGS))


def finder_is_busy(overlay: Overlay, entry: StagedEntry) -> bool:
    """The mark is in an extended attribute or, as over WebDAV, in the file `._name`."""
    for name, value in entry.xattrs.items():
        if name.endswith("com.apple.FinderInfo") and value.startswith(_FINDER_BUSY):
            return True
    double = overlay.staged_child(entry.place, f"._{entry.name}")
    if double is None or double.draft is None:
        return False
    try:
        with double.draft.path.open("rb") as file:
            return _FINDER_BUSY in file.read(_APPLE_DOUBLE_HEAD)
    except OSError:
        return False


def seal_ready(overlay: Overlay, settle: float, urgency: Urgency) -> None:
    with overlay.changing():
        now = time.monotonic()
        for entry in [each for each in overlay.entries.values() if each.unsaved]:
            wait = readiness(overlay, entry, settle, urgency).wait
            # Whoever holds `io` may be in the middle of a write. Waiting for it here could deadlock.
            if wait is not None and now - entry.touched >= wait and entry.io.acquire(blocking=False):
                try:
                    if urgency is Urgency.FINAL and entry.draft:
                        entry.draft.abandon()
                    overlay.seal(entry, SealReason.SETTLED)
                finally:
                    entry.io.release()
