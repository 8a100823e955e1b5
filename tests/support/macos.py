"""macOS as far as store.base.system sees it: its name, error numbers, table of mounts and programs."""

import errno
import os
import plistlib
import subprocess
import sys
from pathlib import Path

import pytest

from store.base import system

ERRNOS = {
    "EAGAIN": 35,
    "ENOTSUP": 45,
    "ENOBUFS": 55,
    "EDQUOT": 69,
    "ENOLCK": 77,
    "ENOSYS": 78,
    "EOPNOTSUPP": 102,
}


class Mac:
    def __init__(self):
        self.mounts = [("/dev/disk3s1s1", Path("/"), "apfs")]
        self.containers = {"disk3": "disk0s2"}  # The partition that each APFS container lies on.
        self.failing = {}  # What a program says as it fails, by its name and first argument.
        self.commands = []
        self.controls = []

    def run(self, *command, timeout=None):
        name, *arguments = Path(command[0]).name, *map(str, command[1:])
        if name not in ("mount", "df", "diskutil"):
            self.commands.append([name, *arguments])
        if said := self.failing.get((name, *arguments[:1])):
            return subprocess.CompletedProcess(command, 1, b"", said.encode())
        output = getattr(self, f"_{name}")(*arguments)
        return subprocess.CompletedProcess(command, 0, os.fsencode(output or ""), b"")

    def _mount(self):
        return "".join(
            f"{source} on {point} ({kind}, nodev, nosuid)\n" for source, point, kind in self.mounts
        )

    def _df(self, _option, path):
        source, point, _ = next(each for each in reversed(self.mounts) if Path(path).is_relative_to(each[1]))
        return f"Filesystem 512-blocks Used Available Capacity Mounted on\n{source} 800 400 400 50% {point}\n"

    def _diskutil(self, _verb, _option, disk):
        stores = [{"APFSPhysicalStore": self.containers[disk]}] if disk in self.containers else []
        return plistlib.dumps({"APFSPhysicalStores": stores})

    def _mount_webdav(self, *arguments):
        self.mounts.append((arguments[-2], Path(arguments[-1]), "webdav"))

    def _umount(self, *arguments):
        self.mounts = [each for each in self.mounts if each[1] != Path(arguments[-1])]

    def _launchctl(self, *_arguments):
        pass


@pytest.fixture
def mac(monkeypatch, tmp_path):
    if sys.platform != "linux":
        pytest.skip("macOS is simulated on Linux")
    mac = Mac()
    monkeypatch.setattr(system, "NAME", "darwin")
    monkeypatch.setattr(system, "run", mac.run)
    monkeypatch.setattr(system, "_control", lambda _descriptor, request, *_: mac.controls.append(request))
    for name, number in ERRNOS.items():
        monkeypatch.setattr(errno, name, number)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    return mac


def failing_with(number):
    def call(*_arguments, **_options):
        raise OSError(number, os.strerror(number))

    return call
