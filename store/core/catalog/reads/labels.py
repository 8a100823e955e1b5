"""A photo's people, rating and marks, and why its files are together."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from sqlalchemy import Select, bindparam, select

from store.core.catalog import tables as t
from store.core.catalog.reads.calendar import LAST, hops_along
from store.core.catalog.session import Prepared, Session, in_chunks

if TYPE_CHECKING:  # The records are slow to load, and a search needs none.
    from store.core.journal.records import FilePaired, PhotoLabelled


def rating_file(photo_id: Any, column: str) -> Select[Any]:
    """The `id` or `rating` of the file whose rating counts where the photo has none: a sidecar's comes first."""
    files, embedded = t.files.alias(), t.asset_properties.alias()
    rated = select(embedded.c.rating if column == "rating" else files.c.id)
    rated = rated.join_from(files, embedded, embedded.c.seq == files.c.seq)
    rated = rated.where(files.c.photo_id == photo_id, embedded.c.rating.is_not(None))
    best_first = embedded.c.rating == 0, embedded.c.rating.desc()  # Whichever came first.
    return rated.order_by(files.c.kind != "sidecar", *best_first, files.c.id).limit(1)


_FILES_RATING = Prepared(rating_file(bindparam("id"), "rating"))
_PERSON_KEYS = hops_along(t.people.c.key, None)
_LABELS = Prepared(select(t.labels).where(t.labels.c.photo_id == bindparam("id")))
_PAIRINGS = Prepared(
    select(t.pairings)
    .join(t.files, t.files.c.id == t.pairings.c.file_id)
    .where(t.files.c.photo_id == bindparam("id"))
)


def labels_of_photo(session: Session, photo_id: int) -> "PhotoLabelled":
    return _labels(*session.row(_LABELS, id=photo_id) or (photo_id, False, None, False))


def labels_by_photo(session: Session, photo_ids: Iterable[int]) -> dict[int, "PhotoLabelled"]:
    """Of those that have any."""
    chunks = (select(t.labels).where(t.labels.c.photo_id.in_(chunk)) for chunk in in_chunks(photo_ids))
    return {row[0]: _labels(*row) for chunk in chunks for row in session.rows(chunk)}


def rating_of(session: Session, labels: "PhotoLabelled") -> int | None:
    """1 to 5, or -1 for rejected."""
    return (
        session.scalar(_FILES_RATING, id=labels.photo) if labels.rating is None else labels.rating
    ) or None


def person_keys(session: Session) -> list[str]:
    return session.scalars(_PERSON_KEYS, after="", before=LAST)


def pairings_of_photo(session: Session, photo_id: int) -> dict[int, "FilePaired"]:
    """By file id. A file that came with its photo under the same name needs none."""
    from store.core.journal.records import FilePaired

    return {row[0]: FilePaired(photo_id, *row) for row in session.rows(_PAIRINGS, id=photo_id)}


def _labels(photo_id: int, favourite: bool, rating: int | None, locked: bool, *lists: str) -> "PhotoLabelled":
    from store.core.journal.records import PhotoLabelled

    return PhotoLabelled(photo_id, favourite, rating, locked, *map(json.loads, lists))
