"""Categories and documents, edited with a file manager."""

import errno
import json
import os

import pytest

from tests.support.archives import jpeg_bytes
from tests.support.trees import histories, object_count, refused

C = "/by-category"
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"/></x:xmpmeta>'


@pytest.fixture
def classified(disk, original):
    disk.mkdir(f"{C}/Travel")
    disk.mkdir(f"{C}/Family")
    disk.write(f"{C}/Travel/a.jpg", original)
    disk.sync()
    return original


def test_folders_edit_the_hierarchy(disk, classified):
    disk.mkdir(f"{C}/untitled folder")
    disk.rename(f"{C}/untitled folder", f"{C}/Places")
    disk.rename(f"{C}/Travel", f"{C}/Places/Trips")
    with refused(errno.EINVAL):
        disk.rename(f"{C}/Places", f"{C}/Places/Trips/Places")
    with refused(errno.ENOTEMPTY):
        disk.rmdir(f"{C}/Places/Trips")
    with refused(errno.ENOTEMPTY):
        disk.rename(f"{C}/Family", f"{C}/Places")
    with refused(errno.EEXIST):
        disk.mkdir(f"{C}/places")
    disk.rmdir(f"{C}/Family")
    disk.remount()
    assert disk.contents(C) == {"Places": None, "Places/Trips": None, "Places/Trips/a.jpg": classified}


def test_a_known_photo_is_classified_many_times_and_takes_no_space(disk, classified):
    disk.write(f"{C}/Family/a.jpg", classified)
    disk.write(f"{C}/Travel/a.jpg", classified)
    disk.sync()
    assert disk.names(f"{C}/Travel") == disk.names(f"{C}/Family") == ["a.jpg"]
    assert object_count(disk.repo) == 1


def test_moving_reclassifies_and_deleting_unclassifies(disk, classified):
    disk.rename(f"{C}/Travel/a.jpg", f"{C}/Family/Grandma.jpg")
    assert disk.contents(C) == {"Travel": None, "Family": None, "Family/Grandma.jpg": classified}
    assert not disk.exists(f"{C}/Travel/a.jpg")
    disk.unlink(f"{C}/Family/Grandma.jpg")
    assert not disk.exists(f"{C}/Family/Grandma.jpg")
    disk.remount()
    assert disk.contents(C) == {"Travel": None, "Family": None}
    assert disk.read("/by-date/2014/2014_08_12/a.jpg") == classified


@pytest.mark.parametrize("settled", [False, True])
def test_a_photo_that_was_just_copied_in_can_be_moved_on(disk, classified, wait, settled):
    disk.write(f"{C}/Travel/b.jpg", jpeg_bytes("b"))
    if settled:
        wait(3)
        disk.background_round()
    disk.rename(f"{C}/Travel/b.jpg", f"{C}/Family/b.jpg")
    disk.sync()
    assert (disk.names(f"{C}/Travel"), disk.names(f"{C}/Family")) == (["a.jpg"], ["b.jpg"])


def test_every_file_of_a_set_can_be_moved_and_deleted_in_turn(disk, classified):
    disk.write("/inbox/b.jpg", jpeg_bytes("b"))
    disk.write("/inbox/b.xmp", XMP)
    disk.sync()
    disk.write(f"{C}/Travel/b.jpg", jpeg_bytes("b"))
    disk.sync()
    for name in (names := disk.names(f"{C}/Travel")):
        disk.rename(f"{C}/Travel/{name}", f"{C}/Family/{name}")
    assert disk.names(f"{C}/Family") == names == ["a.jpg", "b.jpg", "b.xmp"]
    disk.rmdir(f"{C}/Travel")
    for name in names:
        disk.unlink(f"{C}/Family/{name}")
    disk.rmdir(f"{C}/Family")
    assert len(histories(disk.repo)) == 3


