"""The store on a simulated Mac: disks that lack calls, shares, and what Finder leaves behind."""

import errno
import os
import stat
import subprocess
import sys

import pytest

from store.base import durable, mounts, system
from store.base.disks import disks_of
from store.core.config.snapshot import settings_files
from store.core.layout import Layout
from tests.support.archives import jpeg_bytes, siafs, siafs_json, write_file, write_jpeg
from tests.support.macos import failing_with, mac  # noqa: F401

APPLE_DOUBLE = b"\0\5\x16\7\0\2\0\0Mac OS X"
pytestmark = pytest.mark.usefixtures("mac")


@pytest.fixture
def simulated(request):
    return request.getfixturevalue("mac")


def filled(folder):
    archive = folder / "archive"
    siafs(archive, "init")
    siafs(archive, "import", write_jpeg(folder / "card" / "a.jpg", "a"))
    siafs(archive, "mirror", "add", "usb", folder / "mirror")
    siafs(archive, "volume", "create", folder / "volumes")
    return archive


def scatter_litter(top):
    for folder, _, names in list(os.walk(top)):
        for name in (".DS_Store", "Thumbs.db", *(f"._{name}" for name in names)):
            write_file(top / folder / name, APPLE_DOUBLE)


def test_everything_works_on_a_disk_without_links_modes_or_folder_syncs(tmp_path, monkeypatch):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            failing_with(errno.ENOTSUP)()

    for owner, call in ((os, "link"), (os, "chmod"), (system, "_control")):
        monkeypatch.setattr(owner, call, failing_with(errno.ENOTSUP))
    monkeypatch.setattr(os, "fsync", fsync)
    archive = filled(tmp_path)
    siafs(archive, "export", tmp_path / "export")
    assert [each.read_bytes() for each in (tmp_path / "export").rglob("a.jpg")] == [jpeg_bytes("a")]
    siafs(archive, "volume", "verify")
    siafs(tmp_path / "new", "restore", tmp_path / "mirror", tmp_path / "new")
    assert siafs(tmp_path / "new", "cat", "1").stdout_bytes == jpeg_bytes("a")
    with pytest.raises(FileExistsError):
        durable.write_atomically(tmp_path / "card" / "a.jpg", [b"other"], replace=False)


def test_a_failed_flush_of_the_drive_is_not_hidden_by_a_plain_fsync(tmp_path, monkeypatch):
    monkeypatch.setattr(system, "_control", failing_with(errno.EIO))
    with pytest.raises(OSError, match="Input/output"):
        durable.write_atomically(tmp_path / "file", [b"data"])


def test_the_limit_on_open_files_is_raised(repo):
    script = (
        "import resource as r, sys, siafs; r.setrlimit(r.RLIMIT_NOFILE, (256, 2000));"
        "siafs.Archive(sys.argv[1]); print(r.getrlimit(r.RLIMIT_NOFILE)[0])"
    )
    assert subprocess.check_output([sys.executable, "-c", script, repo.root]).strip() == b"2000"


def test_litter_is_no_damage_anywhere(tmp_path):
    archive = filled(tmp_path)
    scatter_litter(tmp_path)
    (check,) = siafs_json(archive, "volume", "verify")
    assert check["state"] == "ok"
    assert "data/.DS_Store" in [each["path"] for each in check["warnings"]]
    assert ".DS_Store was left by a file manager" in siafs(archive, "volume", "verify").stderr
    (added,) = siafs_json(archive, "volume", "add", tmp_path / "volumes")
    assert added["objects"] == 1
    for command in (["fsck", "--deep"], ["sync"], ["status"], ["rebuild"], ["fsck"]):
        assert "._" not in siafs(archive, *command).output
    assert set(settings_files(Layout(archive))) == {"siafs.toml", "extensions.txt"}
    for source in ("mirror", "volumes"):
        new = write_file(tmp_path / f"from-{source}" / ".DS_Store", "litter").parent
        siafs(new, "restore", tmp_path / source, new)
    bag = write_file(tmp_path / "bag" / ".DS_Store", "litter").parent
    siafs(archive, "export", "--format", "bagit", bag)


def test_a_picture_under_the_name_of_litter_is_still_unlisted(tmp_path):
    archive = filled(tmp_path)
    write_jpeg(next((tmp_path / "volumes").glob("*/data")) / "._b.jpg")
    assert "._b.jpg is not listed" in siafs(archive, "volume", "verify", status=1).stdout


def test_volumes_lead_to_their_disk_or_share(simulated, tmp_path):
    sources = {
        "internal": ("/dev/disk3s5", "apfs"),
        "container": ("/dev/disk5s1", "apfs"),
        "partition": ("/dev/disk4s3", "exfat"),
        "mine": ("//me@nas/Photos", "smbfs"),
        "a guest's (2)": ("//GUEST:@nas/photos", "smbfs"),
    }
    simulated.containers["disk5"] = "disk4s2"
    simulated.mounts += [(source, tmp_path / name, kind) for name, (source, kind) in sources.items()]
    internal, container, partition, mine, guests = (
        disks_of(write_file(tmp_path / name / "file", "")) for name in sources
    )
    assert container & partition and not internal & (container | partition)
    assert mine == guests == {"share //nas/photos"}


@pytest.mark.parametrize(
    ("source", "kind", "is_share"),
    [
        ("//me@nas/p", "smbfs", True),
        ("nas:/p", "nfs", True),
        ("fuse-t:/p", "nfs", False),
        ("/dev/disk4s1", "exfat", False),
    ],
)
def test_a_catalog_on_a_share_is_warned_of(simulated, tmp_path, source, kind, is_share):
    simulated.mounts.append((source, tmp_path, kind))
    for command in ("init", "sync", "doctor"):
        said = siafs(tmp_path / "archive", command, status=None).output
        assert (f"network share {source}" in said) == is_share


def test_windows_shares_are_known_by_path_or_letter(monkeypatch):
    monkeypatch.setattr(system, "NAME", "win32")
    monkeypatch.setattr(mounts, "drives", lambda: {"C:": "", "Z:": r"\\nas\photos"})
    for path in (r"\\nas\photos\a", r"z:\a", r"\\?\Z:\a", r"\\?\UNC\nas\photos\a"):
        assert mounts.share_of(path) == r"\\nas\photos"
    assert mounts.share_of(r"C:\a") is mounts.share_of(r"\\?\C:\a") is None
