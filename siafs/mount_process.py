"""The process behind a mount: through FUSE, or over WebDAV where that stands in for it."""

import faulthandler
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path

from siafs.mount import diagnosis, webdav_client
from siafs.mount.logfile import log_path
from siafs.operations.background_mount import READY
from siafs.operations.mounting import Driver, fuse_driver, run_mount
from store.base.errors import SiafsError
from views.staging.reports import SyncReport


def mount_here(
    archive: Path,
    folder: Path,
    *,
    read_only: bool,
    settle: float,
    on_ready: Callable[[], None],
    echo: bool,
    as_of: str | None = None,
) -> SyncReport:
    if library := diagnosis.require_way_to_mount(folder):
        driver = fuse_driver(library, read_only=read_only)
    else:
        from siafs.http.server.drive import serve_as_drive

        driver = Driver(webdav_client.NAME, serve_as_drive)
    return run_mount(
        archive, folder, driver, read_only=read_only, settle=settle, on_ready=on_ready, echo=echo, as_of=as_of
    )


def _leave_the_starter(log: Path) -> None:
    os.write(1, f"\n{READY}\n".encode())
    try:
        sink = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    except OSError:
        sink = os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 1)
    os.dup2(sink, 2)
    os.close(sink)
    faulthandler.enable()


def _main(archive: str, folder: str, settings: str) -> None:
    log = log_path(Path(archive))
    try:
        mount_here(
            Path(archive),
            Path(folder),
            on_ready=lambda: _leave_the_starter(log),
            echo=False,
            **json.loads(settings),
        )
    except (SiafsError, OSError) as error:
        os.write(2, os.fsencode(f"{error}\n"))
        sys.exit(1)


if __name__ == "__main__":
    _main(*sys.argv[1:])
