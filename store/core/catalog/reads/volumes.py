"""Offline volumes."""

from typing import NamedTuple

from sqlalchemy import select

from store.core.catalog import tables as t
from store.core.catalog.session import Session


class Volume(NamedTuple):
    id: int
    label: str
    location: str
    time: str
    size: int
    journal: str  # JSON, as in the record.


def all_volumes(session: Session) -> list[Volume]:
    return list(map(Volume._make, session.rows(select(t.volumes).order_by(t.volumes.c.id))))


def volumes_holding(session: Session, sha256: str) -> list[Volume]:
    holding = select(t.volume_objects.c.volume_id).where(t.volume_objects.c.sha256 == sha256)
    rows = session.rows(select(t.volumes).where(t.volumes.c.id.in_(holding)).order_by(t.volumes.c.id))
    return list(map(Volume._make, rows))
