"""The system's table of mounts."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from siafs.mount.fuse.options import SUBTYPE
from store.base.errors import InvalidInputError


class SystemMount(NamedTuple):
    mountpoint: Path
    kind: str
    source: str

    @property
    def archive(self) -> Path | None:
        """The archive that this mount shows, where the system records it."""
        ours = self.kind == f"fuse.{SUBTYPE}" or (
            "fuse" in self.kind and sys.platform != "linux" and Path(self.source, "siafs.toml").exists()
        )
        return Path(self.source) if ours else None


def mount_at(path: Path) -> SystemMount | None:
    return next((mount for mount in reversed(system_mounts()) if mount.mountpoint == path), None)


def mount_holding(path: Path) -> SystemMount | None:
    """The siafs mount, live or stale, that an absolute path lies in."""
    holding = (mount for mount in reversed(system_mounts()) if path.is_relative_to(mount.mountpoint))
    return next((mount for mount in holding if mount.archive), None)


def require_outside_mounts(folder: Path) -> None:
    """For a copy of the archive, which a mount would take in as new files."""
    if mount := mount_holding(Path(os.path.realpath(folder.expanduser()))):
        raise InvalidInputError(
            f"{folder} is inside the siafs mount {mount.mountpoint}; choose a folder on another disk"
        )


def system_mounts() -> list[SystemMount]:
    """In the order of mounting. Touches no mount, so a hung one does no harm."""
    if sys.platform == "win32":
        return []
    try:
        if sys.platform == "linux":
            return list(parse_linux_table(Path("/proc/self/mounts").read_bytes()))
        return list(parse_bsd_table(subprocess.run(["/sbin/mount"], capture_output=True).stdout))
    except OSError:
        return []


def parse_linux_table(table: bytes) -> Iterator[SystemMount]:
    for line in table.split(b"\n")[:-1]:
        source, mountpoint, kind = (
            os.fsdecode(re.sub(rb"\\([0-7]{3})", lambda match: bytes([int(match[1], 8)]), field))
            for field in line.split(b" ")[:3]
        )
        yield SystemMount(Path(mountpoint), kind, source)


def parse_bsd_table(table: bytes) -> Iterator[SystemMount]:
    for source, mountpoint, kind in re.findall(r"(?m)^(.*?) on (/.*) \(([^,)]+)[^(]*$", os.fsdecode(table)):
        yield SystemMount(Path(mountpoint), kind, source)
