"""Every write that must survive a power cut goes through here.

`Disk` holds the single steps, and tests replace `disk` to fail or cut any of them. The functions below
put the steps in the order that makes a change atomic: data, then its name, then the name's folder.
No step can promise more than the drive does: one that lies about its cache defeats them all.
"""

import contextlib
import ctypes
import errno
import functools
import os
import secrets
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path

from store.base import system

if sys.platform == "win32":
    from store.base import windows_files

READ_ONLY = 0o444
TEMPORARY_PREFIX = ".tmp-"
O_BINARY: int = getattr(os, "O_BINARY", 0)  # Without it, Windows changes line ends.

_WHOLE_DISK_FROM = 48  # From this many paths on, one syncfs beats an fsync for each.
_LOCAL_FILE_SYSTEMS = {0xEF53, 0x58465342, 0x9123683E, 0xF2F52010}  # ext4, XFS, Btrfs, F2FS


class Disk:
    def write(self, path: Path | str, chunks: Iterable[bytes], mode: int = 0o666) -> None:
        """Create a file that must not exist yet. Nothing is durable until `sync`."""
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | O_BINARY, mode)
        try:
            for chunk in chunks:
                done = os.write(descriptor, chunk)
                while done < len(chunk):
                    done += os.write(descriptor, chunk[done:])
        finally:
            os.close(descriptor)

    def sync(self, paths: Collection[Path | str]) -> None:
        """Make the content of these files, or the names in these folders, durable. All on one disk."""
        if len(paths) < _WHOLE_DISK_FROM or not _sync_whole_disk(Path(next(iter(paths)))):
            for path in paths:
                _sync_one(Path(path))

    def make_folder(self, path: Path) -> None:
        os.mkdir(path)

    def rename(self, source: Path | str, target: Path | str) -> None:
        if sys.platform == "win32":
            windows_files.replace(source, target)
        else:
            os.replace(source, target)

    def link(self, source: Path, target: Path) -> None:
        os.link(source, target)

    def remove(self, path: Path) -> None:
        remove_file(path)


disk = Disk()


def make_folders(path: Path, *, within: Path | None = None) -> None:
    """Create a folder and its parents, durably. `within` is never created: it may be an absent disk."""
    if path == within or path.is_dir():
        return
    make_folders(path.parent, within=within)
    with contextlib.suppress(FileExistsError):
        disk.make_folder(path)
    disk.sync([path.parent])


def write_atomically(path: Path, chunks: Iterable[bytes], *, mode: int = 0o666, replace: bool = True) -> None:
    """After a crash, `path` holds all of the new bytes or none. If `chunks` raises, nothing changes."""
    temporary = temporary_beside(path)
    try:
        disk.write(temporary, chunks, mode)
        disk.sync([temporary])
        publish(temporary, path, replace=replace)
    finally:
        discard(temporary)
    disk.sync([path.parent])


def publish(temporary: Path, path: Path, *, replace: bool) -> None:
    """Give a synced file its name. The caller discards `temporary`, and syncs the name's folder."""
    if replace:
        disk.rename(temporary, path)
    elif not try_link(temporary, path):
        if os.path.lexists(path):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(path))
        disk.rename(temporary, path)


@contextlib.contextmanager
def publishing_in(folders: Collection[Path], *, within: Path) -> Iterator[None]:
    """Create these folders, and make the names that the block puts in them durable with one sync."""
    to_sync = make_unsynced_folders(folders, within=within)
    yield
    disk.sync(to_sync)


def make_unsynced_folders(folders: Collection[Path], *, within: Path) -> list[Path]:
    """Returns what must be synced for these folders, and the names in them, to be durable."""
    for folder in folders:
        if not folder.is_dir():
            make_folders(folder.parent, within=within)
            with contextlib.suppress(FileExistsError):
                disk.make_folder(folder)
    return [*folders, *{folder.parent for folder in folders if folder != within}]


