"""One mount, from the empty folder to the last check-in."""

import logging
import os
from collections.abc import Callable
from pathlib import Path

from siafs.mount import mountpoint, registry
from siafs.mount.diagnosis import require_fuse
from siafs.mount.fuse import loop
from siafs.mount.fuse.options import mount_options
from siafs.mount.logfile import log_path, logging_to
from siafs.mount.memory import limit_caches
from siafs.opening import open_archive
from store.base.errors import SiafsError
from store.core.repository import Repository
from views.staging.reports import SyncReport
from views.tree import Tree

log = logging.getLogger(__name__)


def run_mount(
    archive: Path, folder: Path, *, read_only: bool, settle: float, on_ready: Callable[[], None], echo: bool
) -> SyncReport:
    """Blocks until the folder is unmounted or a signal comes, and what was staged is checked in."""
    library = require_fuse()
    limit_caches()
    options = mount_options(archive, (library.major, library.minor), read_only=read_only)
    record = registry.LiveMount(str(folder), os.getpid(), read_only, library.name, str(log_path(archive)))

    def announce() -> None:
        log.info("Mounted on %s with %s", folder, library.name)
        on_ready()

    with open_archive(archive) as repo, logging_to(log_path(archive), echo=echo):
        if not read_only:
            _require_writable(repo)
        mirrors = [archive / place for place in repo.settings.mirrors.values() if "://" not in place]
        mountpoint.prepare(folder, [archive, *mirrors])
        os.chdir(folder.anchor)  # Else this process would keep the disk that it was started on busy.
        with registry.registered(archive, record):
            tree = Tree(repo, read_only=read_only, settle=settle)
            try:
                tree.start()
                came_up = loop.serve(tree, library, folder, options, announce)
            finally:
                report = tree.stop()
        if not came_up:
            log.info("The system refused the mount on %s", folder)
            raise SiafsError(
                f"{folder}: the system refused the mount. Mount on a folder of your own (a container needs "
                "`--cap-add SYS_ADMIN`), or use `siafs serve`."
            )
        for problem in report.problems:
            log.info("At unmount: %s", problem)
        log.info("Unmounted from %s", folder)
        return report


def _require_writable(repo: Repository) -> None:
    try:
        repo.require_writable()
    except SiafsError as error:
        raise SiafsError(f"{error}. `siafs mount --read-only` works meanwhile.") from None
