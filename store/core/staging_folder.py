"""The folder in staging/ where one mount or WebDAV server keeps what it has not checked in yet."""

import errno
import os
from pathlib import Path

from filelock import FileLock, Timeout

from store.base.names import is_litter

TREE_PREFIX = "tree-"


class StagingFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.requests = path / "requests"
        self.resting = path / "resting"  # Marks a folder that was left in order, with nothing to archive.
        self._lock = FileLock(path / "lock", thread_local=False)  # Held for as long as its owner lives.

    def is_abandoned(self) -> bool:
        """Whether its owner is gone and has left work behind."""
        try:
            names = {name for name in os.listdir(self.path) if not is_litter(name)}
            if self.resting.name in names or not names - {"lock", self.requests.name}:
                return False
            with self._lock.acquire(blocking=False):
                return True
        except (Timeout, FileNotFoundError):
            return False
        except OSError as error:
            if error.errno in (errno.EROFS, errno.EACCES):  # Nobody can be writing here.
                return True
            raise


def has_working_tree(staging: Path) -> bool:
    """Whether a mount or server is running, or has died with work left."""
    folders = map(StagingFolder, staging.glob(f"{TREE_PREFIX}*"))
    return any((each.path / "log").exists() and not each.resting.exists() for each in folders)
