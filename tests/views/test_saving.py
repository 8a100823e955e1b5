"""Editors' saves, call by call. Each makes one version, wherever a sync or a check-in falls."""

import os

import pytest

from tests.support.archives import jpeg_bytes
from tests.support.trees import histories, object_count

DAY = "/unmanaged/2014/2014_08_12"
A = f"{DAY}/a.jpg"
EDIT, SECOND = jpeg_bytes("edit"), jpeg_bytes("second edit")
SHOWN = "/by-date/2014/2014_08_12/a.jpg"


def in_place(disk, data):
    with disk.opened(A, os.O_WRONLY | os.O_TRUNC) as file:
        yield
        file.write(data[:100], 0)
        yield
        file.write(data[100:], 100)


def explorer(disk, data):
    with disk.opened(A, os.O_RDWR) as file:
        disk.truncate(A, 0)
        yield
        disk.truncate(A, len(data))
        yield
        file.write(data, 0)
    yield
    disk.utimens(A, 1_500_000_000 * 10**9)


def gio(disk, data):
    with disk.opened(f"{DAY}/.goutputstream-AB12CD", os.O_WRONLY | os.O_CREAT | os.O_EXCL) as file:
        file.write(data, 0)
        file.fsync()
        yield
        disk.rename(f"{DAY}/.goutputstream-AB12CD", A)
        yield


def through(name):
    def save(disk, data):
        disk.write(f"{DAY}/{name}", data)
        yield
        disk.chmod(f"{DAY}/{name}", 0o600)
        disk.rename(f"{DAY}/{name}", A)

    save.__name__ = f"through {name}"
    return save


def kio_on_a_full_disk(disk, data):
    with disk.opened(f"{A}.part", os.O_WRONLY | os.O_CREAT) as file:
        file.write(data[:50], 0)
        disk.unlink(A)
        yield
        file.write(data[50:], 50)
    disk.rename(f"{A}.part", A)


def delete_then_copy(disk, data):
    disk.unlink(A)
    yield
    disk.write(A, data)


def preview(disk, data):
    folder, backup = f"{A}.sb-1a2b3c4d-Ab12Cd", f"{A}.sb-1a2b3c4d-Zz99Yy"
    disk.mkdir(folder)
    disk.write(f"{folder}/a.jpg", data)
    yield
    disk.rename(A, backup)
    yield
    disk.rename(f"{folder}/a.jpg", A)
    yield
    disk.unlink(backup)
    disk.rmdir(folder)


def cocoa(disk, data):
    folder = f"{DAY}/(A Document Being Saved By Xcode)"
    disk.write(f"{DAY}/a~.jpg", disk.read(A))
    disk.mkdir(folder)
    disk.write(f"{folder}/a.jpg", data)
    yield
    disk.unlink(A)
    yield
    disk.rename(f"{folder}/a.jpg", A)
    disk.rmdir(folder)
    disk.unlink(f"{DAY}/a~.jpg")


def xmp_toolkit(disk, data):
    disk.write(f"{A}._00_", data)
    disk.rename(A, f"{A}._01_")
    yield
    disk.rename(f"{A}._00_", A)
    yield
    disk.rename(f"{A}._01_", f"{A}._00_")
    yield
    disk.unlink(f"{A}._00_")


def replace_file(disk, data):
    disk.write(f"{A}.~tmp", data)
    disk.rename(A, f"{A}~RF1a2b3c.TMP")
    yield
    disk.rename(f"{A}.~tmp", A)
    yield
    disk.unlink(f"{A}~RF1a2b3c.TMP")


def exiftool(disk, data):
    disk.write(f"{A}_exiftool_tmp", data)
    yield
    disk.rename(A, f"{A}_original")
    yield
    disk.rename(f"{A}_exiftool_tmp", A)
    yield
    disk.unlink(f"{A}_original")


def exiftool_in_place(disk, data):
    disk.write(f"{A}_exiftool_tmp", data)
    with disk.opened(A, os.O_RDWR) as file:
        file.write(data, 0)
        yield
        file.truncate(len(data))
    disk.unlink(f"{A}_exiftool_tmp")


