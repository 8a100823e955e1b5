"""The WebDAV clients that come with macOS and Windows, which stand in where there is no FUSE driver."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from siafs.mount import mountpoint, table
from siafs.mount.fuse.library import install_advice
from store.base import mounts, system
from store.base.errors import SiafsError
from store.base.text.sizes import format_size

NAME = "WebDAV"

_SERVICE = r"SYSTEM\CurrentControlSet\Services\WebClient"
_DISABLED = 4
_LARGEST = 0xFFFF_FFFF
_LISTING_BYTES = 50_000_000  # About a thousand bytes go to each file of a folder.


class Obstacle(NamedTuple):
    message: str  # With its cure.
    affects_drive: bool = True  # Else only `siafs serve` with a password.


def is_available() -> bool:
    return system.NAME in ("darwin", "win32")


def connect(url: str, folder: Path, name: str) -> None:
    if system.NAME == "darwin":  # With -S it unmounts, and asks nothing, if the server goes away.
        cause = system.failure_of("/sbin/mount_webdav", "-S", "-v", name, f"{url}/", folder)
    else:
        cause = system.failure_of("net", "use", folder, url, "/persistent:no")
    if cause or table.mount_at(folder) is None:
        advice = f"{install_advice(2)}, or see what `siafs doctor` says"
        raise SiafsError(f"WebDAV could not connect {folder} ({cause or 'no drive appeared'}). {advice}.")


def is_connected(folder: Path) -> bool:
    """Cheap enough to ask every second: on macOS the table costs a process."""
    return (system.NAME == "darwin" and os.path.ismount(folder)) or table.mount_at(folder) is not None


def disconnect(folder: Path) -> None:
    if table.mount_at(folder):
        with contextlib.suppress(SiafsError):  # The next mount or unmount clears it.
            mountpoint.detach(folder, force=True)


def require_suitable(folder: Path) -> None:
    if system.NAME == "win32" and not mountpoint.is_drive_letter(folder):
        raise SiafsError(
            f"{folder}: without WinFsp, only a drive letter will do. "
            f"Name a free one, such as {mounts.free_drive()}, or run `winget install WinFsp.WinFsp`."
        )


def obstacles() -> Iterator[Obstacle]:
    """The settings of the Windows client that get in the way. Finder's has none."""
    if system.NAME != "win32":
        return
    start = system.registry_number(_SERVICE, "Start")
    if start is None:
        yield Obstacle(
            "the WebClient service is not installed; install WinFsp, or on Windows Server run "
            "`Install-WindowsFeature WebDAV-Redirector`"
        )
        return
    if start == _DISABLED:
        yield Obstacle(
            "the WebClient service is disabled; as administrator, run `sc.exe config WebClient start= auto` "
            "and `net start WebClient`"
        )
    if (size := _parameter("FileSizeLimitInBytes", 50_000_000)) < _LARGEST:
        cure = _cure("FileSizeLimitInBytes", _LARGEST)
        yield Obstacle(f"Windows refuses files over {format_size(size)}; to allow 4 GB, {cure}")
    if (size := _parameter("FileAttributesLimitInBytes", 1_000_000)) < _LISTING_BYTES:
        cure = _cure("FileAttributesLimitInBytes", _LISTING_BYTES)
        yield Obstacle(f"Windows cannot list a folder of more than about {size // 1000:,} files; {cure}")
    if _parameter("BasicAuthLevel", 1) < 2:
        yield Obstacle(
            "without TLS, Windows signs in by Digest only; if it turns a password down, "
            f"serve with --tls-cert, or {_cure('BasicAuthLevel', 2)}",
            affects_drive=False,
        )


def _cure(name: str, value: int) -> str:
    command = rf"reg add HKLM\{_SERVICE}\Parameters /v {name} /t REG_DWORD /d {value} /f"
    return f"run `{command}` as administrator, and restart"


def _parameter(name: str, default: int) -> int:
    value = system.registry_number(rf"{_SERVICE}\Parameters", name)
    return default if value is None else value
