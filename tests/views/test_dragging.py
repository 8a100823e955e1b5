"""Drags between views, trash/ and the desktop's Delete key."""

import contextlib
import errno
import itertools
import os
import random

import pytest

from siafs.operations.correcting import trash_deleted
from store.base import durable
from store.core.rebuild import rebuild_catalog
from store.library.search.queries import find_files
from tests.support.archives import import_into, jpeg_bytes, write_file
from tests.support.systems import not_on_windows
from tests.support.trees import object_count, refused
from tests.views.test_faults import Killed
from tests.views.test_organising import XMP
from views import lingering
from views.staging.control import staged_files

DAY = "2014/2014_08_12"
TRAVEL, LOG, WORKING = "/by-category/Travel", "/by-document/NARA/Log", f"/unmanaged/{DAY}"
USER = getattr(os, "getuid", int)()
BIN = f"/.Trash-{USER}"
A, B = jpeg_bytes("a"), jpeg_bytes("b")
SOURCES = [WORKING, f"/by-date/{DAY}", f"/by-camera/Nikon D70/{DAY}", "/by-folder/card"]

with_bin = not_on_windows("Explorer deletes without a bin on such a drive")


@pytest.fixture
def disk(disk, tmp_path):
    """With the photos a.jpg, and b.jpg with b.xmp."""
    for name, data in {"a.jpg": A, "b.jpg": B, "b.xmp": XMP}.items():
        write_file(tmp_path / "card" / name, data)
    import_into(disk.repo, tmp_path / "card")
    for folder in (TRAVEL, "/by-document/NARA", LOG):
        disk.mkdir(folder)
    return disk


def trashed(disk):
    return sorted(file.name for file in find_files(disk.repo, "is:trashed"))


def press_delete(disk, path):
    """As GIO and KIO do it. Returns where the file went."""
    name = path.rpartition("/")[2]
    disk.open(info := f"{BIN}/info/{name}.trashinfo", os.O_WRONLY | os.O_CREAT | os.O_EXCL).release()
    disk.write(f"{info}.Xb3k9Q", f"[Trash Info]\nPath={path[1:]}\n".encode())
    disk.rename(f"{info}.Xb3k9Q", info)
    disk.rename(path, f"{BIN}/files/{name}")
    return f"{BIN}/files/{name}"


@pytest.mark.parametrize("source", SOURCES)
def test_each_selected_file_can_be_dragged_to_a_category_and_to_the_trash(disk, source):
    for name in ("b.jpg", "b.xmp"):
        disk.rename(f"{source}/{name}", f"{TRAVEL}/{name}")
    assert disk.contents(TRAVEL) == {"b.jpg": B, "b.xmp": XMP}
    assert disk.exists(f"{source}/b.jpg") == (source != WORKING)
    for name in disk.names(source):
        if name != ".metadata":
            disk.rename(f"{source}/{name}", f"/trash/{name}")
    disk.kill_and_remount()
    assert disk.names("/trash") == (["a.jpg"] if source == WORKING else ["a.jpg", "b.jpg", "b.xmp"])


@pytest.mark.parametrize("source", SOURCES)
def test_a_folder_becomes_a_document_or_a_category(disk, source):
    disk.rename(source, "/by-document/NARA/Diary")
    assert disk.names("/by-document/NARA/Diary") == ["0001_a.jpg", "0002_b.jpg", "document.json"]
    assert disk.exists(source) == (source != WORKING)
    disk.rename("/by-document/NARA", f"{TRAVEL}/Papers")
    assert disk.names(f"{TRAVEL}/Papers/Diary") == ["0001_a.jpg", "0002_b.jpg", "b.xmp"]


def test_the_name_that_a_page_was_dragged_to_resolves_for_a_moment(disk, wait):
    disk.rename(f"/by-date/{DAY}/a.jpg", f"{LOG}/a.jpg")
    assert (disk.read(f"{LOG}/a.jpg"), disk.names(LOG)) == (A, ["0001_a.jpg", "document.json"])
    disk.mkdir("/by-document/NARA/Other")
    disk.rename(f"{LOG}/0001_a.jpg", "/by-document/NARA/Other/0001_a.jpg")
    assert disk.names("/by-document/NARA/Other") == disk.names(LOG)
    wait(lingering.SECONDS + 1)
    assert not disk.exists(f"{LOG}/a.jpg")


@pytest.mark.parametrize("target", [TRAVEL, LOG, "/inbox"])
def test_a_photo_that_was_dragged_away_is_neither_deleted_nor_continued_by_a_namesake(disk, target):
    disk.rename(f"{WORKING}/a.jpg", f"{target}/a.jpg")
    disk.write(f"{WORKING}/a.jpg", other := jpeg_bytes("other", captured="2016:01:01 10:00:00"))
    disk.sync()
    assert disk.read(f"/by-date/{DAY}/a.jpg") == A
    assert disk.read("/by-date/2016/2016_01_01/a.jpg") == other
    assert trash_deleted(disk.repo, dry_run=True) == []


