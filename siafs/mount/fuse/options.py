"""The mount options for each platform."""

from pathlib import Path

from siafs.mount.refreshing import CACHE_SECONDS
from store.base import system

SUBTYPE = "siafs"

_THREADS = 32  # Enough that calls waiting for a slow disk leave some for browsing.


def mount_options(
    archive: Path, version: tuple[int, int], *, read_only: bool, is_fuse_t: bool = False
) -> str:
    """No option keeps content cached between opens: two versions can have the same size and time."""
    if system.NAME == "win32":
        options = ["uid=-1", "gid=-1", "volname=siafs", "FileSystemName=siafs", "dothidden"]
        return ",".join([*options, f"FileInfoTimeout={CACHE_SECONDS * 1000:.0f}"])
    options = [f"fsname={archive}", f"attr_timeout={CACHE_SECONDS}", f"entry_timeout={CACHE_SECONDS}"]
    if version < (3, 0):
        options.append("use_ino")  # libfuse 3 takes this in `init`.
    if version >= (3, 2):
        options.append(f"max_idle_threads={_THREADS}")
    if version >= (3, 12):
        options.append(f"max_threads={_THREADS}")
    if system.NAME == "darwin":
        options += [f"volname={archive.name}", "local"]  # Finder has a Trash only on a local disk.
    else:
        options.append(f"subtype={SUBTYPE}")
    if system.NAME == "linux" and version < (3, 0):
        options += ["big_writes", "atomic_o_trunc"]
    if is_fuse_t:  # It ignores the timeouts, and its NFS client would trust an answer for up to a minute.
        options.append("noattrcache")
    if read_only:
        options.append("ro")
    return ",".join(option.replace("\\", "\\\\").replace(",", "\\,") for option in options)
