"""Every store follows a merge, whatever comes between."""

import shutil
import time

import pytest

from siafs import Archive
from siafs.opening import open_archive
from siafs.operations import merging
from store.base.errors import ConflictError
from store.core import new_generation
from store.core.journal.folder import JournalFolder
from store.core.layout import segment_key
from tests.support.archives import dated_paths, jpeg_bytes, siafs, siafs_json, write_file
from tests.support.merging import Pair, everything, unplugged
from tests.support.mirrors import add_photos, archived_files
from tests.support.trees import Disk


class CutOffError(Exception):
    pass


def fork(pair):
    with pair.apart():
        add_photos(pair.laptop, "laptop")
        add_photos(pair.desktop, "desktop")
    siafs(pair.desktop, "sync")


def stems(repo):
    return sorted(path.rpartition("/")[2].removesuffix(".jpg") for path in dated_paths(repo))


def test_a_mirror_that_was_away_and_an_older_copy_follow(pair, tmp_path):
    with pair.apart():
        siafs(pair.laptop, "mirror", "add", "usb", usb := tmp_path / "usb")
    fork(pair)
    older = shutil.copytree(pair.laptop.root, tmp_path / "older")
    with unplugged(usb):
        siafs(pair.laptop, "mirror", "merge", "nas")
    pair.require_equal()
    assert archived_files(usb) == archived_files(pair.nas) == archived_files(pair.laptop.root)
    with open_archive(older) as copy:
        siafs(copy, "sync")
        assert everything(copy) == everything(pair.laptop)


def test_an_encrypted_mirror_is_merged_and_an_open_archive_follows(pair, tmp_path):
    key = "--encrypt", "--key-file", tmp_path / "key.txt"
    for repo in (pair.laptop, pair.desktop):
        siafs(repo, "mirror", "remove", "nas")
        siafs(repo, "mirror", "add", "nas", tmp_path / "sealed", *key, status=None)
        pair.nas = tmp_path / "sealed"
    with pair.apart():
        add_photos(pair.desktop, "desktop")
    with Archive(pair.desktop.root) as archive:
        assert archive.merge_mirror("nas").merged
    add_photos(pair.laptop, "after")
    pair.require_equal()
    assert stems(pair.desktop) == ["a", "after", "b", "desktop"]


def test_a_computer_that_was_level_fetches_the_merge_before_its_next_change(pair):
    fork(pair)
    add_photos(pair.desktop, "before")
    siafs(pair.laptop, "mirror", "merge", "nas")
    add_photos(pair.desktop, "after")
    pair.require_equal()


def test_a_running_mount_fetches_unasked(pair):
    add_photos(pair.desktop, "desktop")
    pair.laptop.upkeep.start()
    deadline = time.monotonic() + 30
    while pair.laptop.head() < pair.desktop.head() and time.monotonic() < deadline:
        time.sleep(0.05)
    pair.laptop.upkeep.stop()
    assert stems(pair.laptop) == ["a", "b", "desktop"]


def test_the_other_computer_commits_in_the_middle(pair, monkeypatch):
    fork(pair)
    keep_up, late = merging.keep_up, ["late"]

    def after_a_commit(*arguments):
        if late:
            add_photos(pair.desktop, late.pop())
        return keep_up(*arguments)

    monkeypatch.setattr(merging, "keep_up", after_a_commit)
    pair.merge()
    assert stems(pair.desktop) == ["a", "b", "desktop", "laptop", "late"]


def test_both_merge_at_once(pair, tmp_path):
    with pair.apart():
        siafs(pair.laptop, "mirror", "add", "usb", usb := tmp_path / "usb")
    shutil.copy(pair.laptop.layout.settings, pair.desktop.layout.settings)
    with unplugged(usb), pair.apart():
        add_photos(pair.desktop, "desktop")
        add_photos(pair.laptop, "laptop")
    for repo, away in (pair.desktop, usb), (pair.laptop, pair.nas):
        with unplugged(away):
            siafs(repo, "sync")
    merging.merge_into_archive(pair.laptop, "nas")
    merging.merge_into_archive(pair.desktop, "usb")
    siafs(pair.desktop, "sync")
    pair.merge()
    assert stems(pair.laptop) == ["a", "b", "desktop", "laptop"]
    assert len(siafs_json(pair.laptop, "find")) == 4


@pytest.mark.parametrize(
    ("who", "written"), [("laptop", 1), ("laptop", 3), ("laptop", "all"), ("desktop", 1)]
)
def test_a_merge_or_its_fetch_is_cut_off(pair, monkeypatch, who, written):
    fork(pair)
    monkeypatch.setattr(new_generation, "SEGMENT_BYTES", 2000)
    if who == "desktop":
        siafs(pair.laptop, "mirror", "merge", "nas")
    put, done = JournalFolder.put, []

    def put_and_stop(journal, segment):
        put(journal, segment)
        done.append(segment)
        if len(done) == written or segment.opening == segment.generation:
            raise CutOffError

    with monkeypatch.context() as patch, pytest.raises(CutOffError):
        patch.setattr(JournalFolder, "put", put_and_stop)
        merging.merge_mirror(getattr(pair, who), "nas")
    siafs(pair.laptop, "mirror", "merge", "nas")
    pair.require_equal()
    assert stems(pair.desktop) == ["a", "b", "desktop", "laptop"]


def test_half_a_merge_in_the_mirror_holds_up_no_change(pair, monkeypatch):
    fork(pair)
    monkeypatch.setattr(new_generation, "SEGMENT_BYTES", 2000)
    merging.merge_into_archive(pair.laptop, "nas")
    first = segment_key(pair.laptop.journal.generation())
    shutil.copy(pair.laptop.root / first, pair.nas / first)
    add_photos(pair.desktop, "meanwhile")
    siafs(pair.laptop, "sync", status=None)
    siafs(pair.desktop, "mirror", "merge", "nas")
    siafs(pair.laptop, "sync")
    pair.require_equal()
    assert stems(pair.laptop) == ["a", "b", "desktop", "laptop", "meanwhile"]


def test_nothing_is_renumbered_under_a_live_tree(pair):
    fork(pair)
    disk = Disk(pair.laptop)
    with pytest.raises(ConflictError, match="nothing was merged"):
        merging.merge_mirror(pair.laptop, "nas")
    disk.stop()
    pair.merge()


def test_a_checkout_follows_the_new_numbers(pair, tmp_path):
    fork(pair)
    siafs(pair.laptop, "checkout", tmp_path / "out", "name:laptop.jpg")
    pair.merge()
    [copy] = (tmp_path / "out").rglob("laptop.jpg")
    write_file(copy, jpeg_bytes("edited"))
    assert siafs_json(pair.laptop, "checkin", tmp_path / "out")[0]["new_versions"] == 1
    assert stems(pair.laptop) == ["a", "b", "desktop", "laptop"]


@pytest.mark.postgres
def test_a_computer_made_by_a_restore_is_merged_with(repo, tmp_path):
    siafs(repo, "mirror", "add", "nas", nas := tmp_path / "nas")
    add_photos(repo, "a")
    siafs(second := tmp_path / "second", "restore", nas, second)
    with open_archive(second) as desktop:
        fork(pair := Pair(repo, desktop, nas))
        pair.merge()
        assert stems(repo) == ["a", "desktop", "laptop"]