def test_a_name_that_only_lingers_is_free_for_a_writer(disk):
    disk.rename(f"/by-date/{DAY}/a.jpg", path := f"{LOG}/a.jpg")
    with refused(errno.ENOENT):
        disk.open(path, os.O_WRONLY | os.O_TRUNC)
    assert not disk.exists(path)


@with_bin
def test_deleting_what_a_drag_left_behind_does_not_trash_the_photo(disk):
    disk.rename(f"{WORKING}/b.jpg", f"{TRAVEL}/b.jpg")
    press_delete(disk, f"{WORKING}/b.xmp")
    assert (trashed(disk), disk.names(TRAVEL)) == ([], ["b.jpg", "b.xmp"])


def test_what_was_just_saved_is_checked_in_before_it_is_dragged_away(disk):
    disk.write(f"{WORKING}/a.jpg", edit := jpeg_bytes("edit"))
    disk.write("/inbox/c.jpg", new := jpeg_bytes("c"))
    disk.rename(f"{WORKING}/a.jpg", f"{TRAVEL}/a.jpg")
    disk.rename("/inbox/c.jpg", f"{TRAVEL}/c.jpg")
    with disk.opened(f"{WORKING}/b.jpg", os.O_RDWR) as file, refused(errno.EBUSY):
        file.write(b"x", 100)
        disk.rename(WORKING, "/trash/day")
    disk.kill_and_remount()
    assert disk.contents(TRAVEL) == {"a.jpg": edit, "c.jpg": new}
    assert trash_deleted(disk.repo, dry_run=True) == []


@pytest.mark.parametrize("target", [TRAVEL, "/trash"])
def test_a_kill_at_any_step_of_a_drag_leaves_the_file_at_one_end(disk, monkeypatch, target):
    disk.repo.upkeep.chores.clear()
    for failing in itertools.count(1):
        ends, steps = [f"{folder}/{failing}.jpg" for folder in ("/unmanaged", target)], itertools.count(1)
        disk.write(ends[0], data := jpeg_bytes(failing))

        def sync(paths, steps=steps, failing=failing):
            if next(steps) == failing:
                raise Killed

        with monkeypatch.context() as patched, contextlib.suppress(Killed):
            patched.setattr(durable.disk, "sync", sync)
            disk.rename(*ends)
        disk.kill_and_remount()
        assert not disk.tree._staging.sync().problems
        assert {disk.read(path) for path in ends if disk.exists(path)} == {data}
        if next(steps) <= failing:
            break
    assert failing > 4 and not disk.exists(ends[0])


@pytest.mark.parametrize("target", ["/unmanaged", WORKING, TRAVEL, LOG, "/inbox", f"/by-date/{DAY}"])
def test_a_photo_that_is_dragged_out_of_the_trash_is_back(disk, target):
    disk.rename(f"/by-date/{DAY}/b.jpg", "/trash/b.jpg")
    for name in ("b.jpg", "b.xmp"):
        disk.rename(f"/trash/{name}", f"{target}/{name}")
    assert disk.read(f"{target}/b.jpg") == B
    disk.kill_and_remount()
    assert disk.names("/trash") == trashed(disk) == []
    copies = [name for name in disk.contents("/unmanaged") if "b." in name]
    assert sorted(copies) == [
        f"{'' if target == '/unmanaged' else DAY + '/'}b.{each}" for each in ("jpg", "xmp")
    ]


def test_nothing_can_be_destroyed_in_the_trash(disk):
    disk.rename(f"{WORKING}/a.jpg", "/trash/a.jpg")
    for attempt in (disk.unlink, lambda path: disk.rename(path, "/trash/c.jpg")):
        with refused(errno.EACCES):
            attempt("/trash/a.jpg")
    with refused(errno.EROFS):
        disk.write("/trash/a.jpg", B)
    disk.write("/trash/copied.jpg", B)
    disk.write("/unmanaged/a.jpg", other := jpeg_bytes("other", captured="2016:01:01 10:00:00"))
    disk.rename("/unmanaged/a.jpg", "/trash/a.jpg")
    disk.sync()
    shown = disk.contents("/trash")
    assert shown == {"a.jpg": A, "b.jpg": B, "b.xmp": XMP, "a_photo3.jpg": other}
    for name in shown:
        disk.rename(f"/trash/{name}", f"/unmanaged/{name}")
    assert trashed(disk) == []


