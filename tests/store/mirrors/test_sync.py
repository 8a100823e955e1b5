import errno
import itertools
import logging
import shutil
import subprocess
import sys
import threading
import time

import pytest

from store.base import durable
from store.base.errors import DamageError
from store.core import upkeep
from store.core.config.settings import change_settings
from store.core.layout import object_key, segment_key
from store.core.repository import Repository
from store.mirrors import backend, opening, status, sync
from store.mirrors.add_remove import add_mirror
from store.mirrors.errors import MirrorError
from store.mirrors.folder import FolderBackend
from store.mirrors.status import mirror_statuses
from store.mirrors.sync import sync_mirror
from store.mirrors.verified_read import sound_chunks
from store.safety.fsck.health import read_health
from tests.support.archives import siafs
from tests.support.mirrors import add_photos, archived_files, spoil, unplug, whole_commits


def test_every_commit_reaches_every_mirror(repo, usb, tmp_path):
    add_mirror(repo, "nas", str(tmp_path / "nas"))
    add_photos(repo, "a", "b")
    siafs(repo, "trash", "1")
    assert archived_files(usb) == archived_files(tmp_path / "nas") == archived_files(repo.root)


def test_edited_settings_reach_the_mirror(repo, usb):
    change_settings(repo.layout.settings, min_copies=2)
    siafs(repo, "mirror", "sync")
    assert b"\\nmin_copies = 2" in (usb / segment_key(repo.head())).read_bytes()


@pytest.mark.postgres
def test_an_empty_mount_point_stays_empty_and_the_mirror_catches_up(repo, usb, caplog):
    plug_in = unplug(usb)
    with caplog.at_level(logging.WARNING):
        missed = add_photos(repo, "a") + add_photos(repo, "b")
    assert caplog.text.count("out of reach") == 1
    assert not any(usb.iterdir())
    (away,) = mirror_statuses(repo)
    assert (away.reachable, away.commits_behind, away.objects_behind) == (False, 2, 2)
    assert away.bytes_behind == sum(repo.objects.path(each).stat().st_size for each in missed)
    assert "out of reach" in siafs(repo, "mirror", "sync", status=1).stderr
    plug_in()
    assert mirror_statuses(repo)[0].state == "behind"
    add_photos(repo, "c")
    assert archived_files(usb) == archived_files(repo.root)
    assert mirror_statuses(repo)[0].state == mirror_statuses(repo, look=False)[0].state == "ok"


def test_a_disk_pulled_during_a_sync_leaves_its_mount_point_empty(repo, usb, by_hand, monkeypatch):
    monkeypatch.setattr(backend, "BATCH_FILES", 1)
    add_photos(repo, "a", "b", "c")
    calls = itertools.count()
    with pytest.raises(MirrorError):
        sync_mirror(repo, "usb", lambda *_: next(calls) == 1 and unplug(usb))
    assert not any(usb.iterdir())


def test_a_background_process_notices_that_the_mirror_is_back(repo, usb, monkeypatch):
    monkeypatch.setattr(upkeep, "RETRY_SECONDS", 0.05)
    plug_in = unplug(usb)
    add_photos(repo, "a")
    repo.upkeep.start()
    try:
        plug_in()
        while not (usb / segment_key(repo.head())).exists():
            time.sleep(0.05)
    finally:
        repo.upkeep.stop()
    assert whole_commits(usb) == repo.head()


def test_catching_up_touches_only_what_was_missed(repo, usb, monkeypatch):
    for name in "abcdef":
        add_photos(repo, name)
    newest_before = repo.head()
    plug_in = unplug(usb)
    (missed,) = add_photos(repo, "missed")
    plug_in()
    touched = set()
    for method in ("read", "stat", "list"):
        real = getattr(FolderBackend, method)
        monkeypatch.setattr(
            FolderBackend,
            method,
            lambda self, key, real=real, **more: touched.add(key) or real(self, key, **more),
        )
    assert sync_mirror(repo, "usb", retry=False).objects == 1
    touched.discard("siafs-lease.json")
    assert touched == {
        "siafs-mirror.json",
        "siafs-lacks.json",
        object_key(missed),
        *map(segment_key, (newest_before, repo.head())),
    }


def test_small_files_share_their_syncs(repo, usb, by_hand, monkeypatch):
    add_photos(repo, *map(str, range(60)))
    syncs = []
    monkeypatch.setattr(durable.disk, "sync", syncs.append)
    assert sync_mirror(repo, "usb").objects == 60
    assert len(syncs) <= 6


def test_a_mirror_that_hangs_holds_up_one_commit_briefly(repo, usb, monkeypatch):
    answer, asked = threading.Event(), []
    monkeypatch.setattr(sync, "COMMIT_WAIT_SECONDS", 0.05)
    monkeypatch.setattr(status, "TIMEOUT_SECONDS", 0.05)
    monkeypatch.setattr(opening, "read_marker", lambda store: asked.append(answer.wait()))
    try:
        add_photos(repo, "a")
        assert "does not answer" in mirror_statuses(repo, look=False)[0].problem
        assert not sync._is_due(repo, "usb", sync.read_last_seen(repo, "usb"))
        assert mirror_statuses(repo)[0].state == "unreachable"
    finally:
        answer.set()


