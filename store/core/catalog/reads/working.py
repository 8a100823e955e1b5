"""The name table behind unmanaged/."""

import json
from collections.abc import Iterable
from typing import Any

from sqlalchemy import bindparam, select

from store.base.names import fold, from_bytes, nfc
from store.core.catalog import tables as t
from store.core.catalog.session import Prepared, Session
from store.core.journal.records import WorkingSet

ROOT = 0
# Ids below this are counted out by commits. A view that needs an id before its commit draws one from here
# up to 2**53, the largest whole number that every JSON reader keeps exact.
FIRST_CHOSEN_ID = 2**40

_ENTRIES = select(*list(t.working.c)[:-2])
_ID: Any = bindparam("id")
_BY_ID = Prepared(_ENTRIES.where(t.working.c.id == _ID))
_CHILDREN = Prepared(_ENTRIES.where(t.working.c.parent_id == _ID).order_by(t.working.c.key))
_ANY_CHILD = Prepared(select(t.working.c.id).where(t.working.c.parent_id == _ID).limit(1))
_ALIKE = Prepared(_ENTRIES.where(t.working.c.parent_id == _ID, t.working.c.key == bindparam("key")))
_OF_FILE = Prepared(_ENTRIES.where(t.working.c.file_id == _ID).order_by(t.working.c.id))
_OF_OBJECT = Prepared(_ENTRIES.where(t.working.c.sha256 == _ID).order_by(t.working.c.id))


def entry_by_id(session: Session, entry_id: int) -> WorkingSet | None:
    return next(iter(_all(session, _BY_ID, id=entry_id)), None)


def entry_named(session: Session, parent: int, name: str) -> WorkingSet | None:
    """Letter case counts here, as on the disks that people copy from. The Unicode form does not."""
    return next(
        (entry for entry in entries_alike(session, parent, name) if nfc(entry.name) == nfc(name)), None
    )


def entries_alike(session: Session, parent: int, name: str) -> list[WorkingSet]:
    """Entries that differ from `name` in case at most."""
    return _all(session, _ALIKE, id=parent, key=fold(name))


def entry_at(session: Session, parts: Iterable[str]) -> WorkingSet | None:
    entry = None
    for part in parts:
        entry = entry_named(session, entry.entry if entry else ROOT, part)
        if entry is None:
            break
    return entry


def children(session: Session, parent: int) -> list[WorkingSet]:
    return _all(session, _CHILDREN, id=parent)


def has_children(session: Session, parent: int) -> bool:
    return session.row(_ANY_CHILD, id=parent) is not None


def entries_of_file(session: Session, file_id: int) -> list[WorkingSet]:
    return _all(session, _OF_FILE, id=file_id)


def entries_of_object(session: Session, sha256: str) -> list[WorkingSet]:
    return _all(session, _OF_OBJECT, id=sha256)


def entry_path(session: Session, entry: WorkingSet) -> str:
    """Below unmanaged/."""
    parts = [entry.name]
    while above := entry_by_id(session, entry.parent):
        parts.append(above.name)
        entry = above
    return "/".join(reversed(parts))


def _all(session: Session, statement: Prepared, **parameters: Any) -> list[WorkingSet]:
    return [_entry(*row) for row in session.rows(statement, **parameters)]


def _entry(entry: int, parent: int, name: bytes, *rest: Any) -> WorkingSet:
    mtime_ns, folder, sha256, size, file, mode, xattrs, automatic = rest
    xattrs = json.loads(xattrs) if xattrs else {}
    return WorkingSet(
        entry, parent, from_bytes(name), mtime_ns, folder, sha256, size, file, mode, xattrs, automatic
    )
