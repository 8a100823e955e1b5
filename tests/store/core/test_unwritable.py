"""On a real file system that is full, or read-only."""

import contextlib
import shutil
import sqlite3

import pytest

from store.core.creation import create_archive
from store.core.repository import Repository
from tests.support.archives import dated_paths, import_into, jpeg_bytes, siafs, siafs_json, write_file
from tests.support.small_disk import small_disk
from tests.support.trees import Disk

PHOTO = jpeg_bytes("a")


@pytest.fixture
def disk(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    with small_disk(tmp_path / "disk") as disk:
        create_archive(disk.folder / "archive").close()
        siafs(disk.folder / "archive", "import", write_file(tmp_path / "a.jpg", PHOTO))
        yield disk


@pytest.fixture
def root(disk):
    return disk.folder / "archive"


@pytest.fixture(params=["full", "read-only"])
def cause(request):
    return request.param


def obstruct(disk, cause):
    disk.fill() if cause == "full" else disk.make_read_only()


def test_everything_can_be_read_and_changes_name_the_cause(disk, root, cause, tmp_path):
    obstruct(disk, cause)
    assert siafs(root, "cat", "1").stdout_bytes == PHOTO
    assert siafs(root, "cat", "1", "--size", "16").stdout_bytes.startswith(b"\xff\xd8")
    assert "a.jpg" in siafs(root, "show", "1").stdout
    assert cause in siafs(root, "status").output
    siafs(root, "export", tmp_path / "out")
    assert [path.read_bytes() for path in (tmp_path / "out").rglob("a.jpg")] == [PHOTO]
    siafs(root, "fsck", "--deep")
    for change in (["trash", "1"], ["import", tmp_path / "a.jpg"], ["rebuild"], ["fsck", "--repair"]):
        refused = siafs(root, *change, status=None)
        assert refused.exit_code
        assert f"its disk is {cause}" in refused.stderr
    advice = siafs(root, "doctor", status=1).stdout
    assert f"its disk is {cause}" in advice
    assert "siafs doctor" not in advice


def test_it_can_be_copied_to_a_new_mirror(disk, root, cause, tmp_path):
    obstruct(disk, cause)
    assert "not recorded" in siafs(root, "mirror", "add", "usb", tmp_path / "usb").stderr
    siafs(root, "restore", tmp_path / "usb", tmp_path / "new")
    assert siafs(tmp_path / "new", "cat", "1").stdout_bytes == PHOTO


def test_a_staged_file_that_the_new_mirror_lacks_is_named(disk, root, cause, tmp_path):
    write_file(root / "staging" / "tree-0" / "0-b.jpg.draft", jpeg_bytes("b"))
    obstruct(disk, cause)
    assert "inbox/b.jpg is not checked in" in siafs(root, "mirror", "add", "usb", tmp_path / "usb").stderr


@pytest.mark.parametrize("catalog", ["missing", "behind", "of another schema", "left by a crash", "garbage"])
def test_whatever_state_the_catalog_is_in(disk, root, cause, catalog, tmp_path):
    path, saved = root / "catalog.db", tmp_path / "saved"
    saved.mkdir()
    shutil.copy(path, saved)
    with Repository(root) as repo:
        import_into(repo, write_file(tmp_path / "b.jpg", jpeg_bytes("b")))
        for each in root.glob("catalog.db*") if catalog == "left by a crash" else ():
            shutil.copy(each, saved)
    if catalog == "missing":
        path.unlink()
    elif catalog == "garbage":
        path.write_bytes(b"garbage" * 1000)
    elif catalog == "of another schema":
        with contextlib.closing(sqlite3.connect(path)) as database, database:
            database.execute("UPDATE catalog_facts SET value = '0' WHERE name = 'schema'")
    else:
        shutil.copytree(saved, root, dirs_exist_ok=True)
    obstruct(disk, cause)
    assert len(siafs_json(root, "find")) == 2


def test_what_a_killed_mount_left_is_named_and_stays(disk, root, cause, tmp_path):
    with create_archive(tmp_path / "other") as repo:  # Or files left open would keep the disk writable.
        tree = Disk(repo)
        tree.write("/inbox/b.jpg", jpeg_bytes("b"))
        tree.kill()
    shutil.copytree(repo.layout.staging, root / "staging", dirs_exist_ok=True)
    obstruct(disk, cause)
    assert "inbox/b.jpg" in siafs(root, "status").stdout
    assert f"its disk is {cause}" in siafs(root, "sync", status=1).stderr
    assert "staging-leftover" in siafs(root, "fsck", status=4).stdout


def test_a_reader_of_a_full_disk_follows_a_live_writer(disk, root, tmp_path):
    with Repository(root) as writer:
        disk.fill()
        with Repository(root) as reader:
            (disk.folder / "filler").unlink()
            import_into(writer, write_file(tmp_path / "b.jpg", jpeg_bytes("b")))
            assert reader.head() == writer.head()
            assert len(dated_paths(reader)) == 2
