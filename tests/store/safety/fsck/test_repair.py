"""Where good bytes come from, and what happens when there are none."""

import errno
import shutil

import pytest

from store.mirrors.folder import FolderBackend
from tests.support.archives import siafs, siafs_json, write_file
from tests.support.damage import Site, codes, flip, overwrite, truncate
from tests.support.mixed_damage import damage_and_repair
from tests.support.trees import histories

pytestmark = pytest.mark.usefixtures("no_waiting")

STORES = ("archive", "one", "two")


@pytest.mark.parametrize("seed", range(6))
def test_random_mixed_damage_is_healed_wherever_a_good_copy_is_left(site, seed):
    assert damage_and_repair(site, seed)["rounds"] == 1


def test_bad_bytes_and_strays_are_kept_in_quarantine(site):
    flip(site.object(0))
    flip(site.object(0, "one"), 7)
    bad = [site.object(0, store).read_bytes() for store in ("archive", "one")]
    write_file(site.root / "objects/mine.txt", "mine")
    write_file(site.root / "objects/.DS_Store", "left by the Finder")
    assert site.fsck(repair=True).exit_status == 1
    assert (sorted(site.quarantined()), site.quarantined("one")) == (sorted([bad[0], b"mine"]), [bad[1]])


def test_copies_damaged_in_different_places_are_spliced(site):
    shutil.rmtree(site.folder / "two/objects")
    flip(site.object(0), 10, 300)
    flip(site.object(0, "one"), 11, 500)
    for store, offset in zip(STORES, (20, 21, 200), strict=True):
        flip(site.segment(-1, store), offset)
    site.remove_catalog()
    assert site.fsck(repair=True).exit_status == 1
    assert [site.object(0, store).read_bytes() for store in STORES] == [site.photo(0)] * 3
    assert site.fsck(depth="deep").findings == []


def test_what_a_bad_sector_hides_comes_from_the_other_copy(tmp_path, monkeypatch):
    monkeypatch.setattr(
        Site, "photo", lambda self, index, plain=Site.photo: plain(self, index) + bytes(range(256)) * 64
    )
    site = Site.create(tmp_path / "site", ["one"], photos=1)
    flip(site.object(0, "one"), 10_000)
    failing, read = site.object(0).stat().st_ino, FolderBackend.read

    def read_with_bad_sector(store, key, *, offset=0, uncached=False):
        if offset < 8192 and store.stat(key) and store.path(key).stat().st_ino == failing:
            yield store.path(key).read_bytes()[offset:4096]
            raise OSError(errno.EIO, "Input/output error")
        yield from read(store, key, offset=offset)

    monkeypatch.setattr(FolderBackend, "read", read_with_bad_sector)
    report = site.fsck(repair=True)
    assert (codes(report), report.exit_status) == (
        [("archive", "object-unreadable"), ("one", "object-corrupt")],
        1,
    )
    assert site.object(0).read_bytes() == site.photo(0)


def test_what_cannot_be_repaired_is_named_left_in_place_and_healed_by_its_original(site):
    for store in STORES:
        flip(site.object(0, store))
    before = site.object(0).read_bytes()
    report = site.fsck(repair=True)
    assert report.exit_status == 4
    assert {(each.paths[0], each.good_copies) for each in report.findings} == {
        ("by-date/2014/2014_08_12/p0.jpg", 0)
    }
    assert "siafs import" in report.advice()[0]
    assert site.object(0).read_bytes() == before
    site.add(0)
    assert site.fsck().findings == []


def test_a_lost_object_is_never_sent_to_a_mirror_that_is_behind(site):
    site.add(9, mirrored=False)
    flip(site.object(9))
    assert site.fsck(repair=True).exit_status & 4
    assert not site.object(9, "one").exists()
    assert site.stored("one") == site.stored("two")


def test_an_object_that_was_only_misplaced_is_put_back(tmp_path):
    site = Site.create(tmp_path / "site", [], photos=1)
    site.object(0).rename(site.root / "objects" / site.object(0).name)
    assert site.fsck(repair=True).exit_status == 1
    assert site.object(0).read_bytes() == site.photo(0)