def test_a_written_name_resolves_after_it_was_filed_under_another(disk, classified, wait):
    other = jpeg_bytes("other", captured="2016:01:01 10:00:00")
    disk.write(f"{C}/Travel/a.jpg", other)
    disk.write(f"{C}/Travel/again.jpg", classified)
    wait(3)
    disk.background_round()
    assert (disk.read(f"{C}/Travel/a.jpg"), disk.read(f"{C}/Travel/again.jpg")) == (other, classified)
    disk.sync()
    assert disk.contents(f"{C}/Travel") == {"a.jpg": classified, "a_2.jpg": other}


def test_deleting_an_open_photo_unclassifies_it(disk, classified):
    with disk.opened(f"{C}/Travel/a.jpg", os.O_RDONLY) as file:
        disk.rename(f"{C}/Travel/a.jpg", f"{C}/Travel/.fuse_hidden01")
        assert file.read(10**6, 0) == classified
    disk.unlink(f"{C}/Travel/.fuse_hidden01")
    assert disk.names(f"{C}/Travel") == []


def test_a_photo_that_an_editor_moved_aside_and_back_stays_classified(disk, classified):
    disk.rename(f"{C}/Travel/a.jpg", f"{C}/Travel/a.jpg~")
    disk.rename(f"{C}/Travel/a.jpg~", f"{C}/Travel/a.jpg")
    disk.remount()
    assert disk.contents(f"{C}/Travel") == {"a.jpg": classified}


def test_files_need_a_folder_to_go_in(disk):
    for view in (C, "/by-document"):
        disk.write(f"{view}/.DS_Store", b"litter")
        with refused(errno.EACCES):
            disk.create(f"{view}/a.jpg")


@pytest.mark.postgres
def test_scans_copied_into_a_folder_are_a_document_in_natural_order(disk):
    disk.mkdir("/by-document/New Folder")
    disk.rename("/by-document/New Folder", "/by-document/NARA")
    disk.mkdir("/by-document/NARA/New Folder")
    disk.rename("/by-document/NARA/New Folder", folder := "/by-document/NARA/Log")
    for batch in (["p10", "p2"], ["p1", "p2"]):
        for page in batch:
            disk.write(f"{folder}/{page}.jpg", jpeg_bytes("p2" if page == "p10" else page))
        disk.sync()
    assert disk.read(f"{folder}/0003_p10.jpg") == jpeg_bytes("p2")
    assert disk.names(folder) == ["0001_p1.jpg", "0002_p2.jpg", "0003_p10.jpg", "document.json"]
    assert len(json.loads(disk.read(f"{folder}/document.json"))["pages"]) == 3
    with refused(errno.EACCES):
        disk.unlink(f"{folder}/0001_p1.jpg")
    with refused(errno.ENOTEMPTY):
        disk.rmdir(folder)


def test_scans_in_a_single_folder_make_a_document_of_that_name(disk):
    disk.mkdir("/by-document/Diary")
    disk.write("/by-document/Diary/p1.jpg", jpeg_bytes(1))
    disk.sync()
    assert disk.names("/by-document/Diary/Diary") == ["0001_p1.jpg", "document.json"]


def test_scans_in_subfolders_sort_by_folder_first(disk):
    for folder in ("NARA", "NARA/Log", "NARA/Log/part 2", "NARA/Log/part 10"):
        disk.mkdir(f"/by-document/{folder}")
    disk.write("/by-document/NARA/Log/part 10/a.jpg", jpeg_bytes(1))
    disk.write("/by-document/NARA/Log/part 2/z.jpg", jpeg_bytes(2))
    disk.sync()
    assert disk.names("/by-document/NARA/Log") == ["0001_z.jpg", "0002_a.jpg", "document.json"]


def test_an_empty_document_can_be_removed(disk):
    disk.mkdir("/by-document/NARA")
    disk.mkdir("/by-document/NARA/Log")
    disk.unlink("/by-document/NARA/Log/document.json")
    disk.rmdir("/by-document/NARA/Log")
    disk.rmdir("/by-document/NARA")
    assert disk.names("/by-document") == []
