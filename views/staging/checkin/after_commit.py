"""Bringing the overlay up to date with a commit, also with one that a crash or an error left in doubt.

The results go to the log ahead, with the commit's token, just before the segment is written. If
that segment exists with that token, they happened. So nothing is checked in twice, or not at all.
"""

from collections.abc import Sequence

from store.core.commit import Commit
from store.core.repository import Repository
from views.staging.content import Draft, Stored
from views.staging.log.records import Record
from views.staging.model import Area, Result, StagedEntry
from views.staging.overlay.overlay import Overlay
from views.staging.overlay.rename_tracking import Histories

PLANNED_COMMIT = "intent"


def log_ahead(overlay: Overlay, commit: Commit, results: Sequence[Result]) -> Record:
    planned = {"segment": commit.number, "token": commit.token, "results": list(results)}
    with overlay.changing():
        overlay.note(PLANNED_COMMIT, planned)
    overlay.sync_log()
    return planned


def committed_results(repo: Repository, planned: Record | None) -> list[Result]:
    """The results that were logged ahead if their commit took place, else none."""
    if not planned or planned.keys() != {"segment", "token", "results"}:
        return []
    if not repo.journal.exists(planned["segment"]):
        return []
    results = planned["results"] if repo.journal.read(planned["segment"]).token == planned["token"] else []
    return [Result(pending_id, Stored(*stored), *rest) for pending_id, stored, *rest in results]


def settle(overlay: Overlay, histories: Histories, results: Sequence[Result]) -> None:
    """Call inside `overlay.changing()`."""
    files: dict[int, int] = {}
    filed: dict[object, int | None] = {}
    for result in results:
        if pending := overlay.queued.get(result.pending_id):
            overlay.dequeue(pending)
            filed[pending.content] = result.file_id
            if isinstance(pending.content, Draft):
                pending.content.stored = result.stored
            if pending.history and pending.history < 0 and result.file_id and not result.is_copy:
                files[pending.history] = result.file_id
    histories.resolve(files)
    for pending in list(overlay.queued.values()):
        if pending.history in files:
            pending.history = files[pending.history]
            overlay.queue(pending)
    for entry in list(overlay.entries.values()):
        if entry.area is not Area.BIN and (entry.content in filed or entry.history in files):
            _settle_entry(entry, filed.get(entry.content), files)
            overlay.rerecord(entry)
    overlay.generation += 1


def _settle_entry(entry: StagedEntry, filed_as: int | None, files: dict[int, int]) -> None:
    if entry.area is not Area.UNMANAGED:
        entry.filed_as = filed_as
    if entry.area is Area.CATEGORIES:  # Another shot may have taken the name.
        entry.history = filed_as
    if (draft := entry.draft) and draft.stored:
        entry.content = draft.stored
    if entry.history in files:
        entry.history, entry.rewritten = files[entry.history], True
