"""A commit shows in a mount as soon as it has returned, with no start of a process in between."""

import os
import signal
import sys
import threading

import pytest

from siafs import Archive
from siafs.mount import refreshing
from tests.support import mounts
from tests.support.archives import import_into, jpeg_bytes, write_jpeg
from tests.support.mounts import FUSE_VERSIONS, mounted

pytestmark = pytest.mark.mount
DAY = "2014/2014_08_12"


@pytest.fixture
def archive(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "card" / "a.jpg", "first"))
    with Archive(repo.root) as archive:
        yield archive


def check_that_redating_shows(archive, mount, years):
    old = mount / "by-date" / DAY / "a.jpg"
    for year in years:
        assert old.stat().st_size
        archive.redate("1", f"{year}-08-12")
        assert not old.exists()
        assert not old.parent.exists()
        assert os.listdir(mount / "by-date") == [str(year)]
        old = mount / f"by-date/{year}/{year}_08_12/a.jpg"


@pytest.mark.parametrize("fuse", FUSE_VERSIONS)
def test_commits_of_the_api_and_of_another_mount_show_at_once(repo, archive, tmp_path, fuse):
    with mounted(repo, tmp_path / "one", fuse=fuse) as one, mounted(repo, tmp_path / "two", fuse=fuse) as two:
        first, second = jpeg_bytes("first"), jpeg_bytes("second") + bytes(5000)
        shown = one / "by-date" / DAY / "a.jpg"
        (two / "unmanaged" / DAY / "a.jpg").write_bytes(second)
        archive.sync()
        with shown.open("rb"):  # An open file cannot be invalidated, and is waited for.
            for version, data in ((1, first), (2, second), (1, first)):
                assert shown.stat().st_size != len(data)
                archive.revert("1", version)
                assert (shown.stat().st_size, shown.read_bytes()) == (len(data), data)
        for _ in range(3):
            (two / "by-category/New").mkdir()
            assert (one / "by-category/New").is_dir()
            (two / "by-category/New").rmdir()
            assert not (one / "by-category/New").exists()
        check_that_redating_shows(archive, one, (2015, 2016, 2017))


def test_libfuse_3_invalidates_rather_than_waits_for_expiry(repo, archive, tmp_path, monkeypatch):
    for_long = "import siafs.mount.refreshing as o; o.CACHE_SECONDS = o.STALE_SECONDS = 600"
    monkeypatch.setattr(mounts, "SIAFS", (sys.executable, "-c", f"{for_long}; import siafs.__main__"))
    monkeypatch.setattr(refreshing, "STALE_SECONDS", 5)  # For the answer, on a busy machine.
    with mounted(repo, tmp_path / "mnt", fuse="3") as mount:
        check_that_redating_shows(archive, mount, (2015,))


def test_a_stalled_mount_holds_up_no_commit(repo, archive, tmp_path):
    with mounted(repo, tmp_path / "mnt") as mount:
        assert (mount / "by-date" / DAY).exists()
        mount.process.send_signal(signal.SIGSTOP)
        try:
            change = threading.Thread(target=archive.redate, args=("1", "2015-08-12"))
            change.start()
            change.join(30)
            assert not change.is_alive()
        finally:
            mount.process.send_signal(signal.SIGCONT)
        assert not (mount / "by-date" / DAY).exists()
