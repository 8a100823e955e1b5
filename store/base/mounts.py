"""The system's table of mounts, and which of them are network shares."""

import ctypes
import os
import re
import string
import sys
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from store.base import system

LINUX_TABLE = Path("/proc/self/mounts")

_SHARES = {
    *("nfs", "nfs4", "cifs", "smb3", "smbfs", "afpfs", "webdav", "ftp", "afs", "ceph", "lustre", "remote"),
    *("fuse.sshfs", "fuse.rclone", "fuse.glusterfs", "fuse.s3fs", "fuse.gvfsd-fuse", "fuse.kio-fuse"),
}
_DRIVE_REMOTE = 4


class Mount(NamedTuple):
    point: Path
    kind: str
    source: str
    options: str = ""

    @property
    def is_share(self) -> bool:
        """FUSE-T passes for NFS, but serves from this computer."""
        is_named_by_url = "fuse" in self.kind and "://" in self.source
        return (self.kind in _SHARES or is_named_by_url) and not self.source.startswith("fuse-t:")


def system_mounts() -> list[Mount]:
    """In the order of mounting; on Windows, the network drives. Touches no mount, so a hung one does no harm."""
    if system.NAME == "win32":
        return [Mount(Path(letter), "remote", source) for letter, source in drives().items() if source]
    try:
        if system.NAME == "linux":
            return list(_parse_linux_table(LINUX_TABLE.read_bytes()))
        return list(_parse_bsd_table(system.run("/sbin/mount").stdout))
    except OSError:
        return []


def mount_of(path: str | os.PathLike[str]) -> Mount | None:
    real = Path(os.path.realpath(path))
    holding = (mount for mount in reversed(system_mounts()) if lies_in(real, mount.point))
    return max(holding, key=lambda mount: len(mount.point.parts), default=None)


def lies_in(path: Path, point: Path) -> bool:
    """`point` may be a bare drive letter."""
    return path.is_relative_to(point) or path.drive.upper() == str(point)


def share_of(path: str | os.PathLike[str]) -> str | None:
    """The network share that a path lies on, as the system names it."""
    if system.NAME == "win32":
        drive = PureWindowsPath(path).drive.removeprefix("\\\\?\\").removeprefix("\\\\.\\")
        if drive.startswith(("\\\\", "UNC")):
            return re.sub("^UNC", r"\\", drive)
        if (real := os.path.realpath(path)).startswith("\\\\") and real != os.fspath(path):
            return share_of(real)
        return drives().get(drive.upper()) or None
    mount = mount_of(path)
    return mount.source if mount and mount.is_share else None


def drives() -> dict[str, str]:
    """The drive letters in use on Windows, such as "C:". A network drive's value is what it is mapped to."""
    found: dict[str, str] = {}
    if sys.platform == "win32":
        kernel = ctypes.windll.kernel32
        used = kernel.GetLogicalDrives()
        for letter in (f"{each}:" for bit, each in enumerate(string.ascii_uppercase) if used >> bit & 1):
            found[letter] = ""
            if kernel.GetDriveTypeW(f"{letter}\\") == _DRIVE_REMOTE:
                name = ctypes.create_unicode_buffer(1024)
                ctypes.windll.mpr.WNetGetConnectionW(letter, name, ctypes.byref(ctypes.c_ulong(len(name))))
                found[letter] = name.value or letter
    return found


def free_drive() -> str:
    """P, for photos, or the next that is free."""
    used = drives()
    return next((f"{each}:" for each in "PQRSTUVWXYZONMLKJIHGFED" if f"{each}:" not in used), "P:")


def _parse_linux_table(table: bytes) -> Iterator[Mount]:
    for line in table.split(b"\n")[:-1]:
        source, point, kind, options = (
            os.fsdecode(re.sub(rb"\\([0-7]{3})", lambda match: bytes([int(match[1], 8)]), field))
            for field in line.split(b" ")[:4]
        )
        yield Mount(Path(point), kind, source, options)


def _parse_bsd_table(table: bytes) -> Iterator[Mount]:
    for source, point, kind in re.findall(r"(?m)^(.*?) on (/.*) \(([^,)]+)[^(]*$", os.fsdecode(table)):
        yield Mount(Path(point), kind, source)