def test_a_volume_is_named_and_then_repaired_from(tmp_path):
    site = Site.create(tmp_path / "site", [], photos=2)
    siafs(site.root, "volume", "create", tmp_path / "burn")
    (tmp_path / "burn").rename(tmp_path / "shelf")
    site.object(0).unlink()
    site.segment(2).unlink()
    (report,) = siafs_json(site.root, "fsck", "--repair", status=5)
    (label,) = next(each["volumes"] for each in report["findings"] if each["sha256"])
    assert any(label in line for line in report["advice"])
    siafs(site.root, "fsck", "--repair", "--volume", tmp_path / "shelf", status=1)
    assert site.fsck(depth="deep").findings == []
    assert site.segment(2).exists()


def test_objects_are_still_checked_with_the_catalog_and_a_segment_gone(site):
    for store in STORES:
        site.segment(-3, store).unlink()
    overwrite(site.root / "catalog.db", b"x" * 5000)
    for index in range(4):
        flip(site.object(index))
    report = site.fsck(repair=True)
    objects = {each.sha256: each.repaired for each in report.findings if each.code == "object-corrupt"}
    assert objects == {site.object(index).name: index != 1 for index in range(4)}
    assert all(site.object(index).exists() for index in range(4))
    assert "rebuild --from csv" in " ".join(report.advice())


def test_a_segment_lost_everywhere_spares_an_unsound_catalog_and_csv_is_the_way_on(site):
    truncate(site.segment(-2))
    assert "fsck --repair" in siafs(site.root, "rebuild", "--from", "csv", status=1).stderr
    for store in ("one", "two"):
        site.segment(-2, store).unlink()
    site.sql("UPDATE sources SET set_key = 'changed by hand' WHERE id = 1")
    listed = siafs_json(site.root, "find")
    assert site.fsck(repair=True).exit_status == 4
    siafs(site.root, "rebuild", status=1)
    assert siafs_json(site.root, "find") == listed
    assert "old journal" in siafs(site.root, "rebuild", "--from", "csv").stderr
    assert codes(site.fsck(repair=True)) == [("one", "mirror-forked"), ("two", "mirror-forked")]
    for name in ("one", "two"):
        siafs(site.root, "mirror", "remove", name)
    siafs(site.root, "mirror", "add", "new", site.folder / "new")
    assert site.fsck(depth="deep").findings == []
    assert siafs_json(site.root, "find") == listed


def test_the_newest_commit_can_be_given_up_when_it_is_lost_along_with_the_catalog(tmp_path):
    site = Site.create(tmp_path / "site", [], photos=2)
    site.segment(-1).unlink()
    site.remove_catalog()
    assert site.fsck(repair=True).exit_status == 4
    (site.root / "state/newest-segment").unlink()
    assert site.fsck(repair=True).exit_status == 1
    siafs(site.root, "import", "--all", shutil.copytree(site.root / "quarantine", tmp_path / "rescued"))
    with site.open() as repo:
        assert sorted(histories(repo).values()) == sorted([[site.photo(0)], [site.photo(1)]])


def test_an_open_archive_goes_on_working_when_its_catalog_is_repaired(site):
    with site.open() as repo:
        site.sql("DELETE FROM files")
        assert site.fsck(repair=True).exit_status == 1
        assert len(histories(repo)) == 4
    assert any(data.startswith(b"SQLite") for data in site.quarantined())


def test_an_object_that_lost_its_name_is_found_among_the_strays(site):
    site.object(0).rename(site.root / "objects/FILE0001.CHK")
    for mirror in STORES[1:]:
        site.object(0, mirror).unlink()
    assert site.fsck(repair=True).exit_status == 1
    assert [site.object(0, store).read_bytes() for store in STORES] == [site.photo(0)] * 3


def test_a_damaged_catalog_is_described_in_one_plain_line(site):
    overwrite(site.root / "catalog.db", b"x" * 9999)
    assert [each.detail for each in site.fsck().findings] == [
        "the catalog is damaged: file is not a database"
    ]
