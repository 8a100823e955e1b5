"""What has become of many files, in few words each."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sqlalchemy import case, select

from store.core.catalog import tables as t
from store.core.catalog.session import Among, Session, in_chunks


class Standing(NamedTuple):
    file_id: int
    photo_id: int
    kind: str
    date_source: str | None  # None for bookkeeping.
    trashed: bool


_STANDINGS = Among(
    select(
        *t.files.c["id", "photo_id", "kind"],
        case((t.photos.c.bookkeeping.is_(None), t.photos.c.date_source)),
        t.photos.c.trashed,
    )
    .join(t.photos, t.photos.c.id == t.files.c.photo_id)
    .order_by(t.files.c.id)
)


def standings_of(session: Session, file_ids: Iterable[int]) -> Iterator[Standing]:
    for chunk in in_chunks(file_ids):
        yield from map(Standing._make, _STANDINGS.rows(session, chunk))
