"""Which physical disks a file lies on, as far as the system tells."""

import contextlib
import os
import re
import stat
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

Disks = frozenset[str]  # Names that hold only for now: a disk may get another when it is next plugged in.

SYS = Path("/sys")
MOUNTS = Path("/proc/self/mountinfo")

_SHARES = ("nfs", "nfs4", "cifs", "smb3", "fuse.sshfs")
_MOST_LAYERS = 8


class _Mount(NamedTuple):
    point: str
    kind: str
    source: str
    options: str


def disks_of(path: str | os.PathLike[str], layers: int = _MOST_LAYERS) -> Disks:
    """A file system that cannot be traced to a disk counts as a disk of its own."""
    device, traced = os.stat(path).st_dev, Disks()
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "linux" and layers:
            traced = _on_linux(os.path.realpath(path), device, layers - 1)
        elif sys.platform == "darwin":
            traced = _on_macos(os.path.realpath(path))
    return traced or Disks({f"file system {device}"})


def mount_point(path: str | os.PathLike[str]) -> Path:
    real = Path(os.path.realpath(path))
    return next((each for each in (real, *real.parents) if os.path.ismount(each)), Path(real.anchor))


def _on_linux(path: str, device: int, layers: int) -> Disks:
    if (block := _block_device(device)).exists():
        return _below(block, layers)
    mount = _mount_of(path)
    if mount is None:
        return Disks()
    if mount.kind == "zfs":
        return Disks({f"pool {mount.source.partition('/')[0]}"})
    if mount.kind in _SHARES:
        return Disks({f"share {mount.source}"})
    if upper := re.search(r"(?:^|,)upperdir=([^,]+)", mount.options):
        return disks_of(upper[1], layers)
    if not mount.source.startswith("/"):
        return Disks()
    source = os.stat(mount.source)
    if not stat.S_ISBLK(source.st_mode):  # A view of another folder, as with eCryptfs or bindfs.
        return disks_of(mount.source, layers) if stat.S_ISDIR(source.st_mode) else Disks()
    block = _block_device(source.st_rdev).resolve()
    # Each Btrfs subvolume has a device number of its own, and the whole may span several disks.
    pool = next(SYS.glob(f"fs/btrfs/*/devices/{block.name}"), None)
    return Disks().union(*(_below(each, layers) for each in (pool.parent.iterdir() if pool else [block])))


def _block_device(device: int) -> Path:
    return SYS / "dev" / "block" / f"{os.major(device)}:{os.minor(device)}"


def _below(block: Path, layers: int) -> Disks:
    """Through partitions, LVM, encryption, RAID and disk images."""
    block = block.resolve()
    if (block / "partition").exists():
        block = block.parent
    if parts := list(block.glob("slaves/*")):
        return Disks().union(*(_below(each, layers) for each in parts))
    with contextlib.suppress(OSError):
        return disks_of(os.fsdecode((block / "loop" / "backing_file").read_bytes().rstrip(b"\n")), layers)
    return Disks({block.name})


def _mount_of(path: str) -> _Mount | None:
    found = None
    for line in os.fsdecode(MOUNTS.read_bytes()).split("\n")[:-1]:
        fields = [re.sub(r"\\([0-7]{3})", lambda m: chr(int(m[1], 8)), each) for each in line.split(" ")]
        mount = _Mount(fields[4], *fields[-3:])
        if Path(path).is_relative_to(mount.point) and (found is None or len(mount.point) >= len(found.point)):
            found = mount
    return found


def _on_macos(path: str) -> Disks:
    """Partitions and the volumes of an APFS container are named diskNsM."""
    listing = subprocess.run(["/bin/df", "-P", path], capture_output=True, timeout=5, check=True).stdout
    return Disks(map(bytes.decode, re.findall(rb"^/dev/(disk[0-9]+)", listing, re.MULTILINE)))
