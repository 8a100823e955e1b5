"""A mirror is never called up to date while it lacks something, and one bad file holds back no other."""

import errno
import json
import shutil

import pytest

from store.base import durable
from store.core.layout import object_key, segment_key
from store.mirrors import status, sync
from store.mirrors.add_remove import add_mirror
from store.mirrors.status import mirror_statuses
from tests.support.archives import siafs, siafs_json
from tests.support.mirrors import add_photos, archived_files, spoil, whole_commits
from tests.support.small_disk import small_disk


def state(repo):
    return siafs_json(repo, "mirror", "list")[0]["state"]


def missing(repo, mirror):
    return archived_files(repo.root).keys() - archived_files(mirror).keys()


def lose_state(repo):
    for path in [*repo.layout.state.glob("mirror-*.json"), *repo.layout.state.glob("fsck.db")]:
        path.unlink()


def empty(path):
    path.unlink()
    path.touch()


def as_the_first_release_noted_it(repo):
    (path,) = repo.layout.state.glob("mirror-*.json")
    note = json.loads(path.read_text())
    path.write_text(json.dumps({key: note[key] for key in ("commit", "checksum", "synced")}))


class Fat32(durable.Disk):
    def __init__(self, folder, limit):
        self.folder, self.limit, self.refusals = folder, limit, 0

    def write(self, path, chunks, mode=0o666):
        data = b"".join(chunks)
        if path.is_relative_to(self.folder) and len(data) > self.limit:
            self.refusals += 1
            raise OSError(errno.EFBIG, "File too large")
        super().write(path, [data], mode)


@pytest.mark.parametrize("harm", [empty, spoil])
def test_a_damaged_newest_segment_is_replaced_by_the_next_commit(repo, usb, harm):
    add_photos(repo, "a")
    harm(usb / segment_key(repo.head()))
    assert state(repo) == "behind"
    add_photos(repo, "b")
    assert archived_files(usb) == archived_files(repo.root)
    assert state(repo) == "ok"


@pytest.mark.postgres
def test_holes_that_the_first_release_left_are_found_and_filled(repo, usb):
    (skipped,) = add_photos(repo, "a")
    add_photos(repo, "b")
    (usb / object_key(skipped)).unlink()
    empty(usb / segment_key(repo.head() - 1))
    as_the_first_release_noted_it(repo)
    (found,) = mirror_statuses(repo)
    assert (found.state, found.commits_behind, found.objects_behind) == ("behind", 1, 1)
    siafs(repo, "sync")
    assert archived_files(usb) == archived_files(repo.root)


def test_a_report_with_no_time_to_compare_does_not_say_up_to_date(repo, usb, monkeypatch):
    as_the_first_release_noted_it(repo)
    monkeypatch.setattr(status, "_SHARE_FOR_COMPARING", -1)
    assert state(repo) == mirror_statuses(repo, look=False)[0].state == "unchecked"


@pytest.mark.parametrize("retry_bytes", [0, 10**6])
def test_a_rotten_object_holds_back_nothing_and_is_sent_once_healed(repo, usb, monkeypatch, retry_bytes):
    monkeypatch.setattr(sync, "RETRY_BYTES", retry_bytes, raising=False)
    with repo.upkeep.deferred():
        lost, _ = add_photos(repo, "lost", "beside")
        spoil(repo.objects.path(lost))
    add_photos(repo, "later")
    assert missing(repo, usb) == {object_key(lost)}
    for flags in ([], ["--skip-damaged"]):
        (report,) = siafs_json(repo, "mirror", "sync", *flags, status=1)
        assert (report["state"], report["skipped"]) == ("blocked", ["by-date/2014/2014_08_12/lost.jpg"])
    lose_state(repo)
    assert state(repo) == "blocked"
    siafs(repo, "restore", usb, usb.with_name("trial"), "--no-mirrors", status=1)
    add_photos(repo, "lost")
    assert whole_commits(usb) == repo.head()
    assert state(repo) == "ok"
    assert not (usb / "siafs-lacks.json").exists()


@pytest.mark.parametrize("from_the_end", [0, 1])
def test_a_rotten_segment_holds_back_no_other(repo, usb, by_hand, from_the_end):
    for name in "abc":
        add_photos(repo, name)
    number = repo.head() - from_the_end
    good = repo.journal.path(number).read_bytes()
    spoil(repo.journal.path(number))
    assert f"segment {number} is damaged" in siafs(repo, "mirror", "sync", status=1).stderr
    siafs(repo, "restore", usb, usb.with_name("trial"), "--no-mirrors", status=1)
    add_photos(repo, "d")
    siafs(repo, "mirror", "sync", status=1)
    assert missing(repo, usb) == {segment_key(number)}
    assert state(repo) == "blocked"
    repo.journal.path(number).write_bytes(good)
    siafs(repo, "mirror", "sync")
    assert whole_commits(usb) == repo.head()