def backup_then_write(disk, data):
    disk.rename(A, f"{DAY}/a.bak")
    yield
    disk.write(A, data)
    yield
    disk.unlink(f"{DAY}/a.bak")


def deleted_while_a_viewer_has_it(disk, data):
    with disk.opened(A, os.O_RDONLY):
        disk.rename(A, f"{DAY}/.fuse_hidden0000000100000001")
        yield
        disk.write(A, data)
    disk.unlink(f"{DAY}/.fuse_hidden0000000100000001")


def webdav(disk, data):
    disk.write(A, b"")
    yield
    disk.write(A, data)


SAVES = [
    *(in_place, explorer, gio, kio_on_a_full_disk, delete_then_copy, preview, cocoa, xmp_toolkit),
    *(replace_file, exiftool, exiftool_in_place, backup_then_write, deleted_while_a_viewer_has_it, webdav),
    *map(through, ["a.jpg.part", ".a.jpg.Xy12Ab", "ps4F2A.tmp"]),
]


@pytest.mark.parametrize("save", SAVES, ids=lambda save: save.__name__)
def test_every_way_of_saving_makes_one_version(disk, original, save):
    third, fourth = jpeg_bytes(3), jpeg_bytes(4)
    for _ in save(disk, EDIT):
        disk.sync()
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [original, EDIT]}

    for data in (SECOND, third, fourth):  # Too quick for any check-in in between.
        list(save(disk, data))
        assert disk.read(A) == data
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [original, EDIT, SECOND, third, fourth]}
    assert object_count(disk.repo) == 5
    assert disk.contents(DAY) == {"a.jpg": fourth}
    assert disk.read(SHOWN) == fourth


@pytest.mark.parametrize(
    "save", [in_place, preview, exiftool, delete_then_copy], ids=lambda save: save.__name__
)
def test_a_file_that_is_edited_before_its_first_check_in_has_both_versions(disk, save):
    disk.mkdir("/unmanaged/2014")
    disk.mkdir(DAY)
    disk.write(A, EDIT)
    list(save(disk, SECOND))
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [EDIT, SECOND]}


def test_a_temporary_file_with_a_proper_name_gives_its_bytes_to_the_final_path(disk, original):
    disk.write(f"{DAY}/sedA1b2C3", EDIT)
    disk.sync()
    disk.rename(f"{DAY}/sedA1b2C3", A)
    disk.sync()
    assert histories(disk.repo)["a.jpg"] == [original, EDIT]


def test_a_backup_under_any_name_gives_the_history_back_when_it_is_deleted(disk, original):
    disk.rename(A, f"{DAY}/previous.jpg")
    disk.write(A, EDIT)
    disk.unlink(f"{DAY}/previous.jpg")
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [original, EDIT]}


def test_exiftools_backup_stays_as_a_copy_and_is_not_archived_again(disk, original):
    disk.write(f"{A}_exiftool_tmp", EDIT)
    disk.rename(A, f"{A}_original")
    disk.rename(f"{A}_exiftool_tmp", A)
    disk.remount()
    assert disk.contents(DAY) == {"a.jpg": EDIT, "a.jpg_original": original}
    disk.rename(f"{A}_original", A)  # exiftool -restore_original
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [original, EDIT, original]}


def test_a_failed_save_that_is_rolled_back_changes_nothing(disk, original):
    disk.rename(A, f"{A}~")
    disk.write(A, EDIT[:200])
    disk.unlink(A)
    disk.rename(f"{A}~", A)
    disk.sync()
    disk.write(A, EDIT)
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [original, EDIT]}


def test_history_moves_with_a_rename_and_the_old_name_starts_afresh(disk, original):
    other = jpeg_bytes("other", captured="2015:01:01 10:00:00")
    disk.rename(A, f"{DAY}/b.jpg")
    disk.write(A, other)
    disk.rename("/unmanaged/2014", "/unmanaged/old")
    disk.write("/unmanaged/old/2014_08_12/b.jpg", EDIT)
    disk.sync()
    assert disk.contents("/versions/2014/2014_08_12") == {"a.v1.jpg": original, "a.v2.jpg": EDIT}
    assert disk.contents("/versions/2015/2015_01_01") == {"a.v1.jpg": other}


