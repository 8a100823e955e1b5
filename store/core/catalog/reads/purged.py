"""What purges have removed."""

from sqlalchemy import bindparam, exists, select

from store.core.catalog import tables as t
from store.core.catalog.session import Prepared, Session

_NEWEST = Prepared(select(t.counters.c.value).where(t.counters.c.name == "purge"))
_WAS_PURGED = Prepared(select(t.purged.c.sha256).where(t.purged.c.sha256 == bindparam("sha256")))


def newest_purge(session: Session) -> int:
    """Its commit, before which no store keeps a segment. 0 if there was none."""
    return int(session.scalar(_NEWEST) or 0)


def was_purged(session: Session, sha256: str) -> bool:
    """Ever. The archive may have taken the bytes again since."""
    return session.row(_WAS_PURGED, sha256=sha256) is not None


def purged_objects(session: Session) -> set[str]:
    """Without those that the archive has taken again."""
    is_back = exists().where(t.objects.c.sha256 == t.purged.c.sha256)
    return set(session.scalars(select(t.purged.c.sha256).where(~is_back)))
