"""An older copy of the archive, or a second computer, beside the same mirror."""

import json
import shutil
import subprocess
import sys
import threading
import time

import pytest

from siafs.opening import open_archive
from store.core.layout import object_key, segment_key
from store.mirrors import lease, sync
from store.mirrors.errors import AheadMirrorError, BusyMirrorError
from store.mirrors.folder import FolderBackend
from store.mirrors.lease import LEASE_KEY, Lease
from store.mirrors.opening import open_mirror
from store.mirrors.sync import sync_mirror
from tests.support.archives import siafs, siafs_json
from tests.support.mirrors import add_photos, archived_files, spoil, whole_commits


@pytest.fixture(params=["folder", "s3"])
def place(request, repo, tmp_path):
    location = request.getfixturevalue("bucket") if request.param == "s3" else tmp_path / "usb"
    siafs(repo, "mirror", "add", "usb", location)
    return location


def older_copy(repo):
    add_photos(repo, "early")
    return shutil.copytree(repo.root, repo.root.with_name("older"))


def test_an_older_copy_fetches_before_its_first_change(repo, place):
    older = older_copy(repo)
    add_photos(repo, "later")
    add_photos(repo, "latest")
    with open_archive(older) as copy:
        add_photos(copy, "new")
        assert whole_commits(place) == whole_commits(older) == repo.head() + 1
        siafs(copy, "fsck")
    siafs(repo, "sync")
    assert archived_files(repo.root) == archived_files(older)


def test_an_object_that_rotted_in_the_mirror_is_not_fetched_and_holds_up_nothing(repo, usb):
    older = older_copy(repo)
    rotten, _ = add_photos(repo, "rotten", "sound")
    spoil(usb / object_key(rotten))
    with open_archive(older) as copy:
        add_photos(copy, "new")
        assert archived_files(usb).keys() - archived_files(older).keys() == {object_key(rotten)}
        assert siafs_json(copy, "mirror", "list")[0]["state"] == "blocked"


def test_a_mirror_that_is_ahead_past_a_gap_is_not_forked(repo, usb):
    older = older_copy(repo)
    add_photos(repo, "later")
    add_photos(repo, "latest")
    (usb / segment_key(repo.head() - 1)).unlink()
    with open_archive(older) as copy:
        assert "would fork it" in siafs(copy, "trash", "1", status=1).stderr
        siafs(copy, "mirror", "remove", "usb")
        siafs(copy, "trash", "1")


def test_a_mirror_that_is_ahead_past_a_gap_is_not_called_up_to_date(repo, usb):
    older = older_copy(repo)
    with open_archive(older) as copy:
        sync_mirror(copy, "usb")
    add_photos(repo, "later")
    add_photos(repo, "latest")
    (usb / segment_key(repo.head() - 1)).unlink()
    assert siafs_json(older, "mirror", "list")[0]["state"] == "ahead"
    with open_archive(older) as copy, pytest.raises(AheadMirrorError):
        sync_mirror(copy, "usb")


def test_a_mirror_that_hangs_delays_only_the_first_commit(repo, usb, monkeypatch):
    answer, asked = threading.Event(), []
    monkeypatch.setattr(sync, "COMMIT_WAIT_SECONDS", 0.05)
    monkeypatch.setattr(FolderBackend, "stat", lambda *_: asked.append(1) or (answer.wait() and None))
    try:
        add_photos(repo, "a")
        add_photos(repo, "b")
        assert asked == [1]
    finally:
        answer.set()


def test_a_repair_leaves_alone_what_another_computer_is_sending(repo, usb, monkeypatch):
    older, send, seen = older_copy(repo), FolderBackend.write_batch, []

    def repair_meanwhile(store, uploads, **options):
        if store.root == usb and uploads[0].key.startswith("journal") and not seen:
            with open_archive(older) as other:
                seen.append(siafs_json(other, "fsck", "--repair"))
        return send(store, uploads, **options)

    monkeypatch.setattr(FolderBackend, "write_batch", repair_meanwhile)
    add_photos(repo, "on its way")
    assert seen
    assert whole_commits(usb) == repo.head()


def test_a_lease_that_is_renewed_keeps_others_out(repo, place, monkeypatch):
    monkeypatch.setattr(lease, "RENEW_SECONDS", 0.05)
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 0.8)
    monkeypatch.setattr(lease, "PATIENCE_SECONDS", 1.2)
    older = older_copy(repo)
    repo.upkeep.chores.clear()
    add_photos(repo, "a")
    with (
        open_archive(older) as other,
        Lease(other, "usb", open_mirror(other, "usb")).held(),
        pytest.raises(BusyMirrorError),
    ):
        sync_mirror(repo, "usb")
    sync_mirror(repo, "usb")
    assert open_mirror(repo, "usb").stat(LEASE_KEY) is None


@pytest.mark.parametrize("skew", [-86_400, 0, 86_400])
def test_a_lease_that_stands_still_is_taken_over_whatever_its_clock_says(
    repo, usb, by_hand, monkeypatch, skew
):
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 0.3)
    add_photos(repo, "a")
    (usb / LEASE_KEY).write_text(json.dumps({"host": "laptop", "renewed": time.time() + skew}))
    with pytest.raises(BusyMirrorError, match="laptop"), Lease(repo, "usb", open_mirror(repo, "usb")).held(0):
        pass
    sync_mirror(repo, "usb")
    assert whole_commits(usb) == repo.head()


@pytest.mark.skipif(sys.platform == "win32", reason="there it is waited out")
def test_the_lease_of_a_process_that_ended_here_is_taken_over_at_once(repo, usb):
    store = open_mirror(repo, "usb")
    with Lease(repo, "usb", store).held():
        values = json.loads((usb / LEASE_KEY).read_text())
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        pass
    (usb / LEASE_KEY).write_text(json.dumps(values | {"archive": "another", "pid": ended.pid}))
    with Lease(repo, "usb", store).held(0):
        assert json.loads((usb / LEASE_KEY).read_text())["pid"] != ended.pid


def test_a_holder_that_was_taken_over_stops_and_leaves_the_new_lease(repo, usb, by_hand, monkeypatch):
    monkeypatch.setattr(lease, "RENEW_SECONDS", 0)
    monkeypatch.setattr(Lease, "_keep", lambda *_: None)
    add_photos(repo, "a")
    theirs = json.dumps({"host": "laptop", "token": "theirs"})
    with pytest.raises(BusyMirrorError, match="taken over"):
        sync_mirror(repo, "usb", lambda *_: (usb / LEASE_KEY).write_text(theirs))
    assert whole_commits(usb) == repo.head() - 1
    assert (usb / LEASE_KEY).read_text() == theirs