@with_bin
def test_the_delete_key_trashes_a_photo_with_its_last_working_copy_and_can_be_undone(disk):
    before = disk.contents("/unmanaged")
    expected = {"b.jpg": [], "b.xmp": ["b.jpg", "b.xmp"], "a.jpg": ["a.jpg", "b.jpg", "b.xmp"]}
    for name, in_trash in expected.items():
        press_delete(disk, f"{WORKING}/{name}")
        assert trashed(disk) == in_trash
    assert disk.names(WORKING) == []
    disk.kill_and_remount()
    disk.remount()
    assert {each.state for each in staged_files(disk.repo)} == {"scratch"}
    for name in expected:
        disk.rename(f"{BIN}/files/{name}", f"{WORKING}/{name}")
    assert (disk.contents("/unmanaged"), trashed(disk), disk.names(f"{BIN}/files")) == (before, [], [])
    disk.write(f"{WORKING}/b.jpg", jpeg_bytes("edit"))
    disk.sync()
    assert "b.v2.jpg" in disk.names(f"/versions/{DAY}")


@with_bin
def test_a_deleted_folder_comes_back_with_all_that_it_held(disk):
    disk.mkdir(f"{WORKING}/empty")
    for name, data in {"new.jpg": jpeg_bytes("new"), ".notes": b"mine", "copy.jpg": A, "blank": b""}.items():
        disk.write(f"{WORKING}/{name}", data)
    before = disk.contents("/unmanaged")
    disk.rename("/unmanaged/2014", in_bin := f"/.Trashes/{USER}/2014")
    assert (disk.names("/unmanaged"), disk.names("/by-date")) == ([], [])
    disk.kill_and_remount()
    disk.rename(in_bin, "/unmanaged/2014")
    disk.remount()
    assert (disk.contents("/unmanaged"), trashed(disk)) == (before, [])


@with_bin
def test_the_delete_key_in_a_category_only_unclassifies(disk):
    disk.rename(f"/by-date/{DAY}", f"{TRAVEL}/Day")
    before = disk.contents(TRAVEL)
    for paths in ([f"{TRAVEL}/Day/{name}" for name in ("a.jpg", "b.jpg", "b.xmp")], [f"{TRAVEL}/Day"]):
        in_bin = [press_delete(disk, path) for path in paths]
        assert (trashed(disk), any(disk.contents(TRAVEL).values())) == ([], False)
        for pair in zip(in_bin, paths, strict=True):
            disk.rename(*pair)
        assert disk.contents(TRAVEL) == before


@with_bin
def test_a_photo_that_was_just_copied_into_a_category_leaves_no_name_behind(disk):
    disk.write(path := f"{TRAVEL}/a.jpg", A)
    press_delete(disk, path)
    assert not disk.exists(path)


@with_bin
def test_emptying_the_bin_leaves_the_photos_in_the_trash(disk):
    in_bin = press_delete(disk, f"/by-date/{DAY}/a.jpg")
    with refused(errno.EACCES):
        disk.create(f"{BIN}/files/only copy.jpg")
    with refused(errno.EROFS):
        disk.write(in_bin, B)
    disk.rename(in_bin, f"{BIN}/expunged/123")
    disk.unlink(f"{BIN}/expunged/123")
    disk.unlink(f"{BIN}/info/a.jpg.trashinfo")
    disk.remount()
    assert (disk.contents("/trash"), object_count(disk.repo)) == ({"a.jpg": A}, 3)
    assert not any(disk.contents(BIN).values())


@with_bin
@pytest.mark.parametrize("seed", range(int(os.environ.get("SIAFS_MODEL_SEEDS", 3))))
def test_no_run_of_drags_saves_and_kills_loses_a_write(disk, wait, seed):
    chance, written = random.Random(seed), [A, B]
    views = ["/unmanaged", "/by-category", "/by-document", "/by-date", "/trash", f"{BIN}/files"]
    for step in range(60):
        shown = {f"{view}/{name}": data for view in views for name, data in disk.contents(view).items()}
        paths = sorted(path for path in shown if ".metadata" not in path)
        path, folder = chance.choice(paths), chance.choice([*views, *(p for p in paths if shown[p] is None)])
        try:
            if (roll := chance.random()) < 0.65:
                disk.rename(path, f"{folder}/{path.rpartition('/')[2]}")
            elif roll < 0.85:
                disk.write(path if shown[path] else f"{path}/{step}.jpg", data := jpeg_bytes(step))
                written.append(data)
            else:
                chance.choice([disk.kill_and_remount, disk.background_round])()
        except OSError as error:
            assert error.errno != errno.EIO
        wait(chance.choice([0, 0, 6]))
    disk.remount()
    rebuild_catalog(disk.repo)
    disk.remount()
    assert set(written) <= set(disk.contents("/versions").values())
