import errno
import platform
import sys
from pathlib import Path
from unittest import mock

import pytest

from siafs.mount import diagnosis, table
from siafs.mount.fuse import library
from siafs.mount.fuse.loop import guarded
from siafs.mount.fuse.options import mount_options
from store.base import mounts, system
from tests.support.archives import write_file

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="describes Linux")


def options(version, name, read_only=False):
    with mock.patch.object(system, "NAME", name):
        return mount_options(Path("/photos"), version, read_only=read_only).split(",")


def test_libfuse_3_gets_none_of_the_options_that_it_rejects():
    only_in_2 = {"big_writes", "atomic_o_trunc", "use_ino"}
    assert only_in_2 <= set(options((2, 9), "linux"))
    assert not only_in_2 & set(options((3, 14), "linux"))
    assert not any(option.startswith("max_threads") for option in options((3, 10), "linux"))


def test_each_platform_gets_its_own_options():
    assert {"subtype=siafs", "ro"} <= set(options((3, 14), "linux", read_only=True))
    assert {"volname=photos", "local"} <= set(options((2, 9), "darwin"))
    assert not {"big_writes", "noappledouble", "noapplexattr"} & set(options((2, 9), "darwin"))
    assert {"uid=-1", "gid=-1"} <= set(options((2, 8), "win32"))


@linux_only
def test_the_mount_table_is_read_with_odd_names(tmp_path, monkeypatch):
    lines = b"/my\\040archive /m\\134n\\012\xe9 fuse.siafs rw 0 0\n"
    monkeypatch.setattr(mounts, "LINUX_TABLE", write_file(tmp_path / "mounts", lines))
    (linux,) = table.system_mounts()
    assert (linux.mountpoint, linux.archive) == (Path("/m\\n\n\udce9"), Path("/my archive"))


@pytest.mark.parametrize("error", [KeyError("bug"), OSError("no number"), SystemExit()])
def test_an_unexpected_exception_is_logged_and_becomes_eio(error, caplog):
    def failing(_path):
        raise error

    assert guarded("open", failing)(b"/a.jpg") == -errno.EIO
    assert "/a.jpg" in caplog.text


@pytest.fixture
def no_libfuse(monkeypatch):
    monkeypatch.setattr(library, "load", library.load.__wrapped__)
    monkeypatch.setenv("FUSE_LIBRARY_PATH", "/absent/libfuse.so")
    monkeypatch.delenv("SIAFS_FUSE", raising=False)


@linux_only
@pytest.mark.parametrize(
    ("release", "command"),
    [
        ({"ID": "ubuntu", "ID_LIKE": "debian"}, "sudo apt install fuse3"),
        ({"ID": "rocky", "ID_LIKE": "rhel centos fedora"}, "sudo dnf install fuse3"),
        ({"ID": "other"}, "libfuse 3 package"),
    ],
)
def test_missing_fuse_names_what_to_install(no_libfuse, monkeypatch, release, command):
    monkeypatch.setattr(platform, "freedesktop_os_release", lambda: release)
    ready, detail = diagnosis.diagnose()
    assert not ready
    assert command in detail


def test_an_unknown_version_is_refused(no_libfuse, monkeypatch):
    monkeypatch.setenv("SIAFS_FUSE", "4")
    assert "2 or 3" in diagnosis.diagnose().detail


@linux_only
def test_a_missing_device_is_explained(monkeypatch, tmp_path):
    monkeypatch.setattr(library, "load", lambda: None)
    monkeypatch.setattr(diagnosis, "DEVICE", tmp_path / "fuse")
    assert "modprobe fuse" in diagnosis.diagnose().detail
