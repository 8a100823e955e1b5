import csv
import shutil
import threading
import time
from datetime import date
from xml.etree import ElementTree

import pytest

from store.base.text.tables import read_table
from store.core.journal.records import PhotoDescribed
from store.derived.metadata_files import checking, files, writing, writing_ahead
from store.derived.metadata_files import rows as pages
from store.derived.metadata_files.checking import stale_days
from store.derived.metadata_files.writing import rewrite_days, write_stale
from store.library.dates_and_names import redate
from store.library.search.queries import find_files
from tests.support.archives import import_into, write_jpeg

DAY = "2014/2014_08_12/.metadata"


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def contents(repo):
    return {path: path.read_bytes() for path in repo.layout.metadata.rglob("*") if path.is_file()}


def photo_named(repo, name):
    return next(file.photo_id for file in find_files(repo, "") if file.name == name)


@pytest.mark.postgres
def test_six_tables_list_every_version_in_name_order(filled):
    tables = {path.stem: rows(path) for path in (filled.layout.metadata / DAY / "csv").iterdir()}
    assert sorted(tables) == ["asset", "camera", "copyright", "file", "gps", "media"]
    assert len({tuple(row[0] for row in table) for table in tables.values()}) == 1
    assert tables["asset"][0][:3] == ["seq", "name", "version"]
    names = [row[1][:9] for row in tables["asset"][1:]]
    assert names == [
        "'=A1.jpg",
        "'=A1_2.jp",
        "b.jpg",
        "b.nef",
        "b.xmp",
        "b.xmp",
        "bare",
        "n" * 9,
        "trashed.j",
    ]


def test_no_cell_is_a_formula_and_text_reads_back_exactly(filled):
    for path in filled.layout.metadata.rglob("*.csv"):
        assert not [cell for row in rows(path) for cell in row if cell.startswith(tuple("=+-@\t\r"))]
    table = read_table(filled.layout.metadata / DAY / "csv/asset.csv")
    row = next(row for _, row in table if row["name"] == "b.jpg")
    assert (row["photo_title"], row["photo_description"]) == (
        "-1+2",
        '=HYPERLINK("x"), <b>&\r\nsecond; line \x01',
    )


def test_each_file_and_photo_outside_the_trash_has_well_formed_xml(filled):
    trees = {
        path.name: ElementTree.parse(path).getroot()
        for path in (filled.layout.metadata / DAY / "xml").iterdir()
    }
    assert sorted(tree.tag for tree in trees.values()) == ["file"] * 7 + ["photo"] * 5
    assert trees["b.jpg.xml"].findtext("camera_properties/model") == "NIKON D70"
    assert [each.get("number") for each in trees["b.xmp.xml"].iter("version") if each.attrib] == ["1", "2"]
    assert sorted(each.text for each in trees["b.xml"].find("files")) == ["b.jpg", "b.nef", "b.xmp"]
    assert [each.text for each in trees["b.xml"].iter("category")] == ["Sunset"]
    assert trees["b.xml"].findtext("description").startswith('=HYPERLINK("x"), <b>&\r\n')


def test_the_lookup_maps_a_number_to_its_path(filled):
    lookup = {row[0]: row[1] for row in rows(filled.layout.metadata / "sequence/000000.csv")}
    assert all(lookup[str(file.seq)] == file.version_path for file in find_files(filled, ""))


def test_a_commit_rewrites_only_what_it_touched(filled):
    before = {path: path.stat().st_ino for path in contents(filled)}
    with filled.committing() as commit:
        commit.add(PhotoDescribed(photo_named(filled, "b.jpg"), "New title"))
    assert (write_stale(filled), write_stale(filled)) == (1, 0)
    assert {path.name for path in before if path.stat().st_ino != before[path]} == {"b.xml", "asset.csv"}


def test_a_photo_that_moves_takes_its_metadata_files_along(filled):
    with filled.committing() as commit:
        redate(commit, photo_named(filled, "moved.jpg"), date(2014, 8, 12))
        redate(commit, photo_named(filled, "b.jpg"), date(2001, 2, 3))
    write_stale(filled)
    assert not (filled.layout.metadata / "2019").exists()
    assert not (filled.layout.metadata / DAY / "xml/b.xml").exists()
    assert (filled.layout.metadata / DAY / "xml/moved.xml").exists()
    assert stale_days(filled) == []


def test_a_day_of_several_pages_gives_the_same_files(filled, monkeypatch):
    before = contents(filled)
    days = ["1853-04-12", "2014-08-12", "2019-05-21"]
    for size in 1, 3:
        monkeypatch.setattr(pages, "FILES_PER_PAGE", size)
        shutil.rmtree(filled.layout.metadata)
        rewrite_days(filled, days)
        assert contents(filled) == before
        assert stale_days(filled) == []


