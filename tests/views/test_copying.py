"""File managers' copies, call by call, and when a file counts as finished."""

import os

import pytest

from tests.support.archives import dated_paths, jpeg_bytes, siafs
from tests.support.trees import histories, object_count

ONE, TWO = jpeg_bytes(1), jpeg_bytes(2, captured="2014:08:12 17:00:00")
NEW = os.O_WRONLY | os.O_CREAT | os.O_EXCL
FINDER_INFO = "com.apple.FinderInfo"
THEN = 1_420_113_600 * 10**9  # Noon on 1 January 2015.


def finder(disk, folder):
    disk.write(f"{folder}/.DS_Store", b"\0\0\0\1Bud1")
    disk.open(f"{folder}/a.jpg", NEW).release()
    assert not disk.exists(f"{folder}/._a.jpg")
    disk.setxattr(f"{folder}/a.jpg", FINDER_INFO, b"brokMACS" + bytes(24))
    yield
    disk.patch(f"{folder}/a.jpg", ONE[:300], 0)
    yield
    disk.patch(f"{folder}/a.jpg", ONE[300:], 300)
    yield
    disk.utimens(f"{folder}/a.jpg", THEN)
    disk.setxattr(f"{folder}/a.jpg", FINDER_INFO, bytes(32))


def finder_without_xattrs(disk, folder):
    disk.open(f"{folder}/a.jpg", NEW).release()
    disk.write(f"{folder}/._a.jpg", b"\0\5\x16\7" + bytes(46) + b"brokMACS" + bytes(100))
    yield
    disk.write(f"{folder}/a.jpg", ONE)
    yield
    disk.utimens(f"{folder}/a.jpg", THEN)
    disk.patch(f"{folder}/._a.jpg", bytes(8), 50)


def explorer(disk, folder):
    with disk.opened(f"{folder}/a.jpg", NEW) as file:
        file.truncate(len(ONE))
    yield
    with disk.opened(f"{folder}/a.jpg", os.O_RDWR) as file:
        file.write(ONE[:300], 0)
        yield
        file.write(ONE[300:], 300)
        disk.utimens(f"{folder}/a.jpg", THEN)
    disk.write(f"{folder}/a.jpg:Zone.Identifier", b"[ZoneTransfer]")


def gio(disk, folder):
    disk.write(f"{folder}/a.jpg", ONE)
    disk.chmod(f"{folder}/a.jpg", 0o600)
    disk.utimens(f"{folder}/a.jpg", THEN)
    yield from ()


def rsync(disk, folder):
    disk.write(f"{folder}/.a.jpg.Xy12Ab", ONE)
    yield
    disk.utimens(f"{folder}/.a.jpg.Xy12Ab", THEN)
    disk.rename(f"{folder}/.a.jpg.Xy12Ab", f"{folder}/a.jpg")


def cp_with_a_shared_descriptor(disk, folder):
    with disk.opened(f"{folder}/a.jpg", NEW) as file:
        file.flush()
        file.write(ONE[:300], 0)
        file.flush()
        file.write(ONE[300:], 300)
        yield
        disk.utimens(f"{folder}/a.jpg", THEN)


def chunks_in_reverse(disk, folder):
    with disk.opened(f"{folder}/a.jpg", NEW) as file:
        file.truncate(len(ONE))
    for start in reversed(range(0, len(ONE), 200)):
        disk.patch(f"{folder}/a.jpg", ONE[start : start + 200], start)
    disk.utimens(f"{folder}/a.jpg", THEN)
    yield from ()


COPIES = [finder, finder_without_xattrs, explorer, gio, rsync, cp_with_a_shared_descriptor, chunks_in_reverse]
FOLDERS = ["/inbox", "/unmanaged", "/by-category/Travel", "/by-document/NARA/Log"]


def prepare(disk, folder):
    parts = folder.split("/")
    for depth in range(3, len(parts) + 1):
        disk.mkdir("/".join(parts[:depth]))


@pytest.mark.parametrize("folder", FOLDERS)
@pytest.mark.parametrize("copy", COPIES, ids=lambda copy: copy.__name__)
def test_every_way_of_copying_makes_one_ingest(disk, folder, copy):
    prepare(disk, folder)
    for _ in copy(disk, folder):
        disk.sync()
        assert object_count(disk.repo) == 0
    assert disk.read(f"{folder}/a.jpg") == ONE
    assert disk.sync().checked_in == 1
    assert histories(disk.repo) == {"a.jpg": [ONE]}
    assert object_count(disk.repo) == 1
    assert disk.stat("/by-date/2014/2014_08_12/a.jpg").mtime_ns == THEN
    assert disk.names("/inbox") == []


@pytest.mark.parametrize("folder", FOLDERS)
def test_cancelled_copies_and_placeholders_archive_nothing(disk, folder):
    prepare(disk, folder)
    with disk.opened(f"{folder}/explorer.jpg", NEW) as file:
        file.truncate(len(ONE) + 5)
        file.write(ONE, 0)
        disk.unlink(f"{folder}/explorer.jpg")
    disk.write(f"{folder}/kio.jpg", ONE[:-30])
    disk.unlink(f"{folder}/kio.jpg")
    disk.write(f"{folder}/some.lock", b"1234")
    disk.unlink(f"{folder}/some.lock")
    disk.write(f"{folder}/finder.jpg", b"")
    disk.remount()
    assert object_count(disk.repo) == 0
    assert disk.read(f"{folder}/finder.jpg") == b""
    assert not list(disk.repo.layout.staging.glob("*/*.draft"))


