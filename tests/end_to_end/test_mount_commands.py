"""mount, unmount and sync as a user runs them, and the faults that a mount must survive."""

import contextlib
import ctypes
import errno
import json
import os
import signal
import subprocess
import sys
import time

import pytest

from siafs.mount import mountpoint, table
from siafs.mount.registry import live_mounts
from store.core.catalog.database import Catalog
from store.core.catalog.tables import schema
from store.core.creation import create_archive
from store.core.layout import object_key
from tests.support import mounts
from tests.support.archives import dated_paths, import_into, jpeg_bytes, siafs, siafs_json, write_jpeg
from tests.support.mounts import FUSE_VERSIONS, SETUPS, SIAFS, clear, mounted, require_fuse, tree_of
from tests.support.programs import unavailable

pytestmark = pytest.mark.mount
DAY = "2014/2014_08_12"


@pytest.fixture
def folder(repo, tmp_path):
    """A mount point with an awkward name, unmounted afterwards whatever happens."""
    require_fuse()
    folder = tmp_path / "new" / "My Photos, ü"
    yield folder
    if table.mount_at(folder):
        siafs(repo, "unmount", "--force", folder, status=None)
    clear(folder)


def stored_object(archive, name):
    path = archive / object_key(siafs_json(archive, "find", f"name:{name}")[-1]["sha256"])
    path.chmod(0o644)
    return path


def test_mount_returns_when_it_answers_and_unmount_when_all_is_archived(repo, folder, tmp_path):
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    started = subprocess.run(
        [*SIAFS, "mount", folder.relative_to(tmp_path), "-a", "archive", "--settle", "600", "--json"],
        cwd=tmp_path,
        capture_output=True,  # Never returns if the mount keeps the pipes.
        check=True,
    )
    (folder / "inbox" / "a.jpg").write_bytes(jpeg_bytes("a"))
    assert [mount.pid for mount in live_mounts(repo.root)] == [json.loads(started.stdout)["pid"]]
    assert "Already mounted" in siafs(repo, "mount", folder).stdout
    assert "inbox/a.jpg" in siafs(repo, "status", status=None).stdout
    assert "is mounted on" in siafs(repo, "mount", folder / "unmanaged" / "inner", status=1).stderr
    with (folder / "README.txt").open():
        assert "in use" in siafs(repo, "unmount", folder, status=1).stderr

    siafs(tmp_path / "not-the-archive", "unmount", folder)
    assert (os.listdir(folder), live_mounts(repo.root)) == ([], [])
    assert dated_paths(repo) == [f"{DAY}/a.jpg"]
    assert jpeg_bytes("a") in tree_of(tmp_path / "usb" / "objects").values()
    assert "Unmounted" in (repo.root / "state" / "mount.log").read_text()
    assert "no archive is mounted" in siafs(repo, "unmount", folder, status=1).stderr


def test_bad_mount_points_are_refused_in_one_line(repo, tmp_path):
    require_fuse()
    picture = write_jpeg(tmp_path / "full" / "a.jpg")
    for place, cause in [(picture, "not a folder"), (repo.root / "mnt", "overlaps"), (tmp_path, "overlaps")]:
        assert cause in siafs(repo, "mount", "--foreground", place, status=1).stderr
    (line,) = siafs(repo, "mount", picture.parent, status=1).stderr.splitlines()
    assert "not empty" in line
    assert "not a siafs archive" in siafs(tmp_path / "typo", "mount", tmp_path / "mnt", status=1).stderr
    assert not (repo.root / "mnt").exists()
    assert not (tmp_path / "mnt").exists()


def test_a_read_only_mount_refuses_every_write(repo, folder):
    with mounted(repo, folder, "--read-only"), pytest.raises(OSError, match="Read-only"):
        (folder / "inbox" / "a.jpg").write_bytes(b"x")


@pytest.mark.parametrize(
    ("fuse", "number"), [("2", signal.SIGTERM), ("3", signal.SIGINT), ("3", signal.SIGTERM)]
)
def test_a_signal_unmounts_and_checks_in_even_while_in_use(repo, folder, fuse, number):
    with mounted(repo, folder, "--settle", "600", fuse=fuse) as mount:
        (mount / "unmanaged/a.jpg").write_bytes(jpeg_bytes("a"))
        in_use = os.open(mount / "unmanaged", os.O_RDONLY)
        mount.process.send_signal(number)
        assert mount.process.wait(60) == 0
        os.close(in_use)
        assert table.mount_at(folder) is None
    assert dated_paths(repo) == [f"{DAY}/a.jpg"]


