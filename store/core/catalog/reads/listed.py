"""The sources of an export's lists, and of the files that those name."""

from collections.abc import Collection

from sqlalchemy import select

from store.base.names import from_bytes
from store.core.catalog import tables as t
from store.core.catalog.reads.sources import Source
from store.core.catalog.session import Session

LIST_KEY = "/list"  # The set key of such a list. No name has a slash.
_KEYS_AT_ONCE = 500


def sources_with_keys(session: Session, set_keys: Collection[str]) -> list[Source]:
    """All of them; for each key, oldest first."""
    keys, found = sorted(set_keys), []
    for start in range(0, len(keys), _KEYS_AT_ONCE):
        wanted = t.sources.c.set_key.in_(keys[start : start + _KEYS_AT_ONCE])
        rows = session.rows(select(*t.sources.c[Source._fields]).where(wanted).order_by(t.sources.c.id))
        found += [Source(from_bytes(path), *rest) for path, *rest in rows]
    return found