@pytest.mark.parametrize("folder", ["/inbox", "/by-category/Travel", "/by-document/NARA/Log"])
@pytest.mark.parametrize("way", ["overwrite", "delete first", "rename over", "at once"])
def test_a_repeated_name_is_another_photo(disk, folder, way):
    prepare(disk, folder)
    path = f"{folder}/IMG_0001.JPG"
    with disk.opened(path, NEW) as first:
        first.write(ONE[:300], 0)
        if way == "at once":
            disk.write(path, TWO)
        first.write(ONE[300:], 300)
    if way == "delete first":
        disk.unlink(path)
    if way == "rename over":
        disk.write(f"{folder}/.part", TWO)
        disk.rename(f"{folder}/.part", path)
    elif way != "at once":
        disk.write(path, TWO)
    assert disk.read(path) == TWO
    disk.sync()
    assert sorted(histories(disk.repo).values()) == sorted([[ONE], [TWO]])
    if folder != "/inbox":
        assert {ONE, TWO} <= set(disk.contents(folder).values())


def test_a_file_is_checked_in_once_it_has_settled_and_leaves_the_inbox_when_that_is_idle(disk, wait):
    disk.mkdir("/inbox/DCIM")
    disk.write("/inbox/DCIM/a.jpg", ONE)
    disk.background_round()
    assert dated_paths(disk.repo) == []
    wait(3)
    disk.background_round()
    assert disk.read("/unmanaged/2014/2014_08_12/a.jpg") == disk.read("/inbox/DCIM/a.jpg") == ONE
    assert not list(disk.repo.layout.staging.glob("*/*.draft"))
    wait(60)
    disk.background_round()
    assert disk.names("/inbox") == []


def test_files_that_settle_together_share_one_commit(disk):
    before = disk.repo.head()
    for number in range(20):
        disk.write(f"/inbox/{number}.jpg", jpeg_bytes(number))
        disk.mkdir(f"/unmanaged/{number}")
    assert disk.sync().checked_in == 20
    assert disk.repo.head() == before + 1


def test_a_file_that_ends_too_early_waits_for_the_rest(disk, wait):
    disk.write("/inbox/a.jpg", ONE[:300])
    disk.write("/inbox/b.jpg", TWO[:-30])
    for _ in range(2):
        wait(5)
        disk.background_round()
    assert dated_paths(disk.repo) == []
    disk.patch("/inbox/a.jpg", ONE[300:], 300)
    wait(30)
    disk.background_round()
    assert histories(disk.repo) == {"a.jpg": [ONE], "b.jpg": [TWO[:-30]]}


def test_a_lost_release_only_delays_the_check_in(disk, wait):
    file = disk.create("/unmanaged/a.jpg")
    file.write(ONE, 0)
    file.flush()
    wait(5)
    assert [(each.path, each.state) for each in disk.sync().staged] == [("unmanaged/a.jpg", "writing")]
    wait(60)
    disk.background_round()
    file.write(TWO, 0)  # As mmap may, long after close.
    file.truncate(len(TWO))
    file.release()
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [ONE, TWO]}


def test_a_sync_in_the_middle_of_a_copy_leaves_its_folders(disk):
    disk.mkdir("/inbox/card")
    disk.mkdir("/inbox/card/next")
    with disk.opened("/inbox/card/a.jpg", NEW):
        disk.sync()
    assert disk.names("/inbox/card") == ["a.jpg", "next"]


def test_what_cannot_be_filed_is_held_beside_its_reason(disk):
    future = jpeg_bytes("future", captured="2090:01:01 10:00:00")
    disk.write("/unmanaged/f.jpg", future)
    disk.write("/inbox/notes.xyz", b"an unknown type")
    disk.sync()
    assert disk.read("/held/f.jpg") == disk.read("/unmanaged/f.jpg") == future
    assert disk.names("/held") == ["f.jpg", "f.jpg.txt"]
    assert b"2090" in disk.read("/held/f.jpg.txt")
    assert histories(disk.repo) == {"notes.xyz": [b"an unknown type"]}


def test_a_file_that_was_moved_in_and_deleted_at_once_is_still_archived(disk):
    disk.mkdir("/by-category/Wrong")
    disk.write("/by-category/Wrong/a.jpg", ONE)
    disk.unlink("/by-category/Wrong/a.jpg")
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [ONE]}
    assert disk.names("/by-category/Wrong") == []


def test_a_temporary_name_is_reported_until_it_has_rested_and_litter_is_not(disk, wait):
    disk.write("/inbox/._b.jpg", b"\0\5\x16\7")
    disk.write("/inbox/b.jpg.part", jpeg_bytes("b"))
    assert [(file.path, file.state) for file in disk.sync().staged] == [("inbox/b.jpg.part", "skipped")]
    assert "inbox/b.jpg.part" in siafs(disk.repo, "status", status=None).stdout
    wait(31)
    assert disk.sync().staged == []
    assert list(histories(disk.repo)) == ["b.jpg"]
