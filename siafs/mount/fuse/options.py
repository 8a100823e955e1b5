"""The mount options for each platform."""

import sys
from pathlib import Path

from siafs.mount.refreshing import CACHE_SECONDS

SUBTYPE = "siafs"

_THREADS = 32  # Enough that calls waiting for a slow disk leave some for browsing.


def mount_options(
    archive: Path, version: tuple[int, int], *, read_only: bool, platform: str = sys.platform
) -> str:
    """No option keeps content cached between opens: two versions can have the same size and time."""
    if platform == "win32":
        options = ["uid=-1", "gid=-1", "volname=siafs", "FileSystemName=siafs", "dothidden"]
        return ",".join([*options, f"FileInfoTimeout={CACHE_SECONDS * 1000:.0f}"])
    options = [f"fsname={archive}", f"attr_timeout={CACHE_SECONDS}", f"entry_timeout={CACHE_SECONDS}"]
    if version < (3, 0):
        options.append("use_ino")  # libfuse 3 takes this in `init`.
    if version >= (3, 2):
        options.append(f"max_idle_threads={_THREADS}")
    if version >= (3, 12):
        options.append(f"max_threads={_THREADS}")
    if platform == "darwin":
        options.append(f"volname={archive.name}")
    else:
        options.append(f"subtype={SUBTYPE}")
    if platform == "linux" and version < (3, 0):
        options += ["big_writes", "atomic_o_trunc"]
    if read_only:
        options.append("ro")
    return ",".join(option.replace("\\", "\\\\").replace(",", "\\,") for option in options)
