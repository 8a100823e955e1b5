"""May this card be wiped?"""

import os
import shutil

import pytest

from siafs import Archive
from siafs.operations.verifying import verify_paths
from store.core.layout import object_key, segment_key
from store.safety.fsck.health import read_health
from tests.support.archives import import_into, siafs, siafs_json, write_file, write_jpeg
from tests.support.damage import files_below, sha256_of
from tests.support.mirrors import add_photos, spoil, unplug
from tests.support.s3 import point_aws_at, s3_server
from tests.support.systems import needs_fifos


@pytest.fixture
def card(repo, tmp_path):
    for name in ("a", "b"):
        write_jpeg(tmp_path / "card" / "DCIM" / f"{name}.jpg")
    write_file(tmp_path / "card" / ".DS_Store", "litter")
    import_into(repo, tmp_path / "card")
    return tmp_path / "card"


@pytest.fixture
def usb(repo, card, other_disk):
    siafs(repo, "mirror", "add", "usb", other_disk / "usb")
    return other_disk / "usb"


def short(repo, *paths, copies=2):
    report = verify_paths(repo, paths, copies)
    assert bool(report) == report.ok == (not report.short_files)
    return {os.path.basename(each.path): each.code for each in report.short_files}


def both(code):
    return {"a.jpg": code, "b.jpg": code}


def test_the_command_and_the_api_agree(repo, card, usb):
    assert siafs(repo, "verify", card).stdout.startswith("Safe to wipe: 2 files")
    write_jpeg(card / "new.jpg")
    assert f"{card / 'new.jpg'}: it is not in the archive" in siafs(repo, "verify", card, status=1).stdout
    with Archive(repo.root) as archive:
        assert siafs_json(repo, "verify", card, status=1) == [archive.verify(card).to_json()]


def test_copies_on_one_disk_count_as_one(repo, card, tmp_path, other_disk):
    assert (short(repo, card), short(repo, card, copies=1)) == (both("too-few-copies"), {})
    siafs(repo, "mirror", "add", "near", tmp_path / "near")
    assert short(repo, card) == both("same-disk")
    for name in ("far", "farther"):
        siafs(repo, "mirror", "add", name, other_disk / name)
    assert (short(repo, card), short(repo, card, copies=3)) == ({}, both("same-disk"))


def test_a_picture_is_never_litter(repo, card, usb):
    write_jpeg(card / "._DSC1.jpg")
    write_jpeg(card / "._old" / "c.jpg")
    write_file(card / ".fseventsd" / "0001", "litter")
    assert short(repo, card) == {"._DSC1.jpg": "not-archived", "c.jpg": "not-archived"}


@needs_fifos
def test_all_that_an_import_passes_over_is_named(repo, card, usb):
    write_jpeg(card / ".hidden" / "c.jpg")
    write_file(card / "notes.xyz", "words")
    write_file(card / "empty.jpg", "")
    (card / "nowhere").symlink_to(card / "gone")
    (card / "loop").symlink_to(card)
    (card / "mirror").symlink_to(usb / "objects")
    os.mkfifo(card / "pipe")
    import_into(repo, card)
    assert short(repo, card) == {
        "c.jpg": "not-archived",
        "notes.xyz": "not-archived",
        "empty.jpg": "empty",
        "nowhere": "unreadable",
        "mirror": "own-folder",
        "pipe": "not-a-file",
    }


def test_nothing_and_the_archive_itself_are_never_a_yes(repo, card, usb, tmp_path):
    write_file(tmp_path / "unmounted" / ".DS_Store", "litter")
    assert short(
        repo, card, tmp_path / "unmounted", tmp_path / "typo", repo.root / "objects", usb.parent
    ) == {
        "unmounted": "no-files",
        "typo": "unreadable",
        "objects": "own-folder",
        "usb": "own-folder",
    }


@pytest.mark.parametrize("store", ["archive", "usb"])
def test_a_rotten_copy_is_found_and_noted_but_not_repaired(repo, card, usb, store):
    copy = (usb if store == "usb" else repo.root) / object_key(sha256_of((card / "DCIM/a.jpg").read_bytes()))
    spoil(copy)
    before = copy.read_bytes()
    assert short(repo, card) == {"a.jpg": "damaged"}
    assert ([each.store for each in read_health(repo).damage], copy.read_bytes()) == ([store], before)


@pytest.mark.parametrize("harm", [spoil, os.unlink])
def test_the_whole_journal_of_the_mirror_is_read(repo, card, usb, harm):
    add_photos(repo, "later")
    harm(usb / segment_key(1))
    assert short(repo, card) == both("mirror-journal")


def test_a_mirror_must_name_the_file_and_is_sent_nothing(repo, card, usb):
    plug_in = unplug(usb)
    assert short(repo, card) == both("mirror-unreachable")
    (added,) = import_into(repo, write_jpeg(card / "c.jpg", captured="2015:01:01 10:00:00"))
    plug_in()
    (usb / object_key(added.sha256)).parent.mkdir(exist_ok=True)
    shutil.copy(card / "c.jpg", usb / object_key(added.sha256))
    before = files_below(usb)
    assert short(repo, card) == {"c.jpg": "mirror-behind"}
    siafs(repo, "verify", card, status=1)
    assert files_below(usb) == before


def test_a_held_file_counts_and_a_trashed_one_does_not(repo, card, usb):
    (held,) = import_into(repo, write_jpeg(card / "odd.jpg", captured="2099:01:01 00:00:00"), only_copy=True)
    assert held.status == "held"
    siafs(repo, "trash", "--query", "name:a.jpg")
    assert short(repo, card) == {"a.jpg": "trashed"}


def test_a_bucket_is_a_disk_of_its_own(repo, card, monkeypatch):
    with s3_server() as server:
        point_aws_at(monkeypatch, server.endpoint)
        siafs(repo, "mirror", "add", "cloud", server.new_bucket())
        assert short(repo, card) == {} and siafs_json(repo, "status")[0]["safe"]
