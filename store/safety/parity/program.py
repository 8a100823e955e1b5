"""The PAR2 program. It is under the GPL, so it is only ever run as a process of its own."""

import contextlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

from store.base.errors import MissingDependencyError, SiafsError

STREAM, RECOVERY = "stream", "stream.par2"
_INSTALLER = "pipx inject siafs" if Path(sys.prefix, "pipx_metadata.json").exists() else "pip install"
INSTALL = f"run `{_INSTALLER} par2cmdline-turbo`, or install your system's `par2`"
LEAST_RECOVERY = 160 * 1024  # However small the group: a disk loses whole runs of sectors.

# More blocks heal more scattered faults, but each costs time, and some 140 bytes of repeated checksums.
_FEWEST_BLOCKS, _MOST_BLOCKS, _USUAL_BLOCK, _SMALLEST_BLOCK = 250, 1000, 32 * 1024, 512
_MEMORY = "-m256"
_BEYOND_REPAIR = (2, 4, 5)  # Exit statuses: too few blocks, no usable description, a wrong result.


def par2_program() -> str | None:
    """$SIAFS_PAR2, else that of the extra, else the one on PATH."""
    if named := os.environ.get("SIAFS_PAR2"):
        return shutil.which(named)
    package = importlib.util.find_spec("par2")
    folders = (package and package.submodule_search_locations) or ()
    bundled = (shutil.which("par2", path=os.path.join(each, "binaries")) for each in folders)
    return next(filter(None, bundled), None) or shutil.which("par2")


def require_par2() -> str:
    if program := par2_program():
        return os.path.abspath(program)
    if named := os.environ.get("SIAFS_PAR2"):
        raise MissingDependencyError(f"SIAFS_PAR2 names {named}, which is no program; correct or unset it")
    raise MissingDependencyError(f"parity needs the program par2; {INSTALL}")


def create_recovery(folder: Path, percent: int, *, gently: bool = False) -> Path:
    """Returns the one PAR2 file for the folder's STREAM."""
    size = (folder / STREAM).stat().st_size
    blocks = min(max(size // _USUAL_BLOCK, _FEWEST_BLOCKS), _MOST_BLOCKS)
    block = max(_SMALLEST_BLOCK, -(-size // (4 * blocks)) * 4)
    count = -(-max(size * percent // 100, min(size, LEAST_RECOVERY)) // block)
    _run(folder, ["create", f"-s{block}", f"-c{count}", "-n1", RECOVERY, STREAM], gently=gently)
    (recovery,) = folder.glob("stream.vol*.par2")  # The index file beside it only repeats a part of it.
    return recovery


def repair_stream(folder: Path) -> bool:
    """Mends the folder's STREAM from its RECOVERY. False if the damage is too great."""
    return _run(folder, ["repair", RECOVERY], expected=_BEYOND_REPAIR) == 0


def _run(folder: Path, arguments: list[str], *, expected: tuple[int, ...] = (), gently: bool = False) -> int:
    command = [require_par2(), arguments[0], "-q", _MEMORY, *arguments[1:]]
    with subprocess.Popen(
        command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as process:
        if gently and sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, process.pid, 19)
        said = " ".join(process.communicate()[1].decode(errors="replace").split())
    if process.returncode not in (0, *expected):
        raise SiafsError(f"par2 failed: {said[-300:] or f'status {process.returncode}'}")
    return process.returncode
