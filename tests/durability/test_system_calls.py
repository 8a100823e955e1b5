"""The other durability tests replace `Disk.sync`. These see that the real one reaches the system."""

import ctypes
import errno
import os
import sys
import threading
import time
from pathlib import Path

import pytest

from store.base import durable
from tests.support.archives import import_into
from tests.support.damage import Site, sha256_of

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems flush by other calls")

EXT4, NFS = 0xEF53, 0x6969


@pytest.fixture
def flushed(monkeypatch):
    """The inodes that were given to fsync, in order."""
    inodes = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: inodes.append(os.fstat(descriptor).st_ino))
    return inodes


@pytest.fixture
def many_files(tmp_path):
    paths = [tmp_path / str(number) for number in range(durable._WHOLE_DISK_FROM)]
    for path in paths:
        path.touch()
    return paths


def inodes_of(*paths):
    return [path.stat().st_ino for path in paths]


def watch_syncfs(monkeypatch, file_system, error=0):
    """Returns the devices that syncfs gets called for."""
    devices = []

    def fstatfs(descriptor, description):
        description[0] = file_system
        return 0

    def syncfs(descriptor):
        devices.append(os.fstat(descriptor).st_dev)
        ctypes.set_errno(error)
        return -1 if error else 0

    monkeypatch.setattr(durable, "_linux_calls", lambda: (fstatfs, syncfs))
    return devices


def test_an_atomic_write_flushes_the_file_and_then_its_folder(tmp_path, flushed):
    durable.write_atomically(tmp_path / "file", [b"data"])
    assert flushed == inodes_of(tmp_path / "file", tmp_path)


def test_an_import_flushes_the_object_before_the_segment(tmp_path, flushed):
    site = Site.create(tmp_path, mirrors=(), photos=0)
    flushed.clear()
    with site.open() as repo:
        import_into(repo, site.write_source(9))
    stored, segment = site.object(9), site.segment(-1)
    expected = inodes_of(stored, stored.parent, segment, segment.parent)
    remaining = iter(flushed)
    assert all(inode in remaining for inode in expected)


def test_a_failed_fsync_fails_the_write(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match=os.strerror(errno.EIO)):
        durable.write_atomically(tmp_path / "file", [b"data"])
    assert not any(tmp_path.iterdir())


def test_many_files_on_a_local_disk_take_one_syncfs(many_files, flushed, monkeypatch):
    devices = watch_syncfs(monkeypatch, EXT4)
    durable.disk.sync(many_files)
    assert (devices, flushed) == ([many_files[0].stat().st_dev], [])


def test_many_files_on_a_share_are_flushed_one_by_one(many_files, flushed, monkeypatch):
    devices = watch_syncfs(monkeypatch, NFS)
    durable.disk.sync(many_files)
    assert (devices, flushed) == ([], inodes_of(*many_files))


def test_a_failed_syncfs_is_an_error(many_files, monkeypatch):
    watch_syncfs(monkeypatch, EXT4, errno.ENOSPC)
    with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
        durable.disk.sync(many_files)


def test_the_real_syncfs_is_bound():
    if (calls := durable._linux_calls()) is None:
        pytest.skip("this kernel's syncfs hides write errors")
    assert [call.__name__ for call in calls] == ["fstatfs", "syncfs"]


@pytest.mark.parametrize("failing", ["staging", "objects"])
def test_a_sync_that_fails_beside_the_commit_fails_the_commit(tmp_path, monkeypatch, failing):
    site = Site.create(tmp_path, mirrors=(), photos=0)
    monkeypatch.setattr(durable, "_WHOLE_DISK_FROM", 1)

    def sync(paths):
        if threading.current_thread() is not threading.main_thread() and failing in Path(paths[0]).parts:
            time.sleep(0.1)  # Long enough for a commit that does not wait to be over.
            raise OSError(errno.EIO, os.strerror(errno.EIO))

    with site.open() as repo:
        before = repo.journal.newest()
        monkeypatch.setattr(durable.disk, "sync", sync)
        with pytest.raises(OSError, match=os.strerror(errno.EIO)):
            import_into(repo, site.write_source(9))
        assert repo.journal.newest() == before
        assert repo.objects.path(sha256_of(site.photo(9))).exists() == (failing == "objects")
