"""What differs between Linux, macOS and Windows.

Code that chooses what to do asks `system.NAME`, starts the system's programs with `system.run`, and judges
errors here. Tests replace those two and the numbers in `errno`, and so take the macOS branch on Linux.
`sys.platform` is only for guarding a call that Python lacks elsewhere.
"""

import contextlib
import errno
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # Slow to load, and a search needs none.
    import subprocess

NAME: str = sys.platform  # "linux", "darwin" or "win32".

_OPEN_FILES = (65_536, 10_240)  # macOS may refuse more than the second, whatever its hard limit says.
_F_NOCACHE, _F_FULLFSYNC = 48, 51  # Of macOS.


def run(*command: str | Path, timeout: float | None = None) -> "subprocess.CompletedProcess[bytes]":
    """One of the system's own programs, with its messages in English where it can be asked to."""
    import subprocess

    return subprocess.run(
        command,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        cwd=os.sep,  # Else it would keep busy the very disk that it may be asked to unmount.
        env=os.environ | {"LC_ALL": "C"},
        timeout=timeout,
    )


def failure_of(*command: str | Path) -> str | None:
    """Runs it. None if it succeeded, else its complaint in one line."""
    try:
        result = run(*command)
    except FileNotFoundError:
        return f"{command[0]} is not installed"
    said = (result.stderr or result.stdout).decode("oem" if sys.platform == "win32" else "utf-8", "replace")
    return (" ".join(said.split()) or f"status {result.returncode}") if result.returncode else None


def is_unsupported(error: OSError) -> bool:
    """The file system lacks the call. ENOTSUP and EOPNOTSUPP are one number on Linux, but two on macOS."""
    return error.errno in (errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.EINVAL, errno.ENOTTY)


def raise_open_file_limit() -> None:
    """A process on macOS starts with 256, which a file manager's thumbnails alone can use up."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        for wanted in _OPEN_FILES:
            limit = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
            with contextlib.suppress(ValueError, OSError):
                if soft != resource.RLIM_INFINITY and soft < limit:
                    resource.setrlimit(resource.RLIMIT_NOFILE, (limit, hard))
                return


def flush_to_drive(descriptor: int) -> None:
    if NAME == "darwin":  # There, fsync stops short of the drive's own cache.
        try:
            _control(descriptor, _F_FULLFSYNC)
            return
        except OSError as error:
            if error.errno in (errno.EIO, errno.ENOSPC, errno.EDQUOT):  # A second attempt would hide it.
                raise
    os.fsync(descriptor)


def bypass_cache(descriptor: int) -> None:
    """Have what is read next come from the disk, where the system can be asked to."""
    with contextlib.suppress(OSError):
        if NAME == "darwin":
            _control(descriptor, _F_NOCACHE, 1)
        elif hasattr(os, "posix_fadvise"):
            os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


def cache_folder() -> Path:
    """This user's, for siafs. It need not exist."""
    usual = {"darwin": "~/Library/Caches", "win32": os.environ.get("LOCALAPPDATA")}.get(NAME)
    cache = os.path.expanduser(os.environ.get("XDG_CACHE_HOME") or usual or "~/.cache")
    return Path(os.path.abspath(cache), "siafs")


def registry_number(key: str, name: str) -> int | None:
    """A setting of Windows for the whole computer. None if it is not set."""
    if sys.platform == "win32":
        import winreg

        with (
            contextlib.suppress(OSError, ValueError, TypeError),
            winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, key) as opened,
        ):
            return int(winreg.QueryValueEx(opened, name)[0])
    return None


def _control(descriptor: int, request: int, argument: int = 0) -> None:
    if sys.platform != "win32":
        import fcntl

        fcntl.fcntl(descriptor, request, argument)
