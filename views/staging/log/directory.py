"""The folder under ARCHIVE/staging that one tree owns. Its lock tells others that the owner is alive."""

import contextlib
import errno
import secrets
from pathlib import Path
from typing import Self

from filelock import Timeout

from store.base import durable
from store.base.names import legal_name, split_extension
from store.core.staging_folder import TREE_PREFIX, StagingFolder

_DRAFT = ".draft"
_STEM_BYTES = 80


def written_name(draft: Path) -> str:
    """The name that a draft was first written under, or "" if it does not say."""
    return draft.stem.partition("-")[2]


class StagingDirectory(StagingFolder):
    @property
    def log(self) -> Path:
        return self.path / "log"

    @property
    def closed_log(self) -> Path:
        """Its presence proves that the drafts are archived, cancelled or in another tree's folder."""
        return self.path / "log.closed"

    @classmethod
    def fresh(cls, staging: Path) -> Self:
        return cls(staging / f"{TREE_PREFIX}{secrets.token_hex(8)}")

    @classmethod
    def all(cls, staging: Path) -> list[Self]:
        return [each for each in map(cls, sorted(staging.glob(f"{TREE_PREFIX}*"))) if each.in_use()]

    def create(self) -> None:
        durable.make_folders(self.path, within=self.path.parent.parent)
        self._lock.acquire()
        durable.disk.write(self.log, [])  # Last: others leave it alone until it has a log or a draft.

    def in_use(self) -> bool:
        return self.log.exists() or self.closed_log.exists() or bool(self.drafts())

    def new_draft(self, name: str) -> Path:
        """It carries the file's name, which so outlives the log at no cost."""
        stem, extension = split_extension(legal_name(name))
        stem = stem.encode()[:_STEM_BYTES].decode(errors="ignore")
        return self.path / f"{secrets.token_hex(12)}-{stem}{extension}{_DRAFT}"

    def drafts(self) -> list[Path]:
        try:
            return [path for path in self.path.iterdir() if path.match(f"[!.]*{_DRAFT}")]
        except (FileNotFoundError, NotADirectoryError):
            return []

    def claim(self) -> bool:
        """Take over from an owner that is gone. False if it lives, or someone else was first."""
        if not self.in_use():
            return False
        try:
            self._lock.acquire(blocking=False)
        except (Timeout, FileNotFoundError):
            return False
        if self.in_use():
            return True
        self.remove()  # Taking the lock may have made the folder again.
        return False

    def has_owner(self) -> bool:
        if self.resting.exists():
            return False
        try:
            if not self.claim():
                return self.in_use()
        except OSError as error:
            if error.errno in (errno.EROFS, errno.EACCES):  # Nobody can be writing here.
                return False
            raise
        self.release()
        return False

    def release(self) -> None:
        self._lock.release()

    def remove(self) -> None:
        """The log is closed first, so that a crash half way leaves nothing to be checked in again."""
        try:
            if self.log.exists():
                self.log.replace(self.closed_log)
                durable.disk.sync([self.path])
            for path in (*self.drafts(), *self.requests.glob("*"), self.closed_log):
                durable.discard(path)
        finally:
            self.release()
        with contextlib.suppress(OSError):
            for path in self.path.iterdir():
                if path == self.requests:
                    path.rmdir()
                else:
                    durable.discard(path)
            self.path.rmdir()
