"""Mounting on a simulated Mac: FUSE-T, launchd, and WebDAV in place of a driver."""

import ctypes
import importlib.util
import itertools
import platform
import struct
import types
from pathlib import Path
from unittest import mock

import pytest

from siafs import mount_process
from siafs.mount import mountpoint, registry, table
from siafs.mount.fuse import library
from siafs.mount.fuse.entries import Entries
from siafs.mount.fuse.options import mount_options
from siafs.operations import mounting
from store.base.errors import MissingDependencyError, SiafsError
from tests.support.archives import dated_paths, jpeg_bytes, siafs
from tests.support.macos import mac as mac
from tests.support.servers import Client
from views.tree import Space


@pytest.fixture
def no_driver(monkeypatch, tmp_path):
    def load():
        raise MissingDependencyError("FUSE is not installed")

    monkeypatch.setattr(library, "load", load)
    monkeypatch.setattr(mounting, "limit_caches", lambda: None)
    monkeypatch.chdir(tmp_path)  # So that it is put back.


def mount(repo, folder, while_mounted):
    mount_process.mount_here(repo.root, folder, read_only=False, settle=2, on_ready=while_mounted, echo=False)


def test_without_a_driver_the_drive_is_connected_and_ejecting_it_checks_in(mac, no_driver, repo, tmp_path):
    folder = tmp_path / "Photos (old)"

    def use():
        assert table.mount_holding(folder / "inbox").archive == repo.root
        assert "WebDAV drive" in siafs(repo, "mount", folder).stderr
        url, secret, _ = table.mount_at(folder).source.rsplit("/", 2)
        client = Client(url)
        assert client("PUT", f"/{secret}/unmanaged/b.jpg", jpeg_bytes("a")).status == 201
        moved = client("MOVE", f"/{secret}/unmanaged/b.jpg", Destination=f"{url}/{secret}/unmanaged/a.jpg")
        assert moved.status == 201
        listing = client("PROPFIND", f"/{secret}/unmanaged/", Depth="1")
        assert f"/{secret}/unmanaged/a.jpg".encode() in listing.body
        assert client("OPTIONS", "/").status == 200
        for method, path in itertools.product(("GET", "PROPFIND"), ("/", "/dav/", "/api/photos", "/siafs-")):
            answer = client(method, path)
            assert answer.status == 404 and secret.encode() not in answer.body
        mountpoint.detach(folder)

    mount(repo, folder, use)
    assert dated_paths(repo) == ["2014/2014_08_12/a.jpg"]
    assert [command[0] for command in mac.commands] == ["mount_webdav", "umount"]
    assert not registry.live_mounts(repo.root) and table.noted_archive(folder) is None


def test_a_signal_disconnects_the_drive(mac, no_driver, repo, tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    mount(repo, tmp_path / "Photos", interrupt)
    assert table.mount_at(tmp_path / "Photos") is None


def test_a_client_that_fails_is_quoted(mac, no_driver, repo, tmp_path):
    mac.failing["mount_webdav", "-S"] = "Operation not permitted"
    with pytest.raises(SiafsError, match="Operation not permitted"):
        mount(repo, tmp_path / "Photos", pytest.fail)
    assert "uses WebDAV" in siafs(repo, "doctor").stdout


def test_a_fuse_t_mount_is_recognised_and_cleared_after_a_crash(mac, repo, tmp_path):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    with table.noting(repo.root, ours):
        mac.mounts += [("fuse-t:/archive", ours, "nfs"), ("fuse-t:/rclone", theirs, "nfs")]
    assert "inside the siafs mount" in siafs(repo, "mirror", "add", "usb", ours / "copy", status=1).stderr
    assert mountpoint.is_stale(ours) and not mountpoint.is_stale(theirs)
    siafs(tmp_path / "unnamed", "unmount", theirs, status=1)
    siafs(tmp_path / "unnamed", "unmount", ours)
    assert mac.commands == [["umount", "-f", str(ours)]]


def test_only_fuse_t_is_told_to_cache_nothing(mac):
    for name, is_fuse_t in (("libfuse-t.dylib", True), ("libfuse.2.dylib", False)):
        found = library.Library(None, types.SimpleNamespace(_name=f"/usr/local/lib/{name}"), 2, 9)
        options = mount_options(Path("/photos"), (2, 9), read_only=False, is_fuse_t=found.is_fuse_t)
        assert ("noattrcache" in options.split(",")) == is_fuse_t


@pytest.mark.parametrize("terabytes", [1, 40])
def test_free_space_is_where_macos_reads_it(mac, monkeypatch, terabytes):
    def import_afresh(name):
        spec = importlib.util.find_spec(name)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        return module

    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    functions = mock.Mock(fuse_version=lambda: 29)
    del functions.macfuse_version  # Only the MacFUSE of 2008 has it.
    monkeypatch.setattr(ctypes, "CDLL", lambda *_: functions)
    monkeypatch.setattr(library, "importlib", types.SimpleNamespace(import_module=import_afresh))
    monkeypatch.setattr("ctypes.util.find_library", lambda name: name)
    monkeypatch.delenv("SIAFS_FUSE", raising=False)
    tree = types.SimpleNamespace(statfs=lambda: Space(terabytes << 40, terabytes << 39))
    record = ctypes.create_string_buffer(128)
    Entries(tree, library.load.__wrapped__(), None, None).statfs(b"/", ctypes.addressof(record))
    _, block, total, _, available = struct.unpack_from("QQIII", record)  # As in Apple's sys/statvfs.h.
    assert (total * block, available * block) == (terabytes << 40, terabytes << 39)


def test_launchd_is_asked_in_the_way_that_reports_failure(mac, no_driver, repo, tmp_path, monkeypatch):
    siafs(repo, "autostart", tmp_path / "Photos")
    siafs(repo, "autostart", tmp_path / "Photos", "--remove")
    assert [command[1] for command in mac.commands] == ["enable", "bootstrap", "bootout"]
    mac.failing["launchctl", "bootstrap"] = "Bootstrap failed: 5: Input/output error"
    monkeypatch.setattr("time.sleep", lambda _: None)
    assert "Bootstrap failed: 5" in siafs(repo, "autostart", tmp_path / "Photos", status=1).stderr
