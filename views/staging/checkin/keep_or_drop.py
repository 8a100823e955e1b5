"""Whether a queued file is worth archiving, now that its format is known."""

import time
from enum import Enum, auto
from itertools import zip_longest
from pathlib import Path

from store.base.digests import read_chunks
from store.ingest.model import ExaminedFile
from views.staging.checkin.when_ready import CUT_OFF_WAIT
from views.staging.content import Draft
from views.staging.model import PendingCheckIn, SealReason

_MEDIA = ("image/", "video/", "audio/", "application/pdf", "application/vnd.adobe.photoshop")


class KeepOrDrop(Enum):
    KEEP = auto()
    DROP = auto()
    WAIT = auto()  # The rest of it, or a second attempt, may still come.


def keep_or_drop(
    pending: PendingCheckIn, file: ExaminedFile, successor: PendingCheckIn | None, *, may_wait: bool
) -> KeepOrDrop:
    """`successor` is the next one under the same path, if one is queued."""
    metadata, draft = file.metadata, pending.content
    if not isinstance(draft, Draft):
        return KeepOrDrop.KEEP
    if metadata.complete and not pending.cut_off:
        is_precious = pending.file_id is not None or (metadata.mime or "").startswith(_MEDIA)
        if pending.reason is SealReason.DELETED and not is_precious:  # Some program's temporary file.
            return KeepOrDrop.DROP
        is_filler = pending.reason is SealReason.PATCHED and _is_start_of(draft.path, None)
        return KeepOrDrop.DROP if is_filler else KeepOrDrop.KEEP
    if pending.reason in (SealReason.DELETED, SealReason.PATCHED):  # A copy that was cancelled, or went on.
        return KeepOrDrop.DROP
    again = successor.content if successor and pending.reason is SealReason.REPLACED else None
    retry = again.path if isinstance(again, Draft) else None
    if _is_start_of(draft.path, retry):
        return KeepOrDrop.DROP
    if may_wait and successor is None and not draft.ends_early and not pending.cut_off:
        return KeepOrDrop.WAIT if time.monotonic() < pending.sealed + CUT_OFF_WAIT else KeepOrDrop.KEEP
    return KeepOrDrop.KEEP


def _is_start_of(part: Path, whole: Path | None) -> bool:
    """Whether `part` holds nothing but the first bytes of `whole`, and then perhaps zeros."""
    ended = False
    for ours, theirs in zip_longest(read_chunks(part), read_chunks(whole) if whole else (), fillvalue=b""):
        if not ours:
            break
        if not ended and theirs.startswith(ours):
            continue
        data = ours.rstrip(b"\0")
        if data and (ended or not theirs.startswith(data)):
            return False
        ended = True
    return True
