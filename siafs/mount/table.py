"""Which of the system's mounts are ours, and of which archive."""

import contextlib
import os
from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from siafs.mount.fuse.options import SUBTYPE
from store.base import mounts, system
from store.base.errors import InvalidInputError

# How FUSE-T, and the WebDAV clients of macOS and Windows, name a file system that this computer serves.
_SERVED_HERE = ("fuse-t:", "http://127.0.0.1:", "\\\\127.0.0.1@")


class SystemMount(NamedTuple):
    mountpoint: Path
    kind: str
    source: str

    @property
    def is_served_here(self) -> bool:
        return self.source.startswith(_SERVED_HERE)

    @property
    def archive(self) -> Path | None:
        """The archive that this mount shows. None if it is not ours."""
        if self.kind == f"fuse.{SUBTYPE}":
            return Path(self.source)
        if system.NAME == "linux":
            return None
        if self.is_served_here:
            return noted_archive(self.mountpoint)
        return Path(self.source) if "fuse" in self.kind and Path(self.source, "siafs.toml").exists() else None


def system_mounts() -> list[SystemMount]:
    return [SystemMount(each.point, each.kind, each.source) for each in mounts.system_mounts()]


def mount_at(path: Path) -> SystemMount | None:
    return next((mount for mount in reversed(system_mounts()) if mount.mountpoint == path), None)


def mount_holding(path: Path) -> SystemMount | None:
    """The siafs mount, live or stale, that an absolute path lies in."""
    holding = (mount for mount in reversed(system_mounts()) if mounts.lies_in(path, mount.mountpoint))
    return next((mount for mount in holding if mount.archive), None)


def require_outside_mounts(folder: Path) -> None:
    """For a copy of the archive, which a mount would take in as new files."""
    folder = folder.expanduser()
    if mount := mount_holding(Path(os.path.realpath(folder))) or mount_holding(Path(os.path.abspath(folder))):
        raise InvalidInputError(
            f"{folder} is inside the siafs mount {mount.mountpoint}; choose a folder on another disk"
        )


@contextlib.contextmanager
def noting(archive: Path, mountpoint: Path) -> Iterator[None]:
    """Only Linux and macFUSE record a mount's archive. For the others, a note in the user's cache does."""
    if system.NAME != "linux":
        with contextlib.suppress(OSError):
            _note(mountpoint).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            _note(mountpoint).write_bytes(os.fsencode(archive))
    try:
        yield
    finally:
        forget_note(mountpoint)


def noted_archive(mountpoint: Path) -> Path | None:
    try:
        return Path(os.fsdecode(_note(mountpoint).read_bytes()))
    except OSError:
        return None


def forget_note(mountpoint: Path) -> None:
    """Unless the mount outlives its process, and has yet to be cleared."""
    if system.NAME != "linux" and mount_at(mountpoint) is None:
        with contextlib.suppress(OSError):
            _note(mountpoint).unlink()


def _note(mountpoint: Path) -> Path:
    return system.cache_folder() / "mounts" / sha256(os.fsencode(mountpoint)).hexdigest()[:16]
