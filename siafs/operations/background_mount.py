"""A mount in a process of its own. A fresh interpreter, since forking would lose threads."""

import contextlib
import faulthandler
import json
import os
import subprocess
import sys
from pathlib import Path

from siafs.mount.logfile import log_path
from store.base.errors import SiafsError

_READY = "\0ready"


def start_mount(archive: Path, folder: Path, *, read_only: bool, settle: float) -> None:
    """Returns once the mount answers. Until then the process reports to us, and from then on to the log."""
    settings = json.dumps({"read_only": read_only, "settle": settle})
    detached = 0x208 if sys.platform == "win32" else 0  # DETACHED_PROCESS and CREATE_NEW_PROCESS_GROUP.
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "siafs.operations.background_mount", archive, folder, settings],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        creationflags=detached,
    )
    said = []
    try:
        for raw in process.stdout or ():
            said.append(os.fsdecode(raw).strip())
            if said[-1] == _READY:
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


def _leave_the_starter(log: Path) -> None:
    os.write(1, f"\n{_READY}\n".encode())
    try:
        sink = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    except OSError:
        sink = os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 1)
    os.dup2(sink, 2)
    os.close(sink)
    faulthandler.enable()


def _main(archive: str, folder: str, settings: str) -> None:
    from siafs.operations.mounting import run_mount

    log = log_path(Path(archive))
    try:
        run_mount(
            Path(archive),
            Path(folder),
            on_ready=lambda: _leave_the_starter(log),
            echo=False,
            **json.loads(settings),
        )
    except (SiafsError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _main(*sys.argv[1:])
