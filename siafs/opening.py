"""Which archive is meant, and opening it with its upkeep in place."""

import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING

from siafs.damage import report_damaged_object
from store.base.errors import NotAnArchiveError
from store.base.progress import Progress
from store.core.layout import MIRROR_NOTE
from store.core.repository import Repository

if TYPE_CHECKING:
    from store.mirrors.sync import Watcher


def default_archive() -> Path:
    return Path.home() / "siafs-archive"


def archive_path(given: str | os.PathLike[str] | None = None) -> Path:
    return Path(given or os.environ.get("SIAFS_ARCHIVE") or default_archive()).expanduser()


def mirror_meant(given: str | os.PathLike[str] | None) -> str | None:
    """The mirror's location, if that is what was named in place of an archive."""
    if "://" in (text := os.fspath(given or os.environ.get("SIAFS_ARCHIVE") or "")):
        return text
    path = archive_path(given)
    if os.path.isfile(path / MIRROR_NOTE):
        return os.fsdecode((path / MIRROR_NOTE).read_bytes())
    is_mirror = os.path.isfile(path / "siafs-mirror.json") and not os.path.exists(path / "siafs.toml")
    return str(path) if is_mirror else None


def open_archive(
    given: str | os.PathLike[str] | None = None,
    *,
    catch_up: bool = True,
    progress: Progress | None = None,
    watcher: "Watcher | None" = None,
    only_reading: bool = False,
    as_of: str | None = None,
) -> Repository:
    """Only the default is created on first use, so that a typo or an unplugged disk is an error.

    With `only_reading` the caller must commit nothing: the upkeep, which is slow to load, is left out.
    """
    if as_of is not None:
        from store.core.past import PastRepository, commit_at

        present = open_archive(given, progress=progress, only_reading=True)
        try:
            return PastRepository(present, commit_at(present, as_of), progress, closes_present=True)
        except BaseException:
            present.close()
            raise
    if location := mirror_meant(given):
        from store.mirrors.in_place import open_in_place

        if not catch_up:
            raise NotAnArchiveError("this needs an archive; `siafs restore` makes one from a mirror")
        return open_in_place(location, progress)
    path = archive_path(given)
    if path == default_archive() and not os.path.lexists(path):
        from store.core.creation import create_archive

        create_archive(path).close()
    repo = Repository(path, catch_up=catch_up, progress=progress)
    for key in repo.settings.unknown_keys:
        logging.getLogger("store").warning(
            "%s: %s is no setting; check its spelling", repo.layout.settings, key
        )
    if not (only_reading or repo.layout.unwritable):
        warn_of_share(repo.catalog.path)
        from siafs.after_purge import finish_purge
        from siafs.mount.refreshing import refresh_mounts
        from store.derived.after_commit import follow_commits

        follow_commits(repo, watcher)
        repo.finish_purge = lambda: finish_purge(repo)
        repo.upkeep.announce = lambda: refresh_mounts(repo.root)
    repo.on_damage = lambda sha256: report_damaged_object(repo, sha256)
    return repo


def share_warning(catalog: Path | None) -> str | None:
    """Its write-ahead log needs shared memory and locks, which no network file system is sure to give."""
    from store.base.mounts import share_of

    if catalog and (share := share_of(catalog.parent)):
        return (
            f"{catalog} is on the network share {share}, where SQLite is unsafe; keep the archive on a "
            "local disk with a mirror on the share, or its catalog in PostgreSQL"
        )
    return None


def warn_of_share(catalog: Path | None) -> None:
    if warning := share_warning(catalog):
        logging.getLogger("store").warning("%s", warning)
