"""Which physical disks a file lies on, as far as the system tells."""

import contextlib
import os
import re
import stat
import subprocess
from pathlib import Path

from store.base import system
from store.base.mounts import mount_of, share_of

Disks = frozenset[str]  # Names that hold only for now: a disk may get another when it is next plugged in.

SYS = Path("/sys")
_MOST_LAYERS = 8


def disks_of(path: str | os.PathLike[str], layers: int = _MOST_LAYERS) -> Disks:
    """A file system that cannot be traced to a disk counts as a disk of its own."""
    device, traced = os.stat(path).st_dev, Disks()
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        if system.NAME == "linux" and layers:
            traced = _on_linux(os.path.realpath(path), device, layers - 1)
        elif system.NAME == "darwin":
            traced = _on_macos(os.path.realpath(path))
        elif system.NAME == "win32":
            traced = _on_share(os.path.abspath(path))
    return traced or Disks({f"file system {device}"})


def mount_point(path: str | os.PathLike[str]) -> Path:
    real = Path(os.path.realpath(path))
    return next((each for each in (real, *real.parents) if os.path.ismount(each)), Path(real.anchor))


def _on_linux(path: str, device: int, layers: int) -> Disks:
    if (block := _block_device(device)).exists():
        return _below(block, layers)
    mount = mount_of(path)
    if mount is None:
        return Disks()
    if mount.kind == "zfs":
        return Disks({f"pool {mount.source.partition('/')[0]}"})
    if mount.is_share:
        return _on_share(path)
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


def _on_macos(path: str) -> Disks:
    """Partitions and volumes are named diskNsM. An APFS container is a diskN too, which lies on others."""
    # Not from the table of mounts, by which /Users would be on the system's read-only volume.
    listing = system.run("/bin/df", "-P", path, timeout=5).stdout
    if not (device := re.search(rb"(?m)^/dev/(disk[0-9]+)", listing)):
        return _on_share(path)
    names = [device[1]]
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        described = system.run("/usr/sbin/diskutil", "info", "-plist", device[1].decode(), timeout=0.7).stdout
        names += re.findall(rb"<key>APFSPhysicalStore</key>\s*<string>(disk[0-9]+)", described)
    return Disks(map(bytes.decode, names))


def _on_share(path: str) -> Disks:
    """Two mounts of one share are one disk, whoever signed in."""
    share = share_of(path)
    return Disks({"share " + re.sub(r"^//[^/]*@", "//", share).casefold()} if share else ())
