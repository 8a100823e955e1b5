"""Files that wait for a decision."""

import json
from typing import Any

from sqlalchemy import func, select

from store.base.names import fold, from_bytes
from store.core.catalog import tables as t
from store.core.catalog.session import Session
from store.core.journal.records import FileHeld


def held_files(session: Session, *, name: str | None = None, sha256: str | None = None) -> list[FileHeld]:
    statement = select(t.held).order_by(t.held.c.id)
    if name is not None:
        statement = statement.where(t.held.c.key == fold(name))
    if sha256 is not None:
        statement = statement.where(t.held.c.sha256 == sha256)
    return [
        FileHeld(
            row.id,
            row.name,
            row.sha256,
            row.size,
            row.mtime_ns,
            from_bytes(row.source),
            row.reason,
            json.loads(row.categories),
            row.document_id,
        )
        for row in session.rows(statement)
    ]


def held_count(session: Session) -> int:
    count: int = session.scalar(select(func.count()).select_from(t.held))
    return count


def newest_held(session: Session, limit: int) -> list[dict[str, Any]]:
    newest = select(*t.held.c["name", "size", "reason", "time"]).order_by(t.held.c.id.desc()).limit(limit)
    return [row._asdict() for row in session.rows(newest)]
