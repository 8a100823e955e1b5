"""The folder to mount on: checking it, making it, and taking a mount off it."""

import errno
import os
import re
import shutil
import sys
import time
from collections.abc import Iterable
from pathlib import Path

from siafs.mount import registry, table
from store.base import mounts, system
from store.base.errors import ConflictError, InvalidInputError, MissingDependencyError, SiafsError

_NOBODY_ANSWERS = {errno.ENOTCONN, errno.ECONNABORTED, errno.ENXIO}
_BUSY_SECONDS = 2.0  # A thumbnailer or an indexer lets go by itself.


def absolute(folder: str | os.PathLike[str]) -> Path:
    """The name under which the system lists a mount there. Works on a stale mount too."""
    if system.NAME == "win32":
        return (
            Path(str(folder)[:2].upper()) if is_drive_letter(folder) else Path(folder).expanduser().absolute()
        )
    return Path(os.path.realpath(os.path.expanduser(folder)))


def is_drive_letter(folder: str | os.PathLike[str]) -> bool:
    return system.NAME == "win32" and re.fullmatch(r"[A-Za-z]:[\\/]?", os.fspath(folder)) is not None


def usual(archive: Path, name: str = "siafs") -> Path:
    """Where to mount if the user has not said: in the home folder, or on Windows a drive letter."""
    if system.NAME != "win32":
        return Path.home() / name
    return Path(
        next((each.mountpoint for each in registry.live_mounts(archive)), None) or mounts.free_drive()
    )


def is_stale(mountpoint: Path) -> bool:
    """Whether the process that served a mount there has died."""
    mount = table.mount_at(mountpoint) if system.NAME != "linux" else None
    if mount and mount.is_served_here and (archive := mount.archive):  # A network client would wait for it.
        return registry.live_mount_at(archive, mountpoint) is None
    if sys.platform == "win32":
        return False
    try:
        os.statvfs(mountpoint)  # Unlike stat, never answered from the kernel's cache.
    except OSError as error:
        return error.errno in _NOBODY_ANSWERS
    return False


def prepare(mountpoint: Path, stores: Iterable[Path]) -> None:
    """Leave an empty folder to mount on, or say why there cannot be one."""
    for store in stores:
        if mountpoint.is_relative_to(store) or store.is_relative_to(mountpoint):
            raise InvalidInputError(
                f"{mountpoint}: overlaps the archive's own files in {store}. Mount somewhere else."
            )
    _clear_stale(mountpoint)
    if holder := table.mount_holding(mountpoint):
        raise ConflictError(
            f"{mountpoint}: the archive {holder.archive} is mounted on {holder.mountpoint}. "
            "Choose another folder, or run `siafs unmount` on that one."
        )
    try:
        _make_empty_folder(mountpoint)
    except (FileExistsError, NotADirectoryError):
        raise InvalidInputError(f"{mountpoint}: is not a folder. Name a new or empty folder.") from None
    except OSError as error:
        raise InvalidInputError(
            f"{mountpoint}: {error.strerror}. Name a folder that you can write."
        ) from None


def detach(mountpoint: Path, *, force: bool = False) -> None:
    """With `force`, the mount disappears at once, and programs that still use it keep what they have open."""
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        cause = system.failure_of(*_unmount_command(mountpoint, force))
        if cause is None or table.mount_at(mountpoint) is None:
            return
        if "busy" not in cause:
            raise SiafsError(f"{mountpoint}: could not be unmounted ({cause}).")
        if time.monotonic() > deadline:
            raise ConflictError(
                f"{mountpoint}: is in use. Close the programs and terminals that are in it, "
                "or run `siafs unmount --force`."
            )
        time.sleep(0.1)


def fusermount() -> str | None:
    return shutil.which("fusermount3") or shutil.which("fusermount")


def _clear_stale(mountpoint: Path) -> None:
    while is_stale(mountpoint):
        mount = table.mount_at(mountpoint)
        if mount is None or (system.NAME == "linux" and mount.archive is None):
            raise ConflictError(
                f"{mountpoint}: lies in a mount that no longer answers. Unmount that, or name another folder."
            )
        detach(mountpoint, force=True)


def _make_empty_folder(mountpoint: Path) -> None:
    if is_drive_letter(mountpoint):
        if str(mountpoint) in mounts.drives():
            raise ConflictError(
                f"{mountpoint} is in use. Name a free drive letter, such as {mounts.free_drive()}"
            )
        return
    if system.NAME != "win32":
        mountpoint.mkdir(parents=True, exist_ok=True)
    elif not mountpoint.exists():
        return
    with os.scandir(mountpoint) as entries:
        if any(entry.name != ".DS_Store" or system.NAME != "darwin" for entry in entries):
            raise InvalidInputError(
                f"{mountpoint}: is not empty, and a mount would hide its files. Name a new or empty folder."
            )
    if system.NAME == "win32":  # WinFsp makes the folder itself.
        mountpoint.rmdir()


def _unmount_command(mountpoint: Path, force: bool) -> list[str | Path]:
    if system.NAME == "win32":
        return ["net", "use", mountpoint, "/delete", *(["/y"] if force else [])]
    if system.NAME != "linux":
        return ["/sbin/umount", *(["-f"] if force else []), mountpoint]
    if program := fusermount():
        return [program, "-uz" if force else "-u", mountpoint]
    if os.geteuid() == 0:
        return ["umount", *(["-l"] if force else []), mountpoint]
    raise MissingDependencyError("fusermount3 is not installed. Install your system's fuse3 package.")