def test_the_lack_is_listed_before_the_segment_that_names_the_object(repo, usb, by_hand, monkeypatch):
    (lost,) = add_photos(repo, "lost")
    spoil(repo.objects.path(lost))
    listed, publish = [], durable.publish

    def watch(temporary, path, **options):
        if path == usb / segment_key(repo.head()):
            listed.append(lost in (usb / "siafs-lacks.json").read_text())
        publish(temporary, path, **options)

    monkeypatch.setattr(durable, "publish", watch)
    siafs(repo, "mirror", "sync", status=1)
    assert listed == [True]


def test_a_file_too_large_for_the_disk_holds_back_no_other(repo, usb, monkeypatch, caplog):
    monkeypatch.setattr(durable, "disk", disk := Fat32(usb, 100_000))
    monkeypatch.setattr(sync, "RETRY_BYTES", 0, raising=False)
    (video,) = add_photos(repo, "video", padding=200_000)
    add_photos(repo, "later")
    assert missing(repo, usb) == {object_key(video)}
    assert caplog.text.count("video.jpg is too large") == 2
    assert disk.refusals == 1
    assert state(repo) == "failed"
    disk.limit = 10**6
    siafs(repo, "mirror", "sync")
    assert whole_commits(usb) == repo.head()


def test_a_file_larger_than_the_free_space_holds_back_no_other(repo, tmp_path):
    with small_disk(tmp_path / "stick", megabytes=1) as stick:
        siafs(repo, "mirror", "add", "stick", stick.folder)
        (video,) = add_photos(repo, "video", padding=2_000_000)
        add_photos(repo, "later")
        assert missing(repo, stick.folder) == {object_key(video)}
        assert "video.jpg does not fit" in siafs(repo, "mirror", "sync", status=1).stderr


def test_damage_that_fsck_saw_counts_as_lacking_until_a_sync_mends_it(repo, usb):
    (sha256,) = add_photos(repo, "a")
    spoil(usb / object_key(sha256))
    siafs(repo, "fsck", status=4)
    assert state(repo) == mirror_statuses(repo, look=False)[0].state == "behind"
    siafs(repo, "mirror", "sync")
    assert whole_commits(usb) == repo.head()
    assert siafs_json(repo, "status")[0]["damaged"] == 0


def test_damage_that_fsck_cannot_repair_is_listed_in_the_mirror_and_left_in_place(repo, usb):
    (sha256,) = add_photos(repo, "a")
    spoil(usb / object_key(sha256))
    repo.objects.path(sha256).unlink()
    siafs(repo, "fsck", "--repair", status=4)
    lose_state(repo)
    assert state(repo) == "blocked"
    assert (usb / object_key(sha256)).exists()


def test_fsck_counts_an_object_once_however_often_it_reads_it(repo, usb, by_hand, monkeypatch):
    (early,) = add_photos(repo, "early")
    add_photos(repo, "late")
    (usb / object_key(early)).parent.mkdir(parents=True)
    shutil.copy2(repo.objects.path(early), usb / object_key(early))
    monkeypatch.setattr(durable, "disk", Fat32(usb, 0))
    (report,) = siafs_json(repo, "fsck", "--repair", status=4)
    assert [(each["objects"], each["good"]) for each in report["stores"]] == [(2, 2), (1, 1)]


def test_a_damaged_segment_beyond_the_archives_last_is_not_up_to_date(repo, usb):
    (usb / segment_key(repo.head() + 1)).touch()
    siafs(repo, "mirror", "sync", status=1)
    assert state(repo) == "blocked"
    siafs(repo, "fsck", "--repair", status=1)
    assert state(repo) == "ok"


def test_a_restore_fails_where_only_the_list_knows_of_the_newest_commit(repo, usb):
    add_photos(repo, "a")
    repo.upkeep.chores.clear()
    siafs(repo, "mirror", "remove", "usb")
    siafs(repo, "trash", "1")
    add_mirror(repo, "usb", str(usb))
    spoil(repo.journal.path(repo.head()))
    siafs(repo, "mirror", "sync", status=1)
    siafs(repo, "restore", usb, usb.with_name("trial"), "--no-mirrors", status=1)


def test_damage_that_a_read_saw_counts_as_lacking(repo, usb, tmp_path):
    siafs(repo, "mirror", "add", "nas", tmp_path / "nas")
    (sha256,) = add_photos(repo, "a")
    spoil(repo.objects.path(sha256))
    spoil(usb / object_key(sha256))
    siafs(repo, "cat", "1")
    assert [each.state for each in mirror_statuses(repo)] == ["behind", "ok"]
    siafs(repo, "mirror", "sync")
    assert whole_commits(usb) == repo.head()
