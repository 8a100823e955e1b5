"""Kills, full disks, slow hooks, and two trees on one archive."""

import errno
import itertools
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from store.base import durable
from store.ingest.examine.examination import examine_staged
from store.library.trash_and_publish import trash
from tests.support.archives import dated_paths, import_into, jpeg_bytes, write_jpeg
from tests.support.systems import needs_removal_while_open
from tests.support.trees import Disk, histories, object_count, refused
from views.staging.checkin import batches
from views.staging.control import staged_files, sync_archive
from views.staging.log import file as log_file
from views.staging.overlay import handles

DAY = "/unmanaged/2014/2014_08_12"
A = f"{DAY}/a.jpg"
ONE, TWO, THREE = (jpeg_bytes(number) for number in range(3))


class Killed(BaseException):
    pass


def fail(error):
    def call(*arguments, **options):
        raise error

    return call


def full():
    return OSError(errno.ENOSPC, "No space left on device")


def test_sync_checks_in_every_closed_or_synced_file_that_a_killed_tree_left(disk, original):
    disk.write(A, ONE)
    disk.write("/inbox/closed.jpg", TWO)
    synced, unclosed = disk.create("/unmanaged/synced.jpg"), disk.create("/inbox/unclosed.jpg")
    synced.write(THREE, 0)
    synced.fsync()
    unclosed.write(b"half", 0)
    disk.write("/unmanaged/.DS_Store", b"litter")
    disk.kill()
    assert {each.path: each.state for each in staged_files(disk.repo)} == {
        A[1:]: "waiting",
        "inbox/closed.jpg": "waiting",
        "unmanaged/synced.jpg": "waiting",
        "inbox/unclosed.jpg": "unfinished",
        "unmanaged/.DS_Store": "scratch",
    }
    report = sync_archive(disk.repo)
    assert (report.checked_in, report.staged, report.problems) == (4, [], [])
    expected = {
        "a.jpg": [original, ONE],
        "closed.jpg": [TWO],
        "synced.jpg": [THREE],
        "unclosed.jpg": [b"half"],
    }
    assert histories(disk.repo) == expected
    disk.remount()
    assert disk.read("/unmanaged/.DS_Store") == b"litter"
    assert disk.getxattr("/by-date/2014/2014_08_12/synced.jpg", "user.siafs.complete") == b"true"


@pytest.mark.parametrize("error", [Killed(), OSError(errno.EIO, "Input/output error"), full()], ids=repr)
def test_a_check_in_that_fails_at_any_step_loses_and_doubles_nothing(disk, original, monkeypatch, error):
    expected = {"a.jpg": [original]}
    disk.repo.upkeep.chores.clear()
    for failing in itertools.count(1):
        first, second, new = (jpeg_bytes((failing, each)) for each in range(3))
        disk.write(A, first)
        disk.write(A, second)
        disk.write(f"/unmanaged/{failing}.jpg", new)
        expected["a.jpg"] += [first, second]
        expected[f"{failing}.jpg"] = [new]
        steps = itertools.count(1)

        def sync(paths, steps=steps, failing=failing):
            if next(steps) == failing:
                raise error

        with monkeypatch.context() as patched:
            patched.setattr(durable.disk, "sync", sync)
            try:
                disk.tree._staging.sync()
            except Killed:
                disk.kill_and_remount()
        assert disk.read(A) == second
        assert not disk.tree._staging.sync().problems
        assert histories(disk.repo) == expected
        assert disk.read(f"/unmanaged/{failing}.jpg") == new
        if next(steps) <= failing:
            break
    assert failing > 8


def test_a_write_after_a_crash_never_changes_an_object(disk, monkeypatch):
    disk.write("/unmanaged/a.jpg", ONE)
    with monkeypatch.context() as patched, pytest.raises(Killed):
        patched.setattr(disk.repo.journal, "append", fail(Killed()))  # The object is linked by then.
        disk.sync()
    disk.kill_and_remount()
    disk.patch("/unmanaged/a.jpg", b"more", len(ONE))
    assert [path.read_bytes() for path in disk.repo.layout.objects.glob("*/*")] == [ONE]
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [ONE, ONE + b"more"]}


@pytest.mark.parametrize("damage", ["torn", "garbled", "gone"])
def test_files_outlive_damage_to_the_staging_log(disk, damage):
    disk.write("/inbox/a.jpg", ONE)
    disk.kill()
    (path,) = disk.repo.layout.staging.glob("*/log")
    if damage == "gone":
        path.unlink()
    else:
        path.write_bytes(path.read_bytes() + b'{"entry:1": {"i' if damage == "torn" else b"\xff\0\n")
    assert not sync_archive(disk.repo).problems
    assert list(histories(disk.repo).values()) == [[ONE]]
    assert not list(disk.repo.layout.staging.iterdir())


