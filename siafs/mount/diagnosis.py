"""Whether this machine can mount, and what to do if not."""

import os
from pathlib import Path
from typing import NamedTuple

from siafs.mount import mountpoint, webdav_client
from siafs.mount.fuse import library
from store.base import system
from store.base.errors import MissingDependencyError, SiafsError

DEVICE = Path("/dev/fuse")


class Diagnosis(NamedTuple):
    ready: bool
    detail: str  # The library in use, or one line on what to install.


def diagnose() -> Diagnosis:
    try:
        return Diagnosis(True, require_fuse().name)
    except SiafsError as error:
        return Diagnosis(False, str(error))


def require_way_to_mount(folder: Path) -> library.Library | None:
    """None where FUSE is missing, and the system's WebDAV client takes its place."""
    try:
        return require_fuse()
    except MissingDependencyError:
        if not webdav_client.is_available():
            raise
    webdav_client.require_suitable(folder)
    return None


def require_fuse() -> library.Library:
    found = library.load()
    if system.NAME != "linux":
        return found
    if not DEVICE.exists():
        raise MissingDependencyError(
            f"{DEVICE} is missing. Run `sudo modprobe fuse` (in a container: start it with "
            "`--device /dev/fuse --cap-add SYS_ADMIN`), or use `siafs serve`, which needs no driver."
        )
    if not os.access(DEVICE, os.R_OK | os.W_OK):
        raise MissingDependencyError(
            f"{DEVICE} is closed to this user. Run `sudo chmod 666 {DEVICE}`, "
            "or use `siafs serve`, which needs no driver."
        )
    if os.geteuid() != 0 and not mountpoint.fusermount():
        raise MissingDependencyError(f"fusermount is not installed. {library.install_advice(found.major)}.")
    return found
