"""The one interface to anything that holds objects and segments: the archive's folder, or a mirror."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from store.base.errors import DamageError
from store.mirrors.errors import MirrorError

T = TypeVar("T")

BATCH_FILES = 2000
BATCH_BYTES = 256 * 1024 * 1024


class KeyStatus(NamedTuple):
    key: str
    size: int
    modified: int | None  # Seconds. None where the store cannot keep an object's recorded time.
    regular: bool = True  # False for a link, a pipe or a device, and from `stat` for a folder.


class Upload(NamedTuple):
    key: str
    chunks: Iterable[bytes]  # Read only when its turn comes, perhaps in another thread.
    modified: int | None = None
    size: int = 0  # If known; S3 chooses the size of its parts by it.
    may_not_fit: bool = False  # If the store has no place for it, it is left out and the batch goes on.


class DoesNotFitError(DamageError):
    """Returned for an upload that `may_not_fit`. No other copy of it would fare better."""

    def __init__(self, key: str, *, for_want_of_space: bool) -> None:
        super().__init__(f"{key} does not fit")
        self.for_want_of_space = for_want_of_space


class Backend(ABC):
    """Keys are those of `store.core.layout`. Safe to share between threads.

    An absent key raises FileNotFoundError and an unreadable one another OSError. A mirror that has gone
    away raises UnreachableMirrorError instead, so that it never looks empty.
    """

    location: str  # Enough to open the store again, also in another process.
    key_file: Path | None = None  # Needed for that too, if it is encrypted.

    @abstractmethod
    def read(self, key: str, *, offset: int = 0, uncached: bool = False) -> Iterator[bytes]:
        """The bytes as they are, unverified. `uncached` asks the disk, where the system allows that."""

    @abstractmethod
    def stat(self, key: str) -> KeyStatus | None: ...

    @abstractmethod
    def list(self, folder: str) -> Iterator[KeyStatus]:
        """Every file below a folder such as "objects" or "objects/ab", strays too, in order of key."""

    @abstractmethod
    def folders(self, folder: str) -> Sequence[str]:
        """The names of the folders directly below one, sorted. "" is the top."""

    @abstractmethod
    def write_batch(self, uploads: Sequence[Upload], *, replace: bool = True) -> dict[str, DamageError]:
        """Write each key atomically; all are durable on return, and none is before that for certain.

        An upload whose chunks raise DamageError is left out and returned. Without `replace`, keys appear in
        the order given, and one that exists raises FileExistsError and ends the batch.
        """

    @abstractmethod
    def write_note(self, key: str, data: bytes, *, exclusive: bool) -> None:
        """Cheap, and neither atomic nor durable. With `exclusive`, a key that exists raises FileExistsError."""

    @abstractmethod
    def try_remove(self, key: str) -> bool:
        """Never for an object or a segment. False if the store allows no removal."""

    @abstractmethod
    def quarantine(self, key: str) -> str:
        """Move bad bytes to quarantine/ in the same store, and return their new key."""

    @abstractmethod
    def settle(self, keys: Sequence[str]) -> None:
        """Make keys durable that an interrupted writer left behind."""

    @abstractmethod
    def sweep(self) -> None:
        """Remove the temporary files of interrupted writes. Nobody may be writing meanwhile."""

    def path(self, key: str) -> Path | None:
        """The key as a file of this computer, if the store is a folder."""
        return None

    def stored_path(self, key: str) -> Path | None:
        """Like `path`, but the file may be encrypted."""
        return self.path(key)

    def read_start(self, key: str, size: int) -> bytes:
        return next(self.read(key), b"")[:size]

    def remove(self, keys: Sequence[str]) -> None:
        """For a purge. They are durably gone on return."""
        for key in keys:
            if not self.try_remove(key):
                raise MirrorError(
                    f"{self.location} keeps purged files, as it lets nothing be deleted; allow that"
                )

    def keeps_old_versions(self) -> bool:
        """Whether it is known to keep what was removed, out of siafs's sight."""
        return False

    def quarantine_if_present(self, key: str) -> None:
        if self.stat(key):
            self.quarantine(key)

    def read_bytes(self, key: str, *, uncached: bool = False) -> bytes:
        return b"".join(self.read(key, uncached=uncached))

    def write(
        self, key: str, chunks: Iterable[bytes], *, modified: int | None = None, replace: bool = True
    ) -> None:
        """Atomic and durable. If `chunks` raises, nothing changes."""
        for error in self.write_batch([Upload(key, chunks, modified)], replace=replace).values():
            raise error


def batches(
    items: Iterable[T], size_of: Callable[[T], int], *, most_files: int = 0, most_bytes: int = BATCH_BYTES
) -> Iterator[list[T]]:
    """By default enough files to share one sync of the disk, and few enough that an interruption loses little."""
    batch: list[T] = []
    size = 0
    for item in items:
        batch.append(item)
        size += size_of(item)
        if len(batch) >= (most_files or BATCH_FILES) or size >= most_bytes:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