def test_the_log_is_shortened_without_losing_anything(disk, monkeypatch):
    monkeypatch.setattr(log_file, "_SLACK", 0)
    disk.write("/unmanaged/kept.tmp", b"scratch")
    for number in range(20):
        disk.mkdir(f"/unmanaged/{number}")
    disk.sync()
    (path,) = disk.repo.layout.staging.glob("*/log")
    assert len(path.read_bytes().splitlines()) < 5
    disk.write("/unmanaged/a.jpg", ONE)
    disk.kill_and_remount()
    assert (disk.read("/unmanaged/kept.tmp"), disk.read("/unmanaged/a.jpg")) == (b"scratch", ONE)


def test_a_full_disk_fails_the_write_and_deleting_still_makes_room(disk, original, monkeypatch):
    with disk.opened(A, os.O_WRONLY | os.O_TRUNC) as file, monkeypatch.context() as patched:
        file.write(ONE, 0)
        patched.setattr(handles, "write_at", fail(full()))
        with refused(errno.ENOSPC):
            file.write(b"the rest", len(ONE))
    disk.write("/inbox/large.jpg", TWO[:-30])
    with monkeypatch.context() as patched:
        patched.setattr(log_file, "write_at", fail(full()))
        with refused(errno.ENOSPC):
            disk.create("/inbox/b.jpg")
        disk.unlink("/inbox/large.jpg")
        (problem, *_) = disk.tree.sync().problems
        assert "disk is full" in problem
        assert len(list(disk.repo.layout.staging.glob("*/*.draft"))) == 1
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [original, ONE]}
    assert disk.read("/by-date/2014/2014_08_12/a.jpg") == original
    assert disk.names("/inbox") == []


def test_one_file_that_cannot_be_checked_in_holds_up_no_other(disk, monkeypatch):
    def examine(repo, files):
        if any(file.name == "1.jpg" for file in files):
            raise ValueError("unreadable")
        return examine_staged(repo, files)

    for number in range(3):
        disk.write(f"/inbox/{number}.jpg", jpeg_bytes(number))
    with monkeypatch.context() as patched:
        patched.setattr(batches, "examine_staged", examine)
        (problem,) = disk.stop().problems
    assert problem.startswith("inbox/1.jpg: not checked in")
    assert sorted(histories(disk.repo)) == ["0.jpg", "2.jpg"]
    assert [(each.path, each.state) for each in staged_files(disk.repo)] == [("inbox/1.jpg", "failed")]
    assert sync_archive(disk.repo).checked_in == 1


@pytest.mark.parametrize("step", ["ask_pre_ingest_hook", "file_batch"], ids=["hook", "commit"])
def test_the_tree_is_usable_while_a_check_in_hangs(disk, original, monkeypatch, step):
    entered, proceed, real = threading.Event(), threading.Event(), getattr(batches, step)

    def slow(*arguments, **options):
        entered.set()
        assert proceed.wait(30)
        return real(*arguments, **options)

    monkeypatch.setattr(batches, step, slow)
    disk.write("/unmanaged/b.jpg", ONE)
    with ThreadPoolExecutor() as pool:
        syncing = pool.submit(disk.sync)
        assert entered.wait(30)
        assert disk.read("/by-date/2014/2014_08_12/a.jpg") == original
        disk.patch("/unmanaged/b.jpg", b"more", len(ONE))
        disk.rename("/unmanaged/b.jpg", f"{DAY}/c.jpg")
        proceed.set()
        syncing.result()
    disk.remount()
    assert histories(disk.repo)["b.jpg"] == [ONE, ONE + b"more"]
    assert disk.contents(DAY) == {"a.jpg": original, "c.jpg": ONE + b"more"}


def test_sync_from_outside_reaches_every_live_tree(repo):
    disks = [Disk(repo, settle=600), Disk(repo, settle=600)]
    try:
        for number, disk in enumerate(disks):
            disk.start()
            disk.write(f"/inbox/{number}.jpg", jpeg_bytes(number))
        assert [each.state for each in staged_files(repo)] == ["waiting", "waiting"]
        assert sync_archive(repo).checked_in == 2
        assert disks[0].names("/inbox") == []
        assert disks[0].names(DAY) == ["0.jpg", "1.jpg"]
    finally:
        for disk in disks:
            disk.stop()
    assert not list(repo.layout.staging.iterdir())


