"""What a staging folder holds, by its log and by the drafts that are really there."""

from pathlib import Path
from typing import NamedTuple

from views.staging.content import Draft
from views.staging.log.directory import StagingDirectory
from views.staging.log.file import read_log
from views.staging.log.records import Reader, Record, records_of
from views.staging.model import PendingCheckIn, StagedEntry


class Contents(NamedTuple):
    records: dict[str, Record]
    entries: list[StagedEntry]
    queued: list[PendingCheckIn]
    removed: list[int]
    unlogged: list[Path]  # Drafts that no record names. Any of them may be someone's only copy.


def read_contents(directory: StagingDirectory) -> Contents:
    if directory.closed_log.exists():
        return Contents({}, [], [], [], [])
    records, reader = read_log(directory.log), Reader(directory.path)
    entries, queued = records_of(records, "entry", reader.entry), records_of(records, "save", reader.pending)
    waiting = {pending.content for pending in queued}
    for entry in entries:
        if entry.draft and entry.draft not in waiting:  # The record that queued it may be lost.
            entry.unsaved = True
    named = {each.path for each in waiting | {entry.content for entry in entries} if isinstance(each, Draft)}
    unlogged = [
        path for path in directory.drafts() if path not in named and f"cancelled:{path.name}" not in records
    ]
    return Contents(
        records, entries, queued, records_of(records, "removed", lambda each: each["id"]), unlogged
    )
