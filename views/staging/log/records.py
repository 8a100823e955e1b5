"""Entries and pending check-ins as they are written to the staging log. Its keys are part of the format."""

import contextlib
from base64 import b64decode, b64encode
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from views.staging.content import Content, Draft, DraftState, LastChange, Stored
from views.staging.model import Area, PendingCheckIn, Place, SealReason, StagedEntry

Record = dict[str, Any]
T = TypeVar("T")

_PLAIN_ENTRY = ("id", "name", "is_folder", "mode", "mtime_ns", "history", "unsaved", "rewritten", "has_row")
_PLAIN_PENDING = ("id", "name", "mtime_ns", "history", "cut_off", "problem")


def entry_record(entry: StagedEntry) -> Record:
    record = {name: getattr(entry, name) for name in _PLAIN_ENTRY}
    xattrs = {name: b64encode(value).decode() for name, value in entry.xattrs.items()}
    record |= {"filed_as": entry.filed_as} if entry.filed_as else {}
    return record | {"place": entry.place, "content": _content_record(entry.content), "xattrs": xattrs}


def pending_record(pending: PendingCheckIn) -> Record:
    record = {name: getattr(pending, name) for name in _PLAIN_PENDING}
    return record | {
        "place": pending.place,
        "content": _content_record(pending.content),
        "ending": pending.reason,
        "scratch": pending.scratch,
    }


def _content_record(content: Content) -> Record | None:
    if isinstance(content, Draft):
        return {
            "draft": content.path.name,
            "size": content.size,
            "closed": content.closed,
            "blank": content.blank,
            "cut_off": content.cut_off,
        }
    return content._asdict() if content else None


class Reader:
    """Reads one log's records. Those that name the same draft share it again."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.drafts: dict[str, Draft] = {}

    def entry(self, record: Record) -> StagedEntry:
        entry = StagedEntry(
            **{name: record[name] for name in _PLAIN_ENTRY},
            place=_place(record),
            xattrs={name: b64decode(value) for name, value in record["xattrs"].items()},
            content=self._content(record["content"]),
            filed_as=record.get("filed_as"),
            recovered=True,
        )
        if record["content"] and not entry.content:  # A power cut took the draft: go back to the archive's.
            entry.unsaved = entry.rewritten = False
        return entry

    def pending(self, record: Record) -> PendingCheckIn | None:
        content = self._content(record["content"])
        if content is None:
            return None
        pending = PendingCheckIn(
            **{name: record[name] for name in _PLAIN_PENDING},
            place=_place(record),
            content=content,
            reason=SealReason(record["ending"]),
            scratch=record.get("scratch", False),
        )
        pending.cut_off |= content.size != record["content"]["size"]
        return pending

    def _content(self, record: Record | None) -> Content:
        if record is None:
            return None
        if "draft" not in record:
            return Stored(**record)
        path = self._folder / Path(record["draft"]).name
        if path.name not in self.drafts:
            try:
                size = path.stat().st_size
            except FileNotFoundError:
                return None
            whole = record["closed"] and record["size"] == size
            # Frozen, because a check-in that was cut short may have linked it into the archive.
            state = DraftState.FROZEN_CLOSED if record["closed"] else DraftState.FROZEN_OPEN
            draft = self.drafts[path.name] = Draft(path, size, state)
            if record["cut_off"] or not whole:
                draft.last_change = LastChange.BROKEN_OFF
            if whole and record["blank"]:
                draft.mark_blank()
        return self.drafts[path.name]


def _place(record: Record) -> Place:
    area, folder, path = record["place"]
    return Place(Area(area), folder, path)


def records_of(records: dict[str, Record], kind: str, parse: Callable[[Record], T | None]) -> list[T]:
    """Those of one kind ("entry", "save" or "removed"), oldest first, less any that damage has spoilt."""
    parsed = []
    for key, record in records.items():
        with contextlib.suppress(LookupError, TypeError, ValueError, AttributeError):
            if key.startswith(f"{kind}:") and (each := parse(record)) is not None:
                parsed.append(each)
    return parsed
