"""One mount, from the empty folder to the last check-in."""

import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from siafs.mount import mountpoint, registry, table
from siafs.mount.fuse import loop
from siafs.mount.fuse.library import Library
from siafs.mount.fuse.options import mount_options
from siafs.mount.logfile import log_path, logging_to
from siafs.mount.memory import limit_caches
from siafs.opening import open_archive
from store.base.errors import SiafsError
from store.core.repository import Repository
from views.staging.reports import SyncReport
from views.tree import Tree

log = logging.getLogger(__name__)


class Driver(NamedTuple):
    name: str
    serve: Callable[[Repository, Tree, Path, Callable[[], None]], None]  # Until the unmount.


def fuse_driver(library: Library, *, read_only: bool) -> Driver:
    def serve(repo: Repository, tree: Tree, folder: Path, on_ready: Callable[[], None]) -> None:
        version = (library.major, library.minor)
        options = mount_options(repo.root, version, read_only=read_only, is_fuse_t=library.is_fuse_t)
        if not loop.serve(tree, library, folder, options, on_ready):
            log.info("The system refused the mount on %s", folder)
            raise SiafsError(
                f"{folder}: the system refused the mount. Mount on a folder of your own (a container needs "
                "`--cap-add SYS_ADMIN`; macFUSE must be allowed in System Settings), or use `siafs serve`."
            )

    return Driver(library.name, serve)


def run_mount(
    archive: Path,
    folder: Path,
    driver: Driver,
    *,
    read_only: bool,
    settle: float,
    on_ready: Callable[[], None],
    echo: bool,
    as_of: str | None = None,
) -> SyncReport:
    """Blocks until the folder is unmounted or a signal comes, and what was staged is checked in."""
    limit_caches()
    record = registry.LiveMount(
        str(folder), os.getpid(), read_only, driver.name, str(log_path(archive)), as_of
    )

    def announce() -> None:
        log.info("Mounted on %s with %s", folder, driver.name)
        on_ready()

    with open_archive(archive, as_of=as_of) as repo, logging_to(log_path(archive), echo=echo):
        if not read_only:
            _require_writable(repo)
        mirrors = [archive / place for place in repo.settings.mirrors.values() if "://" not in place]
        mountpoint.prepare(folder, [archive, repo.layout.objects.parent, *mirrors])
        os.chdir(Path(sys.executable).anchor)  # Else it would keep the disk that it was started on busy.
        with registry.registered(archive, record), table.noting(archive, folder):
            tree = Tree(repo, read_only=read_only, settle=settle)
            try:
                tree.start()
                driver.serve(repo, tree, folder, announce)
            finally:
                report = tree.stop()
        for problem in report.problems:
            log.info("At unmount: %s", problem)
        log.info("Unmounted from %s", folder)
        return report


def _require_writable(repo: Repository) -> None:
    try:
        repo.require_writable()
    except SiafsError as error:
        raise SiafsError(f"{error}. `siafs mount --read-only` works meanwhile.") from None
