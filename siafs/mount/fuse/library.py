"""Finds the system's FUSE library, and the binding that knows its C structures on this platform."""

import ctypes
import functools
import importlib
import os
import platform
from dataclasses import dataclass
from typing import Any

from store.base import system
from store.base.errors import InvalidInputError, MissingDependencyError

_LINUX_NAMES = {3: ("libfuse3.so.3", "libfuse3.so.4"), 2: ("libfuse.so.2",)}
_INSTALL_COMMANDS = {  # For libfuse 3, then 2. On Ubuntu, the package named "fuse" can break the desktop.
    "debian": ("apt install fuse3", "apt install libfuse2 fuse3"),
    "fedora": ("dnf install fuse3 fuse3-libs", "dnf install fuse fuse-libs"),
    "arch": ("pacman -S fuse3", "pacman -S fuse2"),
    "suse": ("zypper install fuse3", "zypper install fuse libfuse2"),
    "alpine": ("apk add fuse3", "apk add fuse"),
}


@dataclass(frozen=True, slots=True)
class Library:
    binding: Any  # The module `fuse` (fusepy) or `mfusepy`.
    functions: ctypes.CDLL
    major: int
    minor: int

    @property
    def name(self) -> str:
        return f"libfuse {self.major}.{self.minor}"

    @property
    def is_fuse_t(self) -> bool:
        """It may be installed under macFUSE's name too, as a link."""
        return "fuse-t" in os.path.basename(os.path.realpath(self.functions._name))


@functools.cache
def load() -> Library:
    """The newest library there is, since libfuse 3 lists and writes faster. SIAFS_FUSE forces a version."""
    wanted = os.environ.get("SIAFS_FUSE", "").strip()
    if wanted not in ("", "2", "3"):
        raise InvalidInputError(f"SIAFS_FUSE is {wanted!r}; set it to 2 or 3, or unset it.")
    for major in (int(wanted),) if wanted else (3, 2):
        library = _load_on_linux(major) if system.NAME == "linux" else _load_elsewhere(major)
        if library is not None:
            return library
    missing = f"libfuse {wanted}, which SIAFS_FUSE asks for," if wanted else "FUSE"
    raise MissingDependencyError(
        f"{missing} is not installed. {install_advice(2 if wanted == '2' else 3)}, "
        "or use `siafs serve`, which needs no driver."
    )


def install_advice(major: int) -> str:
    if system.NAME == "darwin":
        return "Run `brew install --cask macfuse` (or install FUSE-T)"
    if system.NAME == "win32":
        return "Run `winget install WinFsp.WinFsp`"
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        release = {}
    for family in f"{release.get('ID', '')} {release.get('ID_LIKE', '')}".split():
        if family in _INSTALL_COMMANDS:
            return f"Run `sudo {_INSTALL_COMMANDS[family][major == 2]}`"
    return f"Install your system's libfuse {major} package, with its fusermount program"


def _load_on_linux(major: int) -> Library | None:
    chosen = os.environ.get("FUSE_LIBRARY_PATH")  # The bindings' own setting, for a library off the path.
    for name in (chosen,) if chosen else _LINUX_NAMES[major]:
        try:
            found = _version(ctypes.CDLL(name))[0]
        except (OSError, AttributeError):
            continue
        if found == major:
            os.environ["FUSE_LIBRARY_PATH"] = name
            try:
                return _bind("mfusepy" if major == 3 else "fuse")
            finally:
                if not chosen:
                    del os.environ["FUSE_LIBRARY_PATH"]
    return None


def _load_elsewhere(major: int) -> Library | None:
    if major != 2:
        return None
    try:  # On macOS, fusepy does not find FUSE-T, and its `struct statvfs` makes every disk look full.
        return _bind("mfusepy" if system.NAME == "darwin" else "fuse")
    except OSError:
        return None


def _bind(module: str) -> Library:
    binding = importlib.import_module(module)
    return Library(binding, binding._libfuse, *_version(binding._libfuse))


def _version(functions: ctypes.CDLL) -> tuple[int, int]:
    number = int(functions.fuse_version())
    return divmod(number, 100 if number >= 100 else 10)