def test_two_trees_that_write_the_same_names_keep_everything(disk):
    other = Disk(disk.repo)
    for each, data in ((disk, ONE), (other, TWO)):
        each.mkdir("/unmanaged/trip")
        each.write("/unmanaged/trip/a.jpg", data)
    disk.sync()
    other.stop()
    assert disk.contents("/unmanaged") == {"trip": None, "trip/a.jpg": TWO, "trip/a_2.jpg": ONE}


def test_a_folder_that_another_tree_removed_comes_back_for_what_was_written_in_it(disk):
    disk.mkdir("/unmanaged/trip")
    disk.sync()
    other = Disk(disk.repo)
    disk.write("/unmanaged/trip/a.jpg", ONE)
    other.rmdir("/unmanaged/trip")
    other.stop()
    disk.sync()
    assert disk.contents("/unmanaged") == {"trip": None, "trip/a.jpg": ONE}


def test_two_trees_that_move_folders_into_each_other_lose_neither(disk):
    disk.mkdir("/unmanaged/a")
    disk.mkdir("/unmanaged/b")
    disk.sync()
    other = Disk(disk.repo)
    disk.rename("/unmanaged/a", "/unmanaged/b/a")
    other.rename("/unmanaged/b", "/unmanaged/a/b")
    other.stop()
    disk.sync()
    assert list(disk.contents("/unmanaged")) == ["b", "b/a"]


def test_staged_names_go_along_with_an_import_and_the_trash(disk, original, tmp_path):
    disk.chmod(A, 0o600)
    disk.mkdir("/unmanaged/2019")
    import_into(disk.repo, write_jpeg(tmp_path / "b.jpg", captured="2019:01:01 10:00:00"))
    with disk.repo.committing() as commit:
        trash(commit, 1)
    disk.sync()
    files = [path for path, data in disk.contents("/unmanaged").items() if data]
    assert files == ["2019/2019_01_01/b.jpg"]


def test_parallel_writers_lose_and_double_nothing(repo):
    disk = Disk(repo, settle=0.02)
    disk.start()

    def work(worker):
        folder = f"/unmanaged/{worker}" if worker % 2 else f"/inbox/{worker}"
        disk.mkdir(folder)
        for number in range(15):
            data, path = jpeg_bytes((worker, number)), f"{folder}/{worker}-{number % 5}.jpg"
            disk.write(f"{path}.tmp" if number % 3 else path, data)
            if number % 3:
                disk.rename(f"{path}.tmp", path)
            time.sleep(0.01)
            assert disk.read(path) == data

    try:
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(work, range(8)))
    finally:
        assert not disk.stop().problems
    assert object_count(repo) == sum(map(len, histories(repo).values())) == 8 * 15
    assert len(dated_paths(repo)) == 4 * 15 + 4 * 5
    assert histories(repo)["1-0.jpg"] == [jpeg_bytes((1, number)) for number in (0, 5, 10)]


def test_a_save_that_a_kill_left_open_is_shown_once_it_is_saved_again(disk, original):
    disk.create(A).write(ONE, 0)
    disk.kill_and_remount()
    disk.sync()
    assert disk.read("/by-date/2014/2014_08_12/a.jpg") == original
    disk.write(A, ONE)
    disk.sync()
    assert disk.read("/by-date/2014/2014_08_12/a.jpg") == ONE


def test_deleting_the_file_that_filled_the_disk_frees_its_space_after_a_failed_check_in(disk, monkeypatch):
    with disk.opened("/inbox/large.jpg", os.O_WRONLY | os.O_CREAT) as file, monkeypatch.context() as patched:
        file.write(ONE, 0)
        patched.setattr(handles, "write_at", fail(full()))
        with refused(errno.ENOSPC):
            file.write(b"the rest", len(ONE))
    monkeypatch.setattr(disk.repo.journal, "append", fail(full()))
    assert disk.tree.sync().problems
    disk.unlink("/inbox/large.jpg")
    assert not list(disk.repo.layout.staging.glob("*/*.draft"))
    assert object_count(disk.repo) == 0


@needs_removal_while_open
@pytest.mark.parametrize("synced", [False, True])
def test_a_file_that_was_deleted_while_open_stays_deleted_after_a_kill(disk, original, synced):
    disk.open(A, os.O_RDONLY)
    disk.rename(A, f"{DAY}/.fuse_hidden01")
    disk.create("/inbox/b.jpg").write(ONE[:100], 0)
    disk.rename("/inbox/b.jpg", "/inbox/.fuse_hidden02")
    if synced:
        disk.sync()
        assert disk.read(f"{DAY}/.fuse_hidden01") == original
    disk.kill_and_remount()
    disk.remount()
    assert disk.names(DAY) == disk.names("/inbox") == []
    assert not list(disk.repo.layout.staging.glob("*/*.draft"))
