"""A mount in a process of its own. A fresh interpreter, since forking would lose threads."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

from store.base import system
from store.base.errors import SiafsError

READY = "\0ready"
# CREATE_NO_WINDOW and CREATE_NEW_PROCESS_GROUP. With no console at all, each worker would open a window.
_OWN_HIDDEN_CONSOLE = 0x0800_0200


def start_mount(
    archive: Path, folder: Path, *, read_only: bool, settle: float, as_of: str | None = None
) -> None:
    """Returns once the mount answers. Until then the process reports to us, and from then on to the log."""
    settings = json.dumps({"read_only": read_only, "settle": settle, "as_of": as_of})
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "siafs.mount_process", archive, folder, settings],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        creationflags=_OWN_HIDDEN_CONSOLE if system.NAME == "win32" else 0,
    )
    said = []
    try:
        for raw in process.stdout or ():
            said.append(os.fsdecode(raw).strip())
            if said[-1] == READY:
                _wait_for_answer(process, folder)
                return
    except KeyboardInterrupt:
        process.terminate()
        raise
    status = process.wait()
    cause = (
        " ".join(reversed(said[-2:])) or f"{folder}: the mount ended with status {status} before it answered."
    )
    raise SiafsError(cause)


def _wait_for_answer(process: subprocess.Popen[bytes], folder: Path) -> None:
    while not (folder / "README.txt").exists():  # macOS and Windows show a mount a little after its start.
        with contextlib.suppress(subprocess.TimeoutExpired):
            status = process.wait(0.02)
            raise SiafsError(f"{folder}: the mount ended at once, with status {status}. Run `siafs doctor`.")
