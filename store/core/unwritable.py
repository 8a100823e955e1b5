"""Reading an archive that cannot be written: its catalog, state and cache get a stand-in on another disk."""

import contextlib
import errno
import hashlib
import os
import shutil
import sqlite3
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

from store.base import system
from store.base.errors import SiafsError, is_disk_full
from store.base.locks import ArchiveLock
from store.core.catalog.database import Catalog
from store.core.catalog.reads.objects import head
from store.core.catalog.tables import SCHEMA_VERSION
from store.core.journal.folder import JournalFolder
from store.core.layout import Layout
from store.core.workspace import dead_workspaces, remove_workspace

FULL = "its disk is full; free some space there"
READ_ONLY = "its disk is read-only; mount it for writing, or restore to another"
FORBIDDEN = "this user may not write to it; check its owner and permissions"

_LEAST_FREE = 512 * 1024  # Below this, not even a small commit is sure to fit.
_STAND_IN_FREE = 16 * 1024 * 1024  # Besides the catalog.


class UnwritableError(SiafsError):
    """The archive can be read, but not changed."""


def write_obstacle(layout: Layout) -> str | None:
    """Why the archive cannot be written, and what to do about it."""
    if hasattr(os, "statvfs") and os.statvfs(layout.root).f_flag & os.ST_RDONLY:
        return READ_ONLY
    if any(path.exists() and not os.access(path, os.W_OK) for path in (layout.root, layout.state)):
        return FORBIDDEN
    if not _has_free(layout.root, _LEAST_FREE):
        with contextlib.suppress(OSError):  # It may be a killed import that fills it.
            for dead in dead_workspaces(layout):
                remove_workspace(dead)
        if not _has_free(layout.root, _LEAST_FREE):
            return FULL
    return None


def obstacle_behind(error: OSError) -> str | None:
    """For what only an attempt shows: a quota, or a catalog that outgrows the room left."""
    return FULL if is_disk_full(error) else READ_ONLY if error.errno == errno.EROFS else None


def stand_in_layout(own: Layout, archive_id: str, obstacle: str) -> Layout:
    """Its catalog follows the archive's journal, so it also sees what a writer still commits there."""
    name = _stand_in_name(own, archive_id)
    for folder in _private_folders():
        with contextlib.suppress(OSError):
            layout = Layout(own.root, stand_in=folder / name, unwritable=obstacle)
            needed = _STAND_IN_FREE + (0 if layout.catalog.exists() else 2 * _size(own.catalog))
            if _has_free(folder, needed):
                (folder / name).mkdir(exist_ok=True)
                layout.create_folders()
                with ArchiveLock(layout.state / "commit.lock").held():
                    _copy_notes(own, layout)
                    _provide_catalog(own, layout, archive_id)
                return layout
    raise UnwritableError(
        f"{own.root} cannot be written, as {obstacle}. To read it, set XDG_CACHE_HOME to a folder with room"
    )


def stand_ins(own: Layout, archive_id: str) -> list[Path]:
    """Those that this user has of the archive."""
    folders = (folder / _stand_in_name(own, archive_id) for folder in _private_folders(create=False))
    return [folder for folder in folders if folder.is_dir()]


def _stand_in_name(own: Layout, archive_id: str) -> str:
    return hashlib.sha256(os.fsencode(f"{archive_id} {os.path.realpath(own.root)}")).hexdigest()[:16]


def _private_folders(*, create: bool = True) -> Iterator[Path]:
    """The user's cache is often on the very disk that is full, so temporary folders follow."""
    user = os.getuid() if hasattr(os, "getuid") else None
    candidates = [system.cache_folder()]
    with contextlib.suppress(OSError):
        candidates.append(Path(tempfile.gettempdir(), f"siafs-{user}"))
    if os.path.isdir("/dev/shm"):
        candidates.append(Path("/dev/shm", f"siafs-{user}"))
    for folder in candidates:
        with contextlib.suppress(OSError):
            if create:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            status = folder.lstat()
            if stat.S_ISDIR(status.st_mode) and user in (None, status.st_uid):  # Not one that another made.
                yield folder


def _copy_notes(own: Layout, layout: Layout) -> None:
    """What is known of damage and of the mirrors. The newer of each wins."""
    for note in own.state.glob("*"):
        copy = layout.state / note.name
        with contextlib.suppress(OSError):
            is_note = note.is_file() and note.suffix != ".lock" and ".log" not in note.suffixes
            if is_note and (not copy.exists() or copy.stat().st_mtime_ns < note.stat().st_mtime_ns):
                shutil.copyfile(note, copy)


def _provide_catalog(own: Layout, layout: Layout, archive_id: str) -> None:
    """The one from last time, else a copy of the archive's. Failing both, opening makes one from the journal."""
    with contextlib.closing(Catalog(layout.catalog)) as catalog:
        if _follows_journal(catalog, JournalFolder(own), archive_id):
            return
        for copy in (_copy_through_sqlite, _copy_files):
            catalog.delete_file()
            with contextlib.suppress(OSError, sqlite3.Error, SiafsError):
                copy(own.catalog, layout.catalog)
                with contextlib.closing(sqlite3.connect(layout.catalog)) as copied:
                    is_sound = copied.execute("PRAGMA quick_check(1)").fetchone() == ("ok",)
                if is_sound:
                    catalog.convert_if_first_schema(archive_id)
                    if catalog.identity() == (archive_id, SCHEMA_VERSION):
                        return
        catalog.delete_file()


def _follows_journal(catalog: Catalog, journal: JournalFolder, archive_id: str) -> bool:
    with contextlib.suppress(SiafsError):
        if catalog.identity() == (archive_id, SCHEMA_VERSION):
            with catalog.reading() as session:
                number, checksum = head(session)
            return journal.read(number).checksum == checksum
    return False


def _copy_through_sqlite(source: Path, target: Path) -> None:
    """Safe beside a live writer, whose write-ahead log is there. Without one, SQLite would create it."""
    if not os.path.exists(f"{source}-shm"):
        raise FileNotFoundError(source)
    with (
        contextlib.closing(sqlite3.connect(f"{source.as_uri()}?mode=ro", uri=True)) as original,
        contextlib.closing(sqlite3.connect(target)) as copy,
    ):
        original.execute("BEGIN")
        original.execute(
            "SELECT count(*) FROM sqlite_master"
        )  # Fails here, where `backup` would try forever.
        original.backup(copy)


def _copy_files(source: Path, target: Path) -> None:
    before = source.stat().st_mtime_ns
    shutil.copyfile(source, target)
    with contextlib.suppress(FileNotFoundError):
        shutil.copyfile(f"{source}-wal", f"{target}-wal")
    if source.stat().st_mtime_ns != before:
        raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))


def _has_free(folder: Path, size: int) -> bool:
    usage = shutil.disk_usage(folder)
    return usage.free >= size or not usage.total  # Some network disks give no size.


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
