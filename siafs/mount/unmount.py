"""Ending a mount from another process."""

import os
import signal
from pathlib import Path

from siafs.mount import mountpoint, registry, table
from store.base import system
from store.base.errors import NotFoundError


def end_mount(folder: Path, likely_archive: Path, *, force: bool) -> Path:
    """Returns the mount's archive once its process is done. Not every system records the archive."""
    listed = table.mount_at(folder)
    archive = (listed and listed.archive) or table.noted_archive(folder) or likely_archive
    live = registry.live_mount_at(archive, folder)
    if live is None and not (listed and listed.archive):
        holder = table.mount_holding(folder)
        advice = f"Run `siafs unmount {holder.mountpoint}`." if holder else "`siafs status` lists the mounts."
        raise NotFoundError(f"{folder}: no archive is mounted here. {advice}")
    if live and (
        not listed if system.NAME == "win32" else force and listed
    ):  # WinFsp's drives are not listed.
        os.kill(live.pid, signal.SIGTERM)
    elif listed:
        mountpoint.detach(folder, force=force or live is None)
    registry.wait_until_gone(archive, folder)
    registry.forget(archive, folder)
    table.forget_note(folder)
    return archive