class PendingSync:
    """Paths that are durable once `wait` returns. Where many come at once, a thread starts on them meanwhile."""

    def __init__(self) -> None:
        self._later: list[Path | str] = []
        self._under_way: list[Callable[[], None]] = []

    def add(self, paths: Collection[Path | str]) -> None:
        if len(paths) < _WHOLE_DISK_FROM:
            self._later += paths
            return
        from concurrent.futures import ThreadPoolExecutor  # Slow to load, and workers never need it.

        thread = ThreadPoolExecutor(1, "sync")
        self._under_way.append(thread.submit(disk.sync, paths).result)
        thread.shutdown(wait=False)

    def wait(self) -> None:
        for result in self._under_way:
            result()
        disk.sync(self._later)
        self._later, self._under_way = [], []


def start_writing_out(path: Path | str) -> None:
    """Have the system begin what a later `sync` waits for. It promises nothing."""
    if hasattr(os, "posix_fadvise"):
        with contextlib.suppress(OSError), open(path, "rb", buffering=0) as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def temporary_beside(path: Path) -> Path:
    return path.with_name(TEMPORARY_PREFIX + secrets.token_hex(8))


def try_link(source: Path, target: Path) -> bool:
    """Give a file a second name. False where the file system has no hard links, as on exFAT."""
    try:
        disk.link(source, target)
    except FileExistsError:
        raise
    except (
        OSError
    ):  # Each system and driver has its own number for that. A real fault fails the other way too.
        return False
    return True


def remove_file(path: Path) -> None:
    """Also on Windows, it may be read-only."""
    if sys.platform == "win32":
        windows_files.remove(path)
    else:
        os.unlink(path)


def discard(path: Path) -> None:
    """Remove a temporary file if it is there. One that stays behind is only litter, which fsck finds."""
    if os.path.lexists(path):
        with contextlib.suppress(OSError):
            disk.remove(path)


def discard_folder(folder: Path | str) -> None:
    """The same for a folder and all that is in it."""
    import shutil  # Slow to load, and workers never need it.

    shutil.rmtree(folder, ignore_errors=True)
    if sys.platform == "win32":  # Read-only files are still there.
        shutil.rmtree(folder, onerror=lambda _, path, __: discard(Path(path)))


def open_file(path: str | os.PathLike[str], flags: int) -> int:
    """A descriptor for bytes. Also on Windows, the file can be renamed or removed while it is open."""
    if sys.platform == "win32":
        return windows_files.open_file(path, flags)
    return os.open(path, flags, 0o666)


def _sync_one(path: Path) -> None:
    if sys.platform == "win32":
        windows_files.flush(path)
        return
    descriptor = os.open(path, os.O_RDONLY)
    try:
        system.flush_to_drive(descriptor)
    except OSError as error:
        # Some network file systems cannot sync a folder, and order its changes themselves.
        if not (system.is_unsupported(error) and path.is_dir()):
            raise
    finally:
        os.close(descriptor)


def _sync_whole_disk(path: Path) -> bool:
    calls = _linux_calls()
    if calls is None or system.NAME != "linux":
        return False
    fstatfs, syncfs = calls
    descriptor = os.open(path, os.O_RDONLY)
    try:
        description = (ctypes.c_ulong * 32)()
        if fstatfs(descriptor, description) or description[0] not in _LOCAL_FILE_SYSTEMS:
            return False
        if syncfs(descriptor):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(path))
        return True
    finally:
        os.close(descriptor)


@functools.cache
def _linux_calls() -> tuple[Callable[..., int], Callable[..., int]] | None:
    if sys.platform != "linux":
        return None
    major, minor = (
        int("".join(filter(str.isdigit, part)) or 0) for part in os.uname().release.split(".")[:2]
    )
    if (major, minor) < (5, 17):  # Older kernels let syncfs hide write errors.
        return None
    libc = ctypes.CDLL(None, use_errno=True)
    return libc.fstatfs, libc.syncfs