@pytest.mark.parametrize(("fuse", "recovery"), [("2", "sync"), ("3", "mount"), ("3", "unmount")])
def test_after_a_kill_every_closed_or_fsynced_file_is_checked_in(repo, folder, fuse, recovery):
    with mounted(repo, folder, "--settle", "600", fuse=fuse) as mount:
        (mount / "inbox/closed.jpg").write_bytes(jpeg_bytes("closed"))
        (mount / "unmanaged/.temp").write_bytes(jpeg_bytes("renamed"))
        (mount / "unmanaged/.temp").rename(mount / "unmanaged/renamed.jpg")
        still_open = os.open(mount / "unmanaged/fsynced.jpg", os.O_WRONLY | os.O_CREAT)
        os.write(still_open, jpeg_bytes("fsynced"))
        os.fsync(still_open)
        mount.kill()
        with pytest.raises(OSError, match="not connected"):
            os.close(still_open)
        assert mountpoint.is_stale(folder)
        assert live_mounts(repo.root) == []

        siafs(repo, recovery, *[folder] * (recovery != "sync"))
        if recovery == "mount":
            assert (mount / "unmanaged/fsynced.jpg").read_bytes() == jpeg_bytes("fsynced")
            siafs(repo, "unmount", folder)
    assert sorted(dated_paths(repo)) == [f"{DAY}/{name}.jpg" for name in ("closed", "fsynced", "renamed")]


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", disk]
    if os.geteuid() != 0:
        pytest.skip("only root can make a small disk")
    if subprocess.run(command).returncode:
        unavailable("no tmpfs can be mounted")
    yield disk
    subprocess.run(["umount", "-l", disk], check=True)


@pytest.mark.parametrize("fuse", FUSE_VERSIONS)
def test_a_full_disk_fails_the_write_and_leaves_the_archive_sound(small_disk, folder, fuse):
    archive = small_disk / "archive"
    create_archive(archive).close()
    with mounted(archive, folder, "--settle", "600", fuse=fuse) as mount:
        assert os.statvfs(folder).f_blocks * os.statvfs(folder).f_frsize == 24 << 20
        (mount / "unmanaged/before.jpg").write_bytes(jpeg_bytes("before"))
        with pytest.raises(OSError, match="No space left"):
            (mount / "unmanaged/huge.tif").write_bytes(bytes(range(256)) * 120_000)
        assert (mount / "unmanaged/before.jpg").read_bytes() == jpeg_bytes("before")
        (mount / "unmanaged/huge.tif").unlink()
        (mount / "unmanaged/after.jpg").write_bytes(jpeg_bytes("after"))
        mount.sync()
    assert {"before.jpg", "after.jpg"} <= {file["name"] for file in siafs_json(archive, "find")}
    siafs(archive, "fsck")


@pytest.mark.parametrize("fuse", FUSE_VERSIONS)
def test_a_damaged_object_gives_eio_or_the_mirrors_copy(repo, folder, tmp_path, fuse):
    names = ("gone.jpg", "cut.jpg", "cut-while-open.jpg", "mirrored.jpg")
    import_into(repo, *(write_jpeg(tmp_path / "card" / name, name) for name in names))
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    gone, cut, cut_while_open, mirrored = (stored_object(repo.root, name) for name in names)
    for lost in (gone, cut, cut_while_open):
        (tmp_path / "usb" / lost.relative_to(repo.root)).unlink()
    with mounted(repo, folder, fuse=fuse) as mount:
        day = mount / "by-date" / DAY
        gone.unlink()
        os.truncate(cut, 100)
        os.truncate(mirrored, 100)
        with (day / "cut-while-open.jpg").open("rb") as opened:
            os.truncate(cut_while_open, 100)
            for read in ((day / "gone.jpg").read_bytes, (day / "cut.jpg").read_bytes, opened.read):
                with pytest.raises(OSError, match=os.strerror(errno.EIO)):
                    read()
        assert (day / "mirrored.jpg").read_bytes() == jpeg_bytes("mirrored.jpg")


