"""Real mounts for tests.

with mounted(repo, tmp_path / "mnt") as mount:
    (mount / "inbox" / "a.jpg").write_bytes(data)
    mount.sync()
"""

import contextlib
import functools
import os
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from siafs.mount import mountpoint, table
from siafs.mount.logfile import log_path
from store.core.repository import Repository
from tests.support.archives import siafs
from tests.support.programs import unavailable

FUSE_VERSIONS = [pytest.param(major, id=f"libfuse{major}") for major in ("2", "3")]
# For the main journeys: each libfuse on SQLite, and the usual one on PostgreSQL.
SETUPS = [
    pytest.param("2", "sqlite", id="libfuse2"),
    pytest.param("3", "sqlite", id="libfuse3"),
    pytest.param("3", "postgres", id="libfuse3-postgres", marks=pytest.mark.postgres),
]
SIAFS = (sys.executable, "-m", "siafs")


@dataclass
class Mount:
    root: Path
    archive: Path
    process: subprocess.Popen

    def __truediv__(self, path):
        return self.root / path

    def sync(self, status=0):
        return siafs(self.archive, "sync", status=status)

    def kill(self):
        """As in a crash: the mount point stays behind, stale."""
        self.process.kill()
        self.process.wait()


@functools.cache
def _obstacle(fuse):
    check = (
        "from siafs.mount.diagnosis import diagnose as d; ready, why = d(); print(end='' if ready else why)"
    )
    return subprocess.check_output([sys.executable, "-c", check], env=fuse_environment(fuse), text=True)


def fuse_environment(fuse):
    return os.environ | ({"SIAFS_FUSE": fuse} if fuse else {})


def require_fuse(fuse=None):
    """Skips where nothing can be mounted, but fails in CI."""
    if obstacle := _obstacle(fuse):
        unavailable(obstacle)


@contextlib.contextmanager
def mounted(archive, folder, *options, fuse=None):
    """`archive` is a folder or an open repository. Ends with SIGTERM, which checks in what is staged."""
    require_fuse(fuse)
    root = archive.root if isinstance(archive, Repository) else archive
    command = [*SIAFS, "-a", root, "mount", folder, "--foreground", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=fuse_environment(fuse)) as process:
        try:
            if not process.stdout.readline():
                assert "refused the mount" in _log(root), "the mount failed; standard error says why"
                unavailable("this system does not permit mounts")
            yield Mount(folder, root, process)
        finally:
            _stop(process, folder)
            clear(folder)
    assert process.returncode in (0, -signal.SIGKILL)
    assert "failed unexpectedly" not in _log(root), _log(root)


def clear(folder):
    if table.mount_at(folder):
        mountpoint.detach(folder, force=True)


def tree_of(folder):
    """Every path below a folder, with a file's bytes and None for a folder."""
    return {
        str(path.relative_to(folder)): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def _log(archive):
    return log_path(archive).read_text() if log_path(archive).exists() else ""


def _stop(process, folder):
    process.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(10)
    if process.poll() is None:  # libfuse notices a signal that another thread took only at the next request.
        with contextlib.suppress(OSError):
            os.statvfs(folder)
    try:
        process.wait(60)
    except subprocess.TimeoutExpired:
        process.kill()
        raise
