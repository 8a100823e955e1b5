"""Mounting at login: a systemd user unit on Linux, a launchd agent on macOS, a start-up script on Windows."""

import os
import plistlib
import sys
import time
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from store.base import durable, system
from store.base.errors import InvalidInputError, NotFoundError, SiafsError

_STOP_SECONDS = 300  # For the last check-in. What is left after that stays staged for the next mount.
_ATTEMPTS = 5


@dataclass(frozen=True, slots=True)
class LoginItem:
    path: Path
    text: str
    start: tuple[tuple[str, ...], ...]  # The commands that make the service manager take it up.
    stop: tuple[str, ...]
    encoding: str = "utf-8"


def login_item(archive: Path, mountpoint: Path, options: list[str], manager: str | None = None) -> LoginItem:
    siafs = [sys.executable, "-P", "-m", "siafs", "--archive", str(archive)]
    command = [*siafs, "mount", str(mountpoint), "--foreground", *options]
    if not all(word.isprintable() for word in command):
        raise InvalidInputError(
            f"{str(mountpoint)!r}: a login item needs plain text paths. Rename the folder."
        )
    label = sha256(os.fsencode(mountpoint)).hexdigest()[:8]
    manager = manager or {"darwin": "launchd", "win32": "windows"}.get(system.NAME)
    if manager == "windows":
        return _start_up_script(f"siafs-mount-{label}.cmd", siafs, mountpoint, options)
    if manager == "launchd":
        return _launchd_agent(f"siafs.mount.{label}", command)
    return _systemd_unit(f"siafs-mount-{label}.service", command, mountpoint)


def install(item: LoginItem) -> None:
    if item.path.exists():  # launchd refuses to load what it has loaded already.
        system.failure_of(*item.stop)
    durable.make_folders(item.path.parent)
    durable.write_atomically(item.path, [item.text.encode(item.encoding)])
    for command in item.start:
        if cause := _failure_to_start(command):
            raise SiafsError(f"{item.path}: written, but not started ({cause}). Run `{' '.join(command)}`.")


def remove(item: LoginItem, mountpoint: Path) -> None:
    if not item.path.exists():
        raise NotFoundError(f"{mountpoint}: is not mounted at login. Nothing to remove.")
    system.failure_of(*item.stop)  # It need not be running.
    item.path.unlink()


def _systemd_unit(name: str, command: list[str], mountpoint: Path) -> LoginItem:
    text = f"""\
[Unit]
Description=siafs on "{str(mountpoint).replace("%", "%%")}"
StartLimitIntervalSec=0

[Service]
ExecStart={" ".join(map(_systemd_word, command))}
# The archive's disk may come later than the login.
Restart=on-failure
RestartSec=10
KillMode=mixed
TimeoutStopSec={_STOP_SECONDS}

[Install]
WantedBy=default.target
"""
    folder = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "systemd" / "user"
    control = ("systemctl", "--user")
    start = ((*control, "daemon-reload"), (*control, "enable", "--now", name))
    return LoginItem(folder / name, text, start, (*control, "disable", "--now", name))


def _systemd_word(word: str) -> str:
    return '"' + word.translate({ord("\\"): "\\\\", ord('"'): '\\"', ord("%"): "%%", ord("$"): "$$"}) + '"'


def _launchd_agent(label: str, command: list[str]) -> LoginItem:
    agent = {
        "Label": label,
        "ProgramArguments": command,
        "RunAtLoad": True,
        "KeepAlive": {"SuccessfulExit": False},
        "ExitTimeOut": _STOP_SECONDS,
    }
    path = Path.home() / "Library" / "LaunchAgents" / f"{label}.plist"
    domain = f"gui/{0 if sys.platform == 'win32' else os.getuid()}"
    # Not `launchctl load`, which exits with 0 when it fails.
    start = (("launchctl", "enable", f"{domain}/{label}"), ("launchctl", "bootstrap", domain, str(path)))
    return LoginItem(
        path, plistlib.dumps(agent).decode(), start, ("launchctl", "bootout", f"{domain}/{label}")
    )


def _start_up_script(name: str, siafs: list[str], mountpoint: Path, options: list[str]) -> LoginItem:
    """It mounts in the background, so that its window closes. After a failure it stays, to show why."""
    mount = (*siafs, "mount", str(mountpoint), *options)
    line, encoding = " ".join(map(_cmd_word, mount)), "oem"  # The code page in which cmd reads a script.
    try:
        line.encode(encoding)
    except (UnicodeEncodeError, LookupError):
        line, encoding = f"chcp 65001 >nul\r\n{line}", "utf-8"
    text = f"@echo off\r\nsetlocal DisableDelayedExpansion\r\n{line}\r\nif errorlevel 1 pause\r\n"
    roaming = Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
    folder = roaming / "Microsoft" / "Windows" / "Start Menu" / "Programs" / "Startup"
    return LoginItem(folder / name, text, (mount,), (*siafs, "unmount", str(mountpoint)), encoding)


def _cmd_word(word: str) -> str:
    """A backslash before the closing quote would escape it."""
    return '"' + word.replace("%", "%%") + "\\" * word.endswith("\\") + '"'


def _failure_to_start(command: tuple[str, ...]) -> str | None:
    """launchd lets go of an agent only a little after it was told to."""
    for _ in range(_ATTEMPTS if "bootstrap" in command else 0):
        if system.failure_of(*command) is None:
            return None
        time.sleep(0.2)
    return system.failure_of(*command)