def test_a_day_that_cannot_be_written_waits_for_the_next_call(repo, tmp_path, monkeypatch):
    repo.upkeep.chores.clear()
    import_into(
        repo, write_jpeg(tmp_path / "a.jpg"), write_jpeg(tmp_path / "b.jpg", captured="2015:01:02 10:00:00")
    )
    create = files.create

    def full_for_one_day(path, data):
        create(path, data[:9] if "2014" in path[len(str(repo.root)) :] else data)
        if "/2014_08_12/" in path:
            raise OSError("No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(files, "create", full_for_one_day)
        write_stale(repo)
    assert write_stale(repo) == 1
    assert stale_days(repo) == []


def test_a_commit_during_the_writing_is_not_forgotten(filled):
    def retitle(title):
        with filled.committing() as commit:
            commit.add(PhotoDescribed(photo_named(filled, "b.jpg"), title))

    retitle("First")
    write_stale(filled, lambda *_: retitle("Second"))
    assert write_stale(filled) == 1
    assert b"Second" in (filled.layout.metadata / DAY / "xml/b.xml").read_bytes()


DAMAGE = {
    "missing": lambda root: (root / DAY / "xml/b.xml").unlink(),
    "emptied": lambda root: (root / DAY / "csv/gps.csv").write_bytes(b""),
    "longer": lambda root: (path := root / DAY / "csv/gps.csv").write_bytes(path.read_bytes() + b"9\r\n"),
    "extra": lambda root: (root / DAY / "xml/gone.xml").write_bytes(b"<photo/>"),
    "extra day": lambda root: shutil.copytree(root / DAY, root / "2014/2014_08_13/.metadata"),
    "lookup": lambda root: (root / "sequence/000000.csv").write_bytes(b"seq"),
    "file for folder": lambda root: (shutil.rmtree(root / "2014"), (root / "2014").touch()),
    "everything": shutil.rmtree,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_found_and_rewritten(filled, damage):
    before = contents(filled)
    DAMAGE[damage](filled.layout.metadata)
    days = stale_days(filled)
    assert days
    rewrite_days(filled, days)
    assert (contents(filled), stale_days(filled)) == (before, [])


@pytest.mark.postgres
def test_days_written_by_a_child_process_are_the_same(repo, tmp_path, monkeypatch):
    shared, write_days, merge = threading.Event(), writing.write_days, writing.Written.merge

    def write_after_the_child(*arguments):
        assert shared.wait(60)
        return write_days(*arguments)

    monkeypatch.setattr(writing, "_PHOTOS_WORTH_SHARING", 0)
    monkeypatch.setattr(writing, "_DAYS_PER_TURN", 1)
    monkeypatch.setattr(writing.os, "cpu_count", lambda: 2)
    monkeypatch.setattr(writing, "write_days", write_after_the_child)
    monkeypatch.setattr(writing.Written, "merge", lambda *both: (merge(*both), shared.set()))
    for day in (11, 12, 13):
        write_jpeg(tmp_path / "in" / f"{day}.jpg", captured=f"2014:08:{day} 10:00:00")
    import_into(repo, tmp_path / "in")
    assert len(list(repo.layout.metadata.glob("2014/*/.metadata/*/*"))) == 3 * 8
    assert (write_stale(repo), stale_days(repo)) == (0, [])


@pytest.mark.postgres
def test_days_are_written_beside_a_run_of_commits(repo, tmp_path, monkeypatch):
    monkeypatch.setattr(writing_ahead, "_PHOTOS_WORTH_A_PROCESS", 1)
    monkeypatch.setattr(writing.os, "cpu_count", lambda: 2)
    with repo.upkeep.deferred():
        for day in (11, 12):
            import_into(repo, write_jpeg(tmp_path / f"{day}.jpg", captured=f"2014:08:{day} 10:00:00"))
        deadline = time.monotonic() + 60
        while not (repo.layout.metadata / "sequence").exists():
            assert time.monotonic() < deadline
            time.sleep(0.02)
        assert [path.name for path in repo.layout.metadata.glob("2014/*")] == ["2014_08_11"]
    assert len(list(repo.layout.metadata.glob("2014/*/.metadata/*/*"))) == 2 * 8
    assert (write_stale(repo), stale_days(repo)) == (0, [])


def test_checksums_read_ahead_spare_reading_only_the_sound_days(filled, monkeypatch):
    monkeypatch.setattr(checking, "_LOOKUPS_WORTH_A_PROCESS", 1)
    monkeypatch.setattr(checking.os, "cpu_count", lambda: 2)
    DAMAGE["emptied"](filled.layout.metadata)
    read_here = []
    monkeypatch.setattr(checking, "checksum_on_disk", lambda folder, _: read_here.append(folder))
    with checking.reading_ahead(filled) as read_ahead:
        assert stale_days(filled, trust_checksums=True, read_ahead=read_ahead()) == ["2014-08-12"]
    assert read_here == [f"{filled.layout.metadata}/{DAY}"]
