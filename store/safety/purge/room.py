"""A purge frees room only after it has taken some."""

import shutil
from pathlib import Path

from store.base.errors import ConflictError
from store.base.text.sizes import format_size
from store.core.repository import Repository

_SPARE = 2**20  # For the CSV files, and so that the archive stays writable.


def require_room(repo: Repository) -> None:
    """For a draft of the journal and its final copy, and a new catalog and its write-ahead log."""
    needed = 2 * (_size_below(repo.layout.journal) + _size(repo.catalog.path)) + _SPARE
    usage = shutil.disk_usage(repo.root)
    if usage.total and usage.free < needed:  # Some network disks give no size.
        renditions = repo.root / "cache" / "renditions"
        size = _size_below(renditions)
        raise ConflictError(
            f"nothing was purged: it needs {format_size(needed)} free on the archive's disk while it works, "
            f"and there is {format_size(usage.free)}; "
            + (f"delete {renditions} ({format_size(size)}), which is made again, or " if size else "")
            + "move other files off that disk for a while, but none of the archive's"
        )


def _size_below(folder: Path) -> int:
    return sum(map(_size, folder.rglob("*")))


def _size(path: Path | None) -> int:
    try:
        return path.stat().st_size if path and path.is_file() else 0
    except FileNotFoundError:
        return 0
