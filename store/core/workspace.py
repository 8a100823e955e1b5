"""Temporary folders on the archive's own disk, for copies that exist elsewhere too."""

import contextlib
import secrets
from collections.abc import Iterator
from pathlib import Path

from store.base import durable
from store.base.locks import ArchiveLock
from store.core.layout import Layout

PREFIX = "work-"


@contextlib.contextmanager
def workspace(layout: Layout) -> Iterator[Path]:
    """A folder in staging/ that is removed afterwards, or by the next process if this one dies."""
    for dead in dead_workspaces(layout):
        remove_workspace(dead)
    folder = layout.workspaces / f"{PREFIX}{secrets.token_hex(8)}"
    try:
        with ArchiveLock(_lock_of(folder)).held():
            folder.mkdir()
            try:
                yield folder
            finally:  # Still locked, or fsck would take it for the remains of a crash.
                durable.discard_folder(folder)
    finally:
        remove_workspace(folder)


def dead_workspaces(layout: Layout) -> list[Path]:
    dead = []
    for folder in filter(Path.is_dir, layout.workspaces.glob(f"{PREFIX}*")):
        with ArchiveLock(_lock_of(folder)).if_free() as free:
            if free and folder.exists():
                dead.append(folder)
    return dead


def remove_workspace(folder: Path) -> None:
    durable.discard_folder(folder)
    with contextlib.suppress(OSError):
        _lock_of(folder).unlink()


def _lock_of(folder: Path) -> Path:
    return folder.with_suffix(".lock")
