"""How deep new folders may lie. Deeper ones that an archive already holds are shown, and can be moved up."""

import errno

from store.library import categories
from views.nodes import Folder, Parts, refusal
from views.staging.model import Area, area_of

DEPTH_LIMIT = 200  # Below the top of a view.


def require_room_to_nest(parts: Parts, moved: Folder | None = None) -> None:
    """For a new folder at that path, or for one that is moved there with all that it holds."""
    if not parts or area_of(parts[0]) is None:
        return
    limit = categories.DEPTH_LIMIT if parts[0] == Area.CATEGORIES.value else DEPTH_LIMIT
    level = [moved] if moved else []
    for _ in range(len(parts) - 1, limit + 1):
        level = [below for folder in level for below in folder.subfolders()]
        if not level:
            return
    raise refusal(errno.ENAMETOOLONG)
