import os
import shutil

import pytest

from store.core.creation import create_archive
from store.exchange.checkout.changes import changes_in
from tests.support.archives import import_into, jpeg_bytes, siafs, siafs_json, write_file, write_jpeg
from tests.support.exchange import damage, files_under

DAY = "2014/2014_08_12"
A, B = f"{DAY}/a.jpg", f"{DAY}/b.jpg"
XMP = '<x:xmpmeta xmlns:x="adobe:ns:meta/"/>'


@pytest.fixture
def work(repo, tmp_path):
    import_into(repo, *(write_jpeg(tmp_path / f"{name}.jpg", name, "2020-01-01T00:00:00") for name in "ab"))
    siafs(repo, "checkout", tmp_path / "work")
    return tmp_path / "work"


def changes(repo, folder):
    return {change.path: change.state for change in changes_in(repo, folder)}


def versions(repo, path):
    [details] = siafs_json(repo, "show", f"by-date/{path}")
    return [siafs(repo, "cat", each["seq"]).stdout_bytes for each in details["versions"]]


def edit_elsewhere(repo, work, seed):
    siafs(repo, "checkout", other := work.with_name("second"))
    write_jpeg(other / A, seed)
    siafs(repo, "checkin", other)


def test_no_new_picture_is_passed_over_without_a_word(repo, work):
    for path in ("~Best/c.jpg", ".private/d.jpg", ".e.jpg"):
        write_jpeg(work / path, path)
    [report] = siafs_json(repo, "checkin", work)
    told = {file["path"]: file["status"] for file in report["files"]}
    assert told == {"~Best/c.jpg": "added", ".private": "skipped", ".e.jpg": "skipped"}
    assert changes(repo, work) == {}


def test_an_edit_becomes_a_version_and_a_new_file_a_photo(repo, work):
    assert files_under(work) == {A: jpeg_bytes("a"), B: jpeg_bytes("b")}
    assert changes(repo, work) == {}
    write_jpeg(work / A, "edited")
    write_jpeg(work / "mine/c.jpg", "c")
    write_file(work / DAY / ".DS_Store", "litter")
    (work / B).unlink()
    assert changes(repo, work) == {A: "modified", B: "missing", "mine/c.jpg": "new"}
    [report] = siafs_json(repo, "checkin", work)
    assert (report["new_versions"], report["added"], report["missing"]) == (1, 1, 1)
    assert changes(repo, work) == {B: "missing"}
    write_jpeg(work / "mine/c.jpg", "c2")
    siafs(repo, "checkin", work)
    assert versions(repo, A) == [jpeg_bytes("a"), jpeg_bytes("edited")]
    assert versions(repo, B) == [jpeg_bytes("b")]
    assert versions(repo, f"{DAY}/c.jpg") == [jpeg_bytes("c"), jpeg_bytes("c2")]


def test_the_content_decides_and_not_the_date(repo, work):
    before = (work / A).stat()
    data = (work / A).read_bytes()
    (work / A).write_bytes(data[:-3] + bytes([data[-3] ^ 1]) + data[-2:])
    os.utime(work / A, ns=(before.st_atime_ns, before.st_mtime_ns))
    (work / B).touch()
    assert changes(repo, work) == {A: "modified"}


def test_a_check_in_over_a_newer_version_keeps_both_and_says_so(repo, work):
    edit_elsewhere(repo, work, "theirs")
    write_jpeg(work / A, "mine")
    assert "both are kept" in siafs(repo, "checkin", work).stdout
    assert versions(repo, A) == [jpeg_bytes(seed) for seed in ("a", "theirs", "mine")]
    write_jpeg(work / A, "mine again")
    assert "both" not in siafs(repo, "checkin", work).stdout


def test_an_outdated_copy_makes_no_version_and_is_updated(repo, work):
    edit_elsewhere(repo, work, "theirs")
    assert changes(repo, work) == {A: "outdated"}
    assert siafs_json(repo, "checkin", work)[0]["files"] == []
    (work / B).unlink()
    siafs(repo, "checkout", work)
    assert files_under(work) == {A: jpeg_bytes("theirs"), B: jpeg_bytes("b")}
    assert changes(repo, work) == {}


def test_checkout_overwrites_no_edit_and_no_foreign_file(repo, work, tmp_path):
    edit_elsewhere(repo, work, "theirs")
    write_jpeg(work / A, "mine")
    assert "checkin" in siafs(repo, "checkout", work).stderr
    assert (work / A).read_bytes() == jpeg_bytes("mine")
    foreign = write_file(tmp_path / "third" / A, "foreign")
    siafs(repo, "checkout", tmp_path / "third", status=1)
    assert foreign.read_text() == "foreign"


def test_the_last_sound_copy_of_an_old_version_is_not_replaced(repo, work):
    [old] = siafs_json(repo, "find", "name:a.jpg")
    edit_elsewhere(repo, work, "theirs")
    damage(repo, old["sha256"])
    siafs(repo, "checkout", work, status=1)
    assert (work / A).read_bytes() == jpeg_bytes("a")


def test_history_follows_a_renamed_copy_but_not_a_second_one(repo, work):
    (work / A).rename(work / "harbour.jpg")
    shutil.copy(work / B, work / "b2.jpg")
    assert siafs_json(repo, "checkin", work)[0]["missing"] == 0
    assert changes(repo, work) == {}
    write_jpeg(work / "harbour.jpg", "edited")
    write_jpeg(work / "b2.jpg", "b2")
    siafs(repo, "checkin", work)
    assert [len(versions(repo, path)) for path in (A, B, f"{DAY}/b2.jpg")] == [2, 1, 1]


def test_a_new_sidecar_joins_its_neighbour(repo, work):
    write_file(work / DAY / "a.xmp", XMP)
    siafs(repo, "checkin", work)
    assert [each["name"] for each in siafs_json(repo, "show", f"by-date/{A}")[0]["files"]] == [
        "a.jpg",
        "a.xmp",
    ]


def test_empty_cut_off_and_unknown_files(repo, work):
    write_file(work / A, "")
    write_file(work / B, jpeg_bytes("cut")[:-20])
    write_file(work / "notes.xyz", "words")
    [report] = siafs_json(repo, "checkin", work)
    assert {each["path"]: each["status"] for each in report["files"]} == {
        A: "skipped",
        B: "version",
        "notes.xyz": "skipped",
    }
    assert siafs(repo, "cat", f"by-date/{B}").stdout_bytes == jpeg_bytes("b")
    assert siafs_json(repo, "checkin", work, "--all")[0]["added"] == 1


def test_a_checkout_can_be_moved_and_checked_in_by_subfolder(repo, work):
    work = work.rename(work.with_name("moved"))
    write_jpeg(work / A, "edited")
    write_jpeg(work / "c.jpg")
    siafs(repo, "checkin", work / "2014")
    assert changes(repo, work) == {"c.jpg": "new"}


def test_wrong_folders_and_archives_are_explained(repo, work, tmp_path):
    assert "not a checkout" in siafs(repo, "checkin", tmp_path, status=1).stderr
    with create_archive(tmp_path / "other") as other:
        assert str(repo.root) in siafs(other, "checkin", work, status=1).stderr
    write_file(work / ".siafs/checkout.db", "junk" * 100)
    assert "check out again" in siafs(repo, "checkin", work, status=1).stderr
    (work / ".siafs/checkout.db").unlink()
    assert siafs_json(repo, "checkout", work)[0]["already_there"] == 2
