"""The names and folders that the owner gave in unmanaged/. They count for as long as they stand there."""

from typing import Any

from sqlalchemy import Select, select

from store.core.catalog import tables as t
from store.core.catalog.session import Session
from store.library.search.comparing import among, like

_entries = t.working.c


def entries_named(
    session: Session, phrases: list[str], *, whole: bool = False, folders_only: bool = False
) -> list[int]:
    """Those that have the last phrase, whose folder has the one before, and so on."""
    entry = last = t.working.alias()
    statement = select(last.c.id).where(last.c.folder) if folders_only else select(last.c.id)
    for level, phrase in enumerate(reversed(phrases)):
        if level:
            child, entry = entry, t.working.alias()
            statement = statement.join(entry, entry.c.id == child.c.parent_id)
        matches = entry.c.words == phrase if whole else entry.c.words.contains(phrase)
        statement = statement.where(entry.c.words > "", matches)  # The first is for the index.
    return session.scalars(statement)


def photos_at(entry_ids: list[int], *, deep: bool = True) -> Select[Any]:
    """Those that these entries show, or hold."""
    chosen = among(_entries.id if deep else _entries.parent_id, entry_ids)
    found = (
        select(_entries.id, _entries.file_id).where(chosen).correlate(None).cte(recursive=deep, nesting=True)
    )
    if deep:
        below = t.working.alias()
        found = found.union(select(below.c.id, below.c.file_id).where(below.c.parent_id == found.c.id))
    files = t.files.alias()
    return select(files.c.photo_id).where(files.c.id.in_(select(found.c.file_id)))


def files_named(session: Session, pattern: str) -> list[int]:
    """`pattern` is folded, and may have a *."""
    named = select(_entries.file_id).where(_entries.words > "", like(_entries.key, pattern))
    return session.scalars(named.where(_entries.file_id.is_not(None)))