def test_swapping_and_replacing_archived_files_never_touches_the_archive(disk, original):
    b = f"{DAY}/b.jpg"
    disk.write(b, EDIT)
    disk.sync()
    for source, target in [(A, f"{DAY}/x.tmp"), (b, A), (f"{DAY}/x.tmp", b), (A, b)]:
        disk.rename(source, target)
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [original], "b.jpg": [EDIT]}


def test_a_name_that_was_deleted_long_ago_starts_a_new_file(disk, original, wait):
    disk.unlink(A)
    wait(20)
    disk.write(A, jpeg_bytes("other", captured="2014:08:12 18:00:00"))
    disk.sync()
    assert [len(versions) for versions in histories(disk.repo).values()] == [1, 1]


@pytest.mark.parametrize("synced", [False, True])
def test_editing_a_second_copy_leaves_the_first_alone(disk, original, synced):
    disk.write("/unmanaged/a.jpg", original)
    if synced:
        disk.sync()
    disk.write("/unmanaged/a.jpg", EDIT)
    disk.sync()
    assert (disk.read(A), disk.read(SHOWN), disk.read("/unmanaged/a.jpg")) == (original, original, EDIT)
    assert sorted(histories(disk.repo).values()) == sorted([[original], [EDIT]])


def test_the_same_bytes_or_a_new_time_make_no_version(disk, original):
    disk.write(A, original)
    disk.sync()
    disk.utimens(A, 123_456_789_012_345_678)
    disk.remount()
    assert histories(disk.repo) == {"a.jpg": [original]}
    assert disk.stat(A).mtime_ns == 123_456_789_012_345_678


@pytest.mark.parametrize("presized", [False, True])
def test_a_cut_off_save_is_kept_and_marked_and_not_shown(disk, original, presized):
    with disk.opened(A, os.O_WRONLY | os.O_TRUNC) as file:
        if presized:
            file.truncate(len(EDIT) + 10)
        file.write(EDIT if presized else EDIT[:-20], 0)
    written = disk.read(A)
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [original, written]}
    assert disk.getxattr("/versions/2014/2014_08_12/a.v2.jpg", "user.siafs.complete") == b"false"
    assert (disk.read(SHOWN), disk.read(A)) == (original, written)


def test_a_save_that_is_tried_again_at_once_leaves_no_cut_off_version(disk, original):
    disk.write(A, EDIT[:-20])
    disk.write(A, EDIT)
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [original, EDIT]}


def test_emptying_a_file_makes_no_version_and_keeps_its_history(disk, original):
    disk.truncate(A, 0)
    disk.remount()
    assert disk.read(A) == b""
    disk.write(A, EDIT)
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [original, EDIT]}


def test_a_save_that_is_deleted_at_once_is_still_a_version(disk, original):
    disk.write(A, EDIT)
    disk.unlink(A)
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [original, EDIT]}
    assert disk.names(DAY) == []


@pytest.mark.parametrize("staged", [False, True])
def test_an_aborted_upload_leaves_the_name_as_it_was(disk, original, staged):
    if staged:
        disk.write(A, EDIT)
    for path in (A, f"{DAY}/new.jpg"):
        upload = disk.create(path)
        upload.write(SECOND[:300], 0)
        disk.sync()
        upload.abort()
    disk.remount()
    assert disk.contents(DAY) == {"a.jpg": EDIT if staged else original}
    assert histories(disk.repo) == {"a.jpg": [original, EDIT] if staged else [original]}


def test_a_slow_scripts_temporary_file_is_not_archived(disk, original, wait):
    disk.write(f"{DAY}/tmpk3j_x9a1.jpg", EDIT)
    wait(10)
    disk.background_round()
    disk.rename(f"{DAY}/tmpk3j_x9a1.jpg", A)
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [original, EDIT]}