def test_browsing_and_writing_go_on_during_a_slow_hook_with_a_mirror_unplugged(repo, folder, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "old.jpg", "old"))
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    (tmp_path / "usb").rename(tmp_path / "unplugged")
    running, finish = tmp_path / "running", tmp_path / "finish"
    hook = repo.layout.hooks / "pre-ingest"
    hook.write_text(f"#!/bin/sh\ntouch {running}\nuntil [ -e {finish} ]; do sleep 0.05; done\nrm {running}\n")
    hook.chmod(0o755)
    with mounted(repo, folder, "--settle", "0") as mount:
        (mount / "inbox/new.jpg").write_bytes(jpeg_bytes("new"))
        while not running.exists():
            time.sleep(0.02)
        (mount / "unmanaged/more.jpg").write_bytes(jpeg_bytes("more"))
        assert tree_of(folder)[f"by-date/{DAY}/old.jpg"] == jpeg_bytes("old")
        assert dated_paths(repo) == [f"{DAY}/old.jpg"]
        assert running.exists()
        finish.touch()
        assert "usb" in mount.sync(status=None).stderr
    assert len(dated_paths(repo)) == 3


@pytest.mark.parametrize(("fuse", "catalog_url"), SETUPS, indirect=["catalog_url"])
def test_the_whole_job_from_copying_in_to_repair_and_rebuild(tmp_path, fuse, catalog_url):
    archive, folder = tmp_path / "archive", tmp_path / "mnt"
    siafs(archive, "init", *["--catalog", catalog_url] * bool(catalog_url))
    siafs(archive, "mirror", "add", "usb", tmp_path / "usb")
    with mounted(archive, folder, fuse=fuse) as mount:
        for name in ("edited.jpg", "other.jpg"):
            subprocess.run(["cp", write_jpeg(tmp_path / name, name), mount / "inbox"], check=True)
        mount.sync()
        working = mount / "unmanaged" / DAY / "edited.jpg"
        working.write_bytes(jpeg_bytes("second"))
        mount.sync()
        working.with_name(".saving").write_bytes(jpeg_bytes("third"))
        working.with_name(".saving").replace(working)
        mount.sync()
        assert tree_of(mount / "versions" / DAY) == {
            "edited.v1.jpg": jpeg_bytes("edited.jpg"),
            "edited.v2.jpg": jpeg_bytes("second"),
            "edited.v3.jpg": jpeg_bytes("third"),
            "other.v1.jpg": jpeg_bytes("other.jpg"),
        }
        before = tree_of(folder), identities(folder)
        siafs(archive, "unmount", folder)
        assert mount.process.wait(60) == 0

    flipped = stored_object(archive, "edited.jpg")
    data = bytearray(flipped.read_bytes())
    data[200] ^= 1
    flipped.write_bytes(data)
    stored_object(archive, "other.jpg").unlink()
    report = siafs(archive, "fsck", status=4).output
    assert "edited" in report
    assert "other" in report
    siafs(archive, "fsck", "--repair", status=1)
    siafs(archive, "fsck")
    if catalog_url:
        with contextlib.closing(Catalog(catalog_url)) as catalog, catalog.writing() as session:
            schema.drop_all(session.connection)
    else:
        (archive / "catalog.db").unlink()
    siafs(archive, "rebuild")
    with mounted(archive, folder, fuse=fuse):
        assert (tree_of(folder), identities(folder)) == before


def kernel_node(path):
    """The number by which the kernel knows a name. It gets another once it has been forgotten."""
    handle = ctypes.create_string_buffer((128).to_bytes(4, sys.byteorder), 136)
    assert (
        ctypes.CDLL(None).name_to_handle_at(-100, bytes(path), handle, ctypes.byref(ctypes.c_int()), 0) == 0
    )
    return handle.raw


@pytest.mark.parametrize("fuse", FUSE_VERSIONS)
def test_the_names_of_a_long_walk_are_forgotten_without_harm(repo, folder, tmp_path, monkeypatch, fuse):
    import_into(repo, *(write_jpeg(tmp_path / "card" / f"{number}.jpg", number) for number in range(20)))
    forgetful = "import siafs.mount.fuse.name_cache_trim as f; f.NAMES_KEPT = 20; import siafs.__main__"
    monkeypatch.setattr(mounts, "SIAFS", (sys.executable, "-c", forgetful))
    day = folder / "by-date" / DAY
    with (
        mounted(repo, folder, fuse=fuse),
        contextlib.chdir(folder / "by-date"),
        (day / "1.jpg").open("rb") as kept,
    ):
        first = kernel_node(day / "0.jpg")
        before = identities(day)
        for _ in range(200):
            os.listdir(day)
            time.sleep(0.01)
            if kernel_node(day / "0.jpg") != first:
                break
        assert kernel_node(day / "0.jpg") != first
        assert (identities(day), kept.read(), os.getcwd()) == (before, jpeg_bytes(1), str(folder / "by-date"))


def identities(folder):
    files = {path: path.stat() for path in folder.rglob("*") if path.is_file()}
    return {path: (status.st_ino, status.st_mode, status.st_mtime_ns) for path, status in files.items()}
