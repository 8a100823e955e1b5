"""Writing into a folder of the user's: files appear whole, and never in place of another."""

import contextlib
import errno
import hashlib
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from store.base import durable
from store.base.errors import ConflictError
from store.media.litter import is_litter_file

_SYNC_EVERY = 1000


class OutputFolder:
    """What was written is durable after `sync`."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._unsynced: set[Path] = set()

    def write(self, name: str, chunks: Iterable[bytes], modified: float | None = None) -> Path:
        """Raises FileExistsError if the name is taken. If `chunks` raises, no file is left."""
        path = self.root / name
        if os.path.lexists(path):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(path))
        self.make_folder(path.parent)
        temporary = durable.temporary_beside(path)
        try:
            durable.disk.write(temporary, chunks)
            if modified is not None:
                with contextlib.suppress(OSError, OverflowError):  # Not every disk can hold every time.
                    os.utime(temporary, (modified, modified))
            durable.publish(temporary, path, replace=False)
        finally:
            durable.discard(temporary)
        self._unsynced |= {path, path.parent}
        if len(self._unsynced) >= _SYNC_EVERY:
            self.sync()
        return path

    def make_folder(self, path: Path) -> None:
        if not path.is_dir():
            self.make_folder(path.parent)
            path.mkdir(exist_ok=True)
            self._unsynced.add(path.parent)

    def sync(self) -> None:
        if self._unsynced:
            durable.disk.sync(self._unsynced)
        self._unsynced = set()


@contextlib.contextmanager
def all_or_nothing(folder: Path) -> Iterator[None]:
    """For filling a new or empty folder: if the block fails, the folder is as it was."""
    require_unused(folder)
    existed = folder.exists()
    try:
        yield
    except BaseException:
        for path in list(folder.iterdir()) if folder.is_dir() else ():
            shutil.rmtree(path, ignore_errors=True)
            durable.discard(path)
        if not existed:
            with contextlib.suppress(OSError):
                folder.rmdir()
        raise


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def require_unused(folder: Path) -> None:
    """For formats in which every file of the folder counts."""
    if os.path.lexists(folder) and not (folder.is_dir() and all(map(_is_litter, folder.iterdir()))):
        raise ConflictError(f"{folder}: already exists and is not an empty folder; name a new one")


def _is_litter(path: Path) -> bool:
    return path.is_file() and is_litter_file(path.name, path)
