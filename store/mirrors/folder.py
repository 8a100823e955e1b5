"""A store in a folder: a mirror on a disk or a share, or the archive's own objects and journal."""

import contextlib
import errno
import os
import secrets
import shutil
import stat
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from store.base import durable, system
from store.base.digests import CHUNK_SIZE
from store.base.errors import DamageError, is_disk_full, raise_if_out_of_resources
from store.core.objects import quarantine
from store.mirrors.backend import Backend, DoesNotFitError, KeyStatus, Upload
from store.mirrors.errors import UnreachableMirrorError

_STAGING = "staging"
_ABSENT = (FileNotFoundError, NotADirectoryError)
# Without O_NONBLOCK, a pipe in an object's place would block for ever.
_READ_FLAGS = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0)
_ROOM_KEPT = 256 * 1024  # For segments, where a large object would just fit.
_THREADS = 2  # One reads and hashes while the other writes.
_THREADS_FROM_SIZE = 256 * 1024  # For smaller files, threads cost more than they save.


class FolderBackend(Backend):
    def __init__(self, root: Path, *, anchor: str | None = None, threads: int | None = None) -> None:
        """While the file `anchor` is absent the disk counts as unplugged, and nothing is created.

        `threads` is for uploads that come from a server, which gain from them however small they are.
        """
        self.root = root
        self.location = str(root)
        self._anchor = anchor
        self._threads = threads

    def path(self, key: str) -> Path:
        return self.root / key

    def read(self, key: str, *, offset: int = 0, uncached: bool = False) -> Generator[bytes, None, None]:
        try:
            yield from _read_file(f"{self.location}/{key}", offset, uncached)
        except OSError as error:
            raise_if_out_of_resources(error)
            self._require_present()
            if isinstance(error, NotADirectoryError):
                raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), error.filename) from error
            raise

    def read_start(self, key: str, size: int) -> bytes:
        return next(_read_file(f"{self.location}/{key}", 0, False, size), b"")

    def stat(self, key: str) -> KeyStatus | None:
        try:
            return _entry(key, os.stat(f"{self.location}/{key}"))
        except _ABSENT:
            self._require_present()
            return None
        except OSError as error:
            raise_if_out_of_resources(error)
            raise

    def list(self, folder: str) -> Iterator[KeyStatus]:
        for each in self._scan(folder):
            key = f"{folder}/{each.name}" if folder else each.name
            if each.is_dir(follow_symlinks=False):
                yield from self.list(key)
            else:
                with contextlib.suppress(FileNotFoundError):
                    yield _entry(key, each.stat(follow_symlinks=False))

    def folders(self, folder: str) -> Sequence[str]:
        return sorted(each.name for each in self._scan(folder) if each.is_dir())

    def write_batch(self, uploads: Sequence[Upload], *, replace: bool = True) -> dict[str, DamageError]:
        if not uploads:
            return {}
        self._require_present()
        staging = self.root / _STAGING
        durable.make_folders(staging, within=self.root)
        stem = durable.TEMPORARY_PREFIX + secrets.token_hex(8)
        temporaries = [staging / f"{stem}-{index}" for index in range(len(uploads))]
        try:
            failures = _stage_all(uploads, temporaries, self._threads)
            staged = {
                temporary: self.root / upload.key
                for upload, temporary in zip(uploads, temporaries, strict=True)
                if upload.key not in failures
            }
            if staged:
                self._publish(staged, replace)
        finally:
            for temporary in temporaries:
                durable.discard(temporary)
        return failures

    def write_note(self, key: str, data: bytes, *, exclusive: bool) -> None:
        self._require_present()
        flags = os.O_WRONLY | os.O_CREAT | durable.O_BINARY | getattr(os, "O_NOFOLLOW", 0)
        descriptor = os.open(self.root / key, flags | (os.O_EXCL if exclusive else 0), 0o666)
        try:
            os.ftruncate(descriptor, os.write(descriptor, data))
        except OSError as error:
            if not is_disk_full(error):  # A full disk must stay open to whoever would clear it up.
                raise
        finally:
            os.close(descriptor)

    def try_remove(self, key: str) -> bool:
        try:
            durable.remove_file(self.root / key)
        except OSError as error:
            return isinstance(error, FileNotFoundError)
        return True

    def remove(self, keys: Sequence[str]) -> None:
        paths = [self.root / key for key in keys]
        for path in paths:
            with contextlib.suppress(FileNotFoundError):
                durable.disk.remove(path)
        self._require_present()
        durable.disk.sync(sorted({path.parent for path in paths}))

    def quarantine(self, key: str) -> str:
        self._require_present()
        return quarantine(self.root, self.root / key)

    def settle(self, keys: Sequence[str]) -> None:
        if keys:
            paths = [self.root / key for key in keys]
            folders = {path.parent for path in paths}
            durable.disk.sync([*paths, *folders, *{folder.parent for folder in folders}])

    def sweep(self) -> None:
        for each in self._scan(_STAGING):
            if each.name.startswith(durable.TEMPORARY_PREFIX):
                durable.discard(Path(each.path))

    def _publish(self, staged: dict[Path, Path], replace: bool) -> None:
        """Content, then names, then the names' folders: two syncs for the whole batch."""
        durable.disk.sync(list(staged))
        self._require_present()
        with durable.publishing_in(sorted({each.parent for each in staged.values()}), within=self.root):
            for temporary, target in staged.items():
                durable.publish(temporary, target, replace=replace)

    def _scan(self, folder: str) -> Sequence[os.DirEntry[str]]:
        try:
            with os.scandir(self.root / folder) as entries:
                found = sorted(entries, key=lambda each: each.name + "/" * each.is_dir(follow_symlinks=False))
        except _ABSENT:
            found = []
        except OSError as error:
            raise_if_out_of_resources(error)
            raise
        if not found:
            self._require_present()
        return found

    def _require_present(self) -> None:
        if self._anchor and not os.path.exists(f"{self.location}/{self._anchor}"):
            raise UnreachableMirrorError(f"{self.location} went out of reach; plug its disk in again")


