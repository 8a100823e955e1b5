"""Editors at work in a category, and on renamed or copied files in unmanaged/."""

import io
import os
import random

import pytest
from PIL import Image, ImageEnhance

from siafs.operations.correcting import refresh_copies, trash_deleted
from store.library.search.queries import Query, find_files, find_photo_ids
from store.library.trash_and_publish import publish
from tests.support.archives import jpeg_bytes
from tests.support.trees import histories
from tests.views.test_organising import XMP

DAY = "2014/2014_08_12"
TRAVEL, WORKING = "/by-category/Travel", f"/unmanaged/{DAY}"


@pytest.fixture
def member(disk, original):
    disk.mkdir(TRAVEL)
    disk.rename(f"/by-date/{DAY}/a.jpg", path := f"{TRAVEL}/a.jpg")
    return path


def in_place(disk, path, data):
    disk.write(path, data)


def by_rename(disk, path, data):
    disk.write(f"{TRAVEL}/.goutputstream-AB12CD", data)
    disk.rename(f"{TRAVEL}/.goutputstream-AB12CD", path)


def after_delete(disk, path, data):
    disk.unlink(path)
    disk.write(path, data)


def like_preview(disk, path, data):
    disk.mkdir(folder := f"{path}.sb-1234abcd-AbCdEf")
    disk.write(f"{folder}/new", data)
    disk.rename(path, aside := f"{path}.sb-1234abcd-GhIjKl")
    disk.rename(f"{folder}/new", path)
    disk.unlink(aside)
    disk.rmdir(folder)


def like_exiftool(disk, path, data):
    disk.write(f"{path}_exiftool_tmp", data)
    disk.rename(path, f"{path}_original")
    disk.rename(f"{path}_exiftool_tmp", path)


def with_backup(disk, path, data):
    disk.rename(path, f"{path}.bak")
    disk.write(path, data)
    disk.unlink(f"{path}.bak")


@pytest.mark.parametrize(
    "save", [in_place, by_rename, after_delete, like_preview, like_exiftool, with_backup]
)
def test_a_save_in_a_category_is_a_version(disk, original, member, save):
    edits = [jpeg_bytes("first"), jpeg_bytes("without a date", captured=None)]
    for edit, finish in zip(edits, (disk.sync, disk.kill_and_remount), strict=True):
        save(disk, member, edit)
        finish()
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [original, *edits]}
    assert disk.contents(TRAVEL) == disk.contents(WORKING) == {"a.jpg": edits[-1]}


@pytest.mark.parametrize("save", [in_place, by_rename])
def test_another_shot_under_the_same_name_is_another_photo(disk, original, member, save):
    save(disk, member, other := jpeg_bytes("other", captured="2014:08:12 11:00:00"))
    disk.sync()
    assert disk.contents(TRAVEL) == {"a.jpg": original, "a_2.jpg": other}


def picture(seed, captured=None, edit=lambda image: image):
    image = Image.frombytes("L", (40, 30), random.Random(seed).randbytes(1200)).resize((400, 300))
    exif, saved = Image.Exif(), io.BytesIO()
    if captured:
        exif.get_ifd(0x8769)[0x9003] = f"2014:08:12 {captured}:00"
    edit(image).save(saved, "JPEG", exif=exif)
    return saved.getvalue()


def brighter(image):
    return ImageEnhance.Brightness(image).enhance(1.2)


@pytest.mark.parametrize(
    ("first", "second", "photos"),
    [
        ((1, "10:00"), (1, "11:00"), 1),  # The time was corrected.
        ((1, "10:00"), (1, "10:01", brighter), 2),  # The next frame from a tripod.
        ((1,), (2,), 2),
        ((1,), (1, None, lambda image: brighter(image).rotate(90, expand=True)), 1),
    ],
)
def test_the_picture_decides_where_the_time_cannot(disk, first, second, photos):
    disk.mkdir(TRAVEL)
    for each in (first, second):
        disk.write(f"{TRAVEL}/scan.jpg", picture(*each))
        disk.sync()
    assert len(disk.names(TRAVEL)) == len(histories(disk.repo)) == photos


def test_a_journal_that_was_deleted_in_a_category_stays_deleted(disk):
    disk.mkdir(TRAVEL)
    disk.write(journal := f"{TRAVEL}/lib.db-journal", b"a long transaction")
    disk.sync()
    disk.write(journal, b"a long transaction, at its end")
    disk.unlink(journal)
    for data in (b"a short one", b"another"):
        disk.write(journal, data)
        disk.unlink(journal)
    disk.remount()
    assert disk.names(TRAVEL) == disk.names("/unmanaged") == []
    disk.stop()
    assert trash_deleted(disk.repo) == []


@pytest.mark.parametrize("folder", [WORKING, TRAVEL])
def test_a_sidecar_joins_the_renamed_picture_beside_it(disk, member, folder):
    disk.rename(f"{folder}/a.jpg", f"{folder}/beach.jpg")
    for data in (XMP, XMP + b"\n"):
        disk.write(f"{folder}/beach.xmp", data)
        disk.sync()
    picture, sidecar = find_files(disk.repo, "")
    assert (sidecar.photo_id, sidecar.version_count) == (picture.photo_id, 2)
    assert disk.names(folder) == ["beach.jpg", "beach.xmp"]


@pytest.mark.postgres
def test_working_names_are_found_by_the_owner_while_they_stand(disk, original):
    disk.rename(f"{WORKING}/a.jpg", f"{WORKING}/Plage déserte.jpg")
    disk.rename(WORKING, "/unmanaged/2014/Day one")
    disk.rename("/unmanaged/2014", "/unmanaged/Summer holiday")
    disk.sync()
    with disk.repo.committing() as commit:
        publish(commit, 1)
    for query in (
        "deserte",
        "holi*",
        "name:plage*",
        "folder:summer",
        "folder:holiday/one",
        'folder:="day one"',
    ):
        assert list(find_photo_ids(disk.repo, Query(query))) == [1], query
        assert not list(find_photo_ids(disk.repo, Query(query, visitor=True))), query
    assert not list(find_files(disk.repo, 'folder:plage OR folder:="summer holiday"'))
    disk.rename("/unmanaged/Summer holiday", "/unmanaged/Autumn")
    disk.sync()
    assert not list(find_files(disk.repo, "holiday"))


def test_refresh_leaves_journals_and_locks_deleted(disk):
    names = ["lib.db", "lib.db-journal", "lib.db-wal", "lib.db-shm", "lib.lrcat.lock", "clock"]
    for name in names:
        disk.write(f"/unmanaged/{name}", name.encode())
    disk.sync()
    for name in names:
        disk.unlink(f"/unmanaged/{name}")
    disk.remount()
    disk.stop()
    assert sorted(refresh_copies(disk.repo)) == ["unmanaged/clock", "unmanaged/lib.db"]


def test_a_copy_from_a_read_only_view_is_editable_but_the_owner_can_protect_it(disk, original, wait):
    disk.mkdir("/unmanaged/copy")
    disk.open(path := "/unmanaged/copy/a.jpg", os.O_WRONLY | os.O_CREAT, 0o444).release()
    assert disk.stat(path).mode & 0o777 == 0o644
    disk.write(path, disk.read(f"/by-date/{DAY}/a.jpg"))
    for pause, expected in (0, [0o644, 0o755]), (100, [0o444, 0o555]):
        wait(pause)
        disk.chmod(path, 0o444)
        disk.chmod("/unmanaged/copy", 0o555)
        assert [disk.stat(each).mode & 0o777 for each in (path, "/unmanaged/copy")] == expected
