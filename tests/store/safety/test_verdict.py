"""What `status` says of safety."""

import shutil
import subprocess

import pytest

from store.core.config.settings import change_settings
from store.safety.verdict import judge_safety
from tests.support.archives import siafs, siafs_json
from tests.support.mirrors import add_photos, spoil, unplug
from tests.support.small_disk import small_disk


def risks(repo):
    (status,) = siafs_json(repo, "status")
    assert status["safe"] == (not status["risks"])
    assert siafs(repo, "status").stdout.startswith("Safe: " if status["safe"] else "At risk: ")
    return [each["code"] for each in status["risks"]]


@pytest.fixture
def usb(repo, other_disk):
    add_photos(repo, "a", "b")
    siafs(repo, "mirror", "add", "usb", other_disk / "usb")
    assert risks(repo) == []
    return other_disk / "usb"


def test_copies_on_one_disk_count_as_one(repo, tmp_path, other_disk):
    add_photos(repo, "a")
    assert risks(repo) == ["no-mirror"]
    for name in ("near", "nearer"):
        siafs(repo, "mirror", "add", name, tmp_path / name)
    assert risks(repo) == ["same-disk"]
    for name in ("far", "farther"):
        siafs(repo, "mirror", "add", name, other_disk / name)
    assert risks(repo) == []
    change_settings(repo.layout.settings, min_copies=3)
    assert risks(repo) == ["too-few-copies"]
    siafs(repo, "volume", "create", "--size", "1GB", tmp_path / "discs")
    assert risks(repo) == []


def test_a_wiped_mirror_is_not_taken_for_an_unplugged_one(repo, usb):
    shutil.rmtree(usb)
    assert risks(repo) == ["mirror-missing"]


def test_a_mirror_without_its_objects_is_noticed_and_mended(repo, usb):
    shutil.rmtree(usb / "objects")
    assert risks(repo) == ["mirror-behind"]
    siafs(repo, "mirror", "sync")
    assert risks(repo) == []


def test_an_archive_without_its_objects_is_not_safe(repo, usb):
    shutil.rmtree(repo.root / "objects")
    assert risks(repo) == ["damage"]
    siafs(repo, "fsck", "--repair", status=None)
    assert risks(repo) == []


def test_an_archive_with_a_gap_in_its_journal_is_not_safe(repo, usb):
    repo.journal.path(2).unlink()
    assert risks(repo) == ["journal-damaged", "damage"]
    siafs(repo, "fsck", "--repair", status=None)
    assert risks(repo) == []


def test_a_mirror_that_missed_a_commit(repo, usb):
    plug_in = unplug(usb)
    add_photos(repo, "c")
    plug_in()
    assert risks(repo) == ["mirror-behind"]


def test_an_unplugged_disk_counts_until_it_misses_a_commit(repo, tmp_path):
    (tmp_path / "media").mkdir()
    with small_disk(tmp_path / "disk") as disk:
        subprocess.run(["mount", "--bind", disk.folder, tmp_path / "media"], check=True)
        try:
            siafs(repo, "mirror", "add", "usb", tmp_path / "media" / "usb")
        finally:
            subprocess.run(["umount", tmp_path / "media"], check=True)
        assert risks(repo) == []
        add_photos(repo, "a")
        assert risks(repo) == ["mirror-away"]


def test_known_damage_and_staged_files_are_risks(repo, usb):
    assert [each.code for each in judge_safety(repo, ["inbox/c.jpg"]).risks] == ["staged"]
    spoil(repo.journal.path(2))
    siafs(repo, "fsck", status=4)
    assert risks(repo) == ["journal-damaged", "damage"]


def test_a_mirror_is_read_in_full_only_once_every_object_was(repo, usb):
    siafs(repo, "fsck", "name:a.jpg")
    assert "never read in full" in siafs(repo, "status").stdout
    siafs(repo, "fsck")
    assert "last read in full 2" in siafs(repo, "status").stdout
    siafs(repo, "mirror", "remove", "usb")
    siafs(repo, "mirror", "add", "usb", usb.with_name("new"))
    assert "never read in full" in siafs(repo, "status").stdout