def _entry(key: str, status: os.stat_result) -> KeyStatus:
    return KeyStatus(key, status.st_size, int(status.st_mtime), stat.S_ISREG(status.st_mode))


def _read_file(path: str, offset: int, uncached: bool, at_once: int = CHUNK_SIZE) -> Iterator[bytes]:
    descriptor = durable.open_file(path, _READ_FLAGS)
    try:
        if not stat.S_ISREG(os.fstat(descriptor).st_mode):
            raise OSError(errno.EINVAL, "not a regular file", path)
        if uncached:
            system.bypass_cache(descriptor)
        if offset:
            os.lseek(descriptor, offset, os.SEEK_SET)
        while chunk := os.read(descriptor, at_once):
            yield chunk
        if uncached:  # Or a scrub would push out what the owner is working on.
            system.bypass_cache(descriptor)
    finally:
        os.close(descriptor)


def _stage_all(
    uploads: Sequence[Upload], temporaries: Sequence[Path], threads: int | None
) -> dict[str, DamageError]:
    are_large = sum(each.size for each in uploads) >= len(uploads) * _THREADS_FROM_SIZE
    if len(uploads) > 1 and (threads or are_large):
        with ThreadPoolExecutor(threads or _THREADS) as pool:
            errors = list(pool.map(_stage, uploads, temporaries))
    else:
        errors = list(map(_stage, uploads, temporaries))
    return {upload.key: error for upload, error in zip(uploads, errors, strict=True) if error}


def _stage(upload: Upload, temporary: Path) -> DamageError | None:
    if _lacks_room(upload, temporary.parent):
        return DoesNotFitError(upload.key, for_want_of_space=True)
    try:
        durable.disk.write(temporary, upload.chunks, durable.READ_ONLY)
    except DamageError as error:
        return error
    except OSError as error:
        durable.discard(temporary)
        is_full = is_disk_full(error) and _lacks_room(upload, temporary.parent)
        if is_full or (upload.may_not_fit and error.errno == errno.EFBIG):
            return DoesNotFitError(upload.key, for_want_of_space=is_full)
        raise
    if upload.modified is not None:
        try:
            os.utime(temporary, (upload.modified, upload.modified))
        except OSError as error:  # Some shares let nobody set a time.
            if not (isinstance(error, PermissionError) or system.is_unsupported(error)):
                raise
    return None


def _lacks_room(upload: Upload, folder: Path) -> bool:
    """Where smaller files would still fit. A disk that claims to have no space at all is simply tried."""
    if not upload.may_not_fit or upload.size < _ROOM_KEPT:
        return False
    return 0 < shutil.disk_usage(folder).free < upload.size + _ROOM_KEPT
