"""Which objects a run is about."""

from array import array
from collections.abc import Sequence

from sqlalchemy import ColumnElement, func, select

from store.core.catalog import tables as t
from store.core.catalog.reads.objects import totals
from store.core.catalog.session import Session
from store.core.repository import Repository

Selection = tuple[Sequence[int], int]  # The numbers of the objects, and their bytes.


def select_objects(repo: Repository, session: Session, query: str) -> Selection:
    """All of them, or those of every version of the files that match."""
    if not query:
        known = totals(session)
        return range(1, known.objects + 1), known.bytes
    from store.library.search.queries import Query, condition

    files = select(t.files.c.id).join(t.photos, t.photos.c.id == t.files.c.photo_id)
    files = files.where(condition(repo, session, Query(query), on_files=True))
    versions = select(t.versions.c.sha256).where(t.versions.c.file_id.in_(files))
    return _where(session, t.objects.c.sha256.in_(versions))


def objects_since(session: Session, commit: int) -> Selection:
    return _where(session, t.objects.c.segment > commit)


def _where(session: Session, chosen: ColumnElement[bool]) -> Selection:
    ordered = select(t.objects.c.number).where(chosen).order_by(t.objects.c.number)
    numbers = array("q", session.connection.execute(ordered).scalars())
    return numbers, int(session.scalar(select(func.sum(t.objects.c.size)).where(chosen)) or 0)
