import shutil

import pytest

from store.core.config.settings import change_settings, read_settings
from store.core.creation import create_archive
from store.core.layout import segment_key
from store.mirrors.add_remove import add_mirror
from store.mirrors.lacks import NO_GOOD_COPY, Lacks, write_lacks
from store.mirrors.opening import open_store
from tests.support.archives import siafs, siafs_json, write_file
from tests.support.mirrors import add_photos, whole_tree


@pytest.fixture
def usb(repo, tmp_path):
    add_mirror(repo, "usb", str(tmp_path / "usb"))
    add_photos(repo, "a")
    return tmp_path / "usb"


@pytest.fixture
def unused(tmp_path):
    create_archive(tmp_path / "new").close()
    siafs(tmp_path / "new", "status", status=None)
    return tmp_path / "new"


def test_an_archive_that_holds_nothing_is_restored_into(repo, usb, unused):
    siafs(unused, "restore", usb, unused)
    assert whole_tree(unused) == whole_tree(repo.root)
    siafs(unused, "fsck")


def test_it_says_how_old_the_restored_state_is(repo, usb, unused):
    day, time = repo.journal.read(repo.journal.newest()).time.removesuffix("Z").split("T")
    assert f"last change was on {day} {time} UTC" in siafs(unused, "restore", usb, unused).stdout


def test_a_forgotten_folder_is_not_called_a_missing_mirror(usb, unused):
    assert "the folder for the archive" in siafs(unused, "restore", usb, status=2).stderr


@pytest.mark.parametrize(
    "use",
    [
        lambda root: write_file(root / "staging/tree/a.draft", "only copy"),
        lambda root: write_file(root / "hooks/pre-ingest.py.sample", "edited"),
        lambda root: write_file(root / "notes.txt", "mine"),
        lambda root: change_settings(root / "siafs.toml", mirrors={"nas": "/nas"}),
        lambda root: siafs(root, "search", "save", "raw", "name:nef"),
    ],
)
def test_one_that_holds_anything_is_not(usb, unused, use):
    use(unused)
    before = {path: path.read_bytes() for path in unused.rglob("*") if path.is_file()}
    assert "an archive already" in siafs(unused, "restore", usb, unused, status=1).stderr
    assert {path: path.read_bytes() for path in unused.rglob("*") if path.is_file()} == before


def test_a_moved_mirror_is_found_below_its_disk_and_kept_there(usb, unused, tmp_path):
    moved = tmp_path / "disk/backups/photos"
    moved.parent.mkdir(parents=True)
    usb.rename(moved)
    siafs(unused, "restore", tmp_path / "disk", unused)
    assert read_settings(unused / "siafs.toml").mirrors == {"usb": str(moved)}


def test_several_mirrors_are_named_and_a_copy_is_kept_beside_its_original(usb, unused, tmp_path):
    one, two = (shutil.copytree(usb, tmp_path / "disk" / name) for name in ("one", "two"))
    assert f"{one}, {two}" in siafs(unused, "restore", tmp_path / "disk", unused, status=1).stderr
    siafs(unused, "restore", one, unused)
    assert read_settings(unused / "siafs.toml").mirrors == {"usb": str(usb), "restored": str(one)}


def test_a_mirror_that_stopped_taking_commits_is_no_success(repo, usb, unused):
    (usb / segment_key(repo.head())).unlink()
    assert not siafs_json(unused, "restore", usb, unused, status=1)[0]["complete"]


def test_nor_is_one_that_says_it_lacks_its_newest_segment(repo, usb, unused):
    write_lacks(open_store(str(usb)), Lacks(segments={repo.head() + 1: NO_GOOD_COPY}))
    assert siafs_json(unused, "restore", usb, unused, status=1)[0]["lost_segments"] == [repo.head() + 1]
