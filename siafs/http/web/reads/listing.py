"""One stretch of a longer list."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from siafs.http.web.arguments import cursor_of

T = TypeVar("T")
Values = dict[str, Any]

COUNTED = 1000  # Counting stops here, so that no page costs more in a larger archive.


class Listing(NamedTuple):
    items: list[Values]
    next_cursor: str | None = None


def from_offset(rows: Sequence[T], offset: int, limit: int, describe: Callable[[T], Values]) -> Listing:
    """`rows` start at `offset`, and are more than `limit` if the list goes on."""
    return Listing(
        list(map(describe, rows[:limit])), cursor_of(offset + limit) if len(rows) > limit else None
    )