def test_commits_go_on_while_a_mirror_is_being_written(repo, usb, by_hand):
    add_photos(repo, "a")
    free = []

    def try_the_commit_lock(*_):
        with Repository(repo.root) as other, other.lock.if_free() as taken:
            free.append(taken)

    sync_mirror(repo, "usb", try_the_commit_lock)
    assert set(free) == {True}


def test_several_processes_can_sync_at_once(repo, usb, by_hand):
    for name in "abc":
        add_photos(repo, *(f"{name}{number}" for number in range(10)))
    command = [sys.executable, "-m", "siafs", "-a", repo.root, "mirror", "sync"]
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    assert archived_files(usb) == archived_files(repo.root)


def test_an_older_disk_or_one_with_a_gap_is_filled(repo, usb, tmp_path):
    shutil.copytree(usb, tmp_path / "older")
    add_photos(repo, "a")
    add_photos(repo, "b")
    shutil.copy(usb / segment_key(repo.head()), tmp_path / "older" / segment_key(repo.head()))
    for note in repo.layout.state.glob("mirror-*.json"):
        note.unlink()
    shutil.rmtree(usb)
    (tmp_path / "older").rename(usb)
    sync_mirror(repo, "usb")
    assert archived_files(usb) == archived_files(repo.root)


@pytest.mark.parametrize("victim", ["object", "segment"])
def test_damage_is_not_spread_but_taken_from_another_mirror(repo, usb, tmp_path, victim):
    (sha256,) = add_photos(repo, "a")
    key = object_key(sha256) if victim == "object" else segment_key(repo.head())
    spoil(repo.root / key)
    siafs(repo, "mirror", "add", "nas", tmp_path / "nas")
    assert archived_files(tmp_path / "nas") == archived_files(usb)


def test_bad_bytes_already_on_the_mirror_are_not_relied_on(repo, usb, by_hand):
    (sha256,) = add_photos(repo, "a")
    FolderBackend(usb).write(object_key(sha256), [bytes(repo.objects.path(sha256).stat().st_size)])
    sync_mirror(repo, "usb")
    assert whole_commits(usb) == repo.head()
    assert len(list((usb / "quarantine").iterdir())) == 1


def test_a_mirror_that_another_copy_wrote_to_is_left_alone(repo, usb, tmp_path):
    siafs(repo, "restore", usb, tmp_path / "twin")
    with Repository(tmp_path / "twin") as twin:
        add_photos(twin, "theirs")
        sync_mirror(twin, "usb")
    theirs = archived_files(usb)
    assert [(each.state, each.commits_behind) for each in mirror_statuses(repo)] == [("ahead", 0)]
    plug_in = unplug(usb)
    add_photos(repo, "apart")
    plug_in()
    for name in ("ours", "more"):
        add_photos(repo, name)
        assert mirror_statuses(repo)[0].state == "forked"
    assert "forked" in siafs(repo, "mirror", "sync", status=1).stderr
    assert archived_files(usb) == theirs


@pytest.mark.parametrize("hard_links", [True, False])
def test_the_mirror_is_whole_whichever_step_fails(repo, usb, by_hand, tmp_path, monkeypatch, hard_links):
    monkeypatch.setattr(backend, "BATCH_FILES", 2)
    if not hard_links:
        monkeypatch.setattr(durable, "try_link", lambda *_: False)
    shutil.copytree(usb, tmp_path / "start")
    add_photos(repo, "a", "b", "c")
    add_photos(repo, "d")
    for failing in itertools.count():
        shutil.rmtree(usb)
        shutil.copytree(tmp_path / "start", usb)
        disk = DiskThatFills(failing)
        with monkeypatch.context() as patch:
            patch.setattr(durable, "disk", disk)
            sync.sync_mirrors(repo)
        if disk.steps_left >= 0:
            break
        whole_commits(usb)
        sync_mirror(repo, "usb")
        assert archived_files(usb) == archived_files(repo.root)
    assert failing > 15


class DiskThatFills:
    def __init__(self, steps):
        self.steps_left = steps

    def __getattr__(self, step):
        self.steps_left -= 1
        if self.steps_left < 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        return getattr(durable.Disk(), step)


def test_reading_falls_back_on_a_verified_mirror_copy_and_repairs_nothing(repo, usb, tmp_path):
    add_mirror(repo, "nas", str(tmp_path / "nas"))
    (sha256,) = add_photos(repo, "a")
    original = repo.objects.path(sha256).read_bytes()
    spoil(repo.objects.path(sha256))
    spoil(usb / object_key(sha256))
    assert b"".join(sound_chunks(repo, sha256)) == original
    assert repo.objects.path(sha256).read_bytes() != original
    spoil(tmp_path / "nas" / object_key(sha256))
    with pytest.raises(DamageError, match=r"a\.jpg is missing or damaged"):
        sound_chunks(repo, sha256)


def test_damage_that_a_mirror_covers_for_is_still_made_known(repo, usb):
    (sha256,) = add_photos(repo, "a")
    repo.objects.path(sha256).unlink()
    assert siafs(repo, "cat", "1").stdout_bytes == (usb / object_key(sha256)).read_bytes()
    assert [each.sha256 for each in read_health(repo).damage] == [sha256]
