"""Which years, days and cameras have photos. Each answer hops along an index, one step for each value."""

from typing import Any, Literal

from sqlalchemy import ColumnElement, bindparam, false, func, select, true

from store.base.names import fold
from store.base.view_paths import UNKNOWN_CAMERA
from store.core.catalog import tables as t
from store.core.catalog.session import Prepared, Session

# "shown" leaves out the trash and bookkeeping; "all" includes them.
Scope = Literal["shown", "all", "published"]

LAST = "\U0010ffff"
_SHOWN = (t.photos.c.trashed == false()) & t.photos.c.bookkeeping.is_(None)
_PUBLISHED = t.photos.c.published == true()
_OF_CAMERA = t.photos.c.camera_key == bindparam("camera")


def hops_along(column: Any, length: int | None, *conditions: ColumnElement[bool]) -> Prepared:
    """The distinct values of a column between two bounds, or of its first `length` characters."""

    def after(bound: Any) -> Any:
        value = column if length is None else func.substr(column, 1, length, type_=column.type)
        ahead = select(value).where(*conditions, column > bound, column < bindparam("before"))
        return ahead.order_by(column).limit(1).scalar_subquery()

    hops = select(after(bindparam("after")).label("value")).cte(recursive=True)
    bound = hops.c.value if length is None else hops.c.value.concat(LAST)
    hops = hops.union_all(select(after(bound)).where(hops.c.value.is_not(None)))
    return Prepared(select(hops.c.value).where(hops.c.value.is_not(None)))


_DATES = {
    (scope, length): hops_along(column, length, *conditions)
    for length in (4, None)
    for scope, column, conditions in (
        ("shown", t.photos.c.day, [_SHOWN]),
        ("all", t.files.c.day, []),
        ("published", t.photos.c.day, [_PUBLISHED, _SHOWN]),
        ("camera", t.photos.c.day, [_SHOWN, _OF_CAMERA]),
    )
}
_CAMERA_KEYS = hops_along(t.photos.c.camera_key, None, _SHOWN)
_CAMERA = Prepared(
    select(t.photos.c.camera).where(_SHOWN, _OF_CAMERA).order_by(t.photos.c.day, t.photos.c.id).limit(1)
)


def years(session: Session, scope: Scope = "shown", camera: str | None = None) -> list[str]:
    """A camera narrows the scope "shown"."""
    return _dates(session, scope, camera, 4, "")


def days(session: Session, prefix: str = "", scope: Scope = "shown", camera: str | None = None) -> list[str]:
    """The days that start with `prefix`: a year, a month, or one whole day to ask whether it has photos."""
    return _dates(session, scope, camera, None, prefix)


def cameras(session: Session) -> list[str]:
    keys = session.scalars(_CAMERA_KEYS, after="", before=LAST)
    return [session.scalar(_CAMERA, camera=key) or UNKNOWN_CAMERA for key in keys]


def camera_named(session: Session, name: str) -> str | None:
    row = session.row(_CAMERA, camera=fold(name))
    return (row[0] or UNKNOWN_CAMERA) if row else None


def _dates(session: Session, scope: Scope, camera: str | None, length: int | None, prefix: str) -> list[str]:
    just_before = prefix[:-1] + chr(ord(prefix[-1]) - 1) + LAST if prefix else ""
    statement = _DATES["camera" if camera else scope, length]
    return session.scalars(statement, after=just_before, before=prefix + LAST, camera=fold(camera or ""))
