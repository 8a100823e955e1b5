"""Mounting at login: a systemd user unit on Linux, a launchd agent on macOS."""

import os
import plistlib
import shutil
import subprocess
import sys
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from store.base import durable
from store.base.errors import InvalidInputError, NotFoundError, SiafsError

_STOP_SECONDS = 300  # For the last check-in. What is left after that stays staged for the next mount.


@dataclass(frozen=True, slots=True)
class LoginItem:
    path: Path
    text: str
    start: tuple[tuple[str, ...], ...]  # The commands that make the service manager take it up.
    stop: tuple[str, ...]


def login_item(archive: Path, mountpoint: Path, options: list[str], manager: str | None = None) -> LoginItem:
    if manager is None and sys.platform == "win32":
        raise SiafsError("Windows has no login item here. Put a shortcut to `siafs mount` in shell:startup.")
    command = [sys.executable, "-P", "-m", "siafs", "--archive", str(archive), "mount", str(mountpoint)]
    command += ["--foreground", *options]
    if not all(word.isprintable() for word in command):
        raise InvalidInputError(
            f"{str(mountpoint)!r}: a login item needs plain text paths. Rename the folder."
        )
    label = sha256(os.fsencode(mountpoint)).hexdigest()[:8]
    if (manager or ("launchd" if sys.platform == "darwin" else "systemd")) == "launchd":
        return _launchd_agent(f"siafs.mount.{label}", command)
    return _systemd_unit(f"siafs-mount-{label}.service", command, mountpoint)


def install(item: LoginItem) -> None:
    durable.make_folders(item.path.parent)
    durable.write_atomically(item.path, [item.text.encode()])
    for command in item.start:
        if cause := _failure_of(command):
            raise SiafsError(f"{item.path}: written, but not started ({cause}). Run `{' '.join(command)}`.")


def remove(item: LoginItem, mountpoint: Path) -> None:
    if not item.path.exists():
        raise NotFoundError(f"{mountpoint}: is not mounted at login. Nothing to remove.")
    _failure_of(item.stop)  # It need not be running.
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
    start, stop = (("launchctl", verb, "-w", str(path)) for verb in ("load", "unload"))
    return LoginItem(path, plistlib.dumps(agent).decode(), (start,), stop)


def _failure_of(command: tuple[str, ...]) -> str | None:
    if not shutil.which(command[0]):
        return f"{command[0]} is not installed"
    result = subprocess.run(command, capture_output=True, text=True, errors="replace")
    return (" ".join(result.stderr.split()) or "it failed") if result.returncode else None
