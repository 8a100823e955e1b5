import pytest

from siafs import Archive
from store.core.new_generation import start_generation
from store.library.search.queries import find_files
from tests.support.archives import import_into, jpeg_bytes, siafs, siafs_json, write_file, write_jpeg
from tests.support.sidecars import xmp_text
from tests.support.trees import Disk


@pytest.fixture
def apart(repo, tmp_path):
    """a.jpg, and on another day b.jpg with b.jpg.xmp."""
    import_into(repo, write_jpeg(tmp_path / "card/a.jpg"))
    write_jpeg(tmp_path / "card/b.jpg", captured="2001:02:03 04:05:06")
    write_file(tmp_path / "card/b.jpg.xmp", xmp_text(title="Pier"))
    import_into(repo, tmp_path / "card")
    return repo


def sets(repo):
    photos = {}
    for file in find_files(repo, ""):
        photos.setdefault(file.photo_id, []).append(file.name)
    return sorted(photos.values())


def check_every_way_back(repo):
    before = siafs_json(repo, "find"), siafs_json(repo, "show", 2)
    siafs(repo, "fsck", "--deep")
    start_generation(repo)
    siafs(repo, "rebuild")
    assert (siafs_json(repo, "find"), siafs_json(repo, "show", 2)) == before
    siafs(repo, "fsck", "--deep")


@pytest.mark.postgres
def test_join_keeps_versions_numbers_copies_and_descriptions(apart):
    disk = Disk(apart)
    disk.write("unmanaged/2001/2001_02_03/b.jpg", jpeg_bytes("edit", "2001:02:03 04:05:06"))
    disk.stop()
    siafs(apart, "set", 2, "person=Aunt", "film=Slide")
    siafs(apart, "set", 2, "--file", "dust=true")
    siafs(apart, "category", "add", "Lake", 2)
    siafs(apart, "publish", 1)
    siafs(apart, "join", 1, 2)

    assert sets(apart) == [["a.jpg", "b.jpg", "b.jpg.xmp"]]
    [b] = siafs_json(apart, "show", 2)
    assert [version["path"] for version in b["versions"]] == [
        f"versions/2014/2014_08_12/b.v{n}.jpg" for n in (1, 2)
    ]
    assert (b["title"], b["people"], b["categories"], b["published"]) == ("Pier", ["Aunt"], ["Lake"], False)
    assert (b["attributes"], b["file_attributes"]) == ({"film": "Slide", "person": "Aunt"}, {"dust": True})
    assert siafs_json(apart, "show", 3)[0]["working_paths"] == ["unmanaged/2014/2014_08_12/b.jpg.xmp"]
    assert "b.jpg: joined with `siafs join`" in siafs(apart, "show", 1).stdout
    assert "b.jpg version 2" in siafs(apart, "log", 1).stdout
    assert len(list(find_files(apart, "category:Lake"))) == 3
    assert siafs_json(apart, "status", status=None)[0]["photos"] == 1
    assert not (apart.layout.metadata / "2001").exists()
    siafs(apart, "reread")
    assert len(sets(apart)) == 1
    check_every_way_back(apart)


@pytest.mark.postgres
def test_split_undoes_a_join_and_takes_the_files_own_sidecar(apart, tmp_path):
    with Archive(apart.root) as archive:
        archive.join(1, 2)
        archive.classify(1, "Lake")
        assert [file.name for file in archive.split(2)] == ["b.jpg", "b.jpg.xmp", "a.jpg"]
    import_into(apart, tmp_path / "card")
    assert sets(apart) == [["a.jpg"], ["b.jpg", "b.jpg.xmp"]]
    assert len(list(find_files(apart, "category:Lake"))) == 3
    assert [siafs_json(apart, "show", seq)[0]["date"] for seq in (1, 2)] == ["2014-08-12", "2001-02-03"]
    siafs(apart, "reread")
    assert len(sets(apart)) == 2
    check_every_way_back(apart)


def test_namesakes_of_two_days_both_keep_a_name(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "one/a.jpg"))
    import_into(repo, write_jpeg(tmp_path / "two/a.jpg", captured="2001:02:03 04:05:06"))
    siafs(repo, "join", 1, 2)
    assert sets(repo) == [["a.jpg", "a_2.jpg"]]
    siafs(repo, "split", 1)
    check_every_way_back(repo)


def test_what_cannot_be_done_changes_nothing(apart):
    siafs(apart, "trash", 1)
    head = apart.head()
    for words, cause in ("join 2 3", "one photo already"), ("split 2", "only picture"), ("join 2 1", "trash"):
        assert cause in siafs(apart, *words.split(), status=None).stderr
    assert apart.head() == head


def described(repo):
    [details] = siafs_json(repo, "show", 1)
    return details["date"], details["title"], details["categories"]


@pytest.mark.postgres
def test_what_a_sidecar_says_comes_and_goes_with_it(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "card/a.jpg"))
    import_into(repo, write_file(tmp_path / "card/b.xmp", xmp_text("1987-06-14T12:00:00", ["Lake"], "Pier")))
    siafs(repo, "category", "add", "Mine", 1)
    siafs(repo, "join", 1, 2)
    assert described(repo) == ("1987-06-14", "Pier", ["Lake", "Mine"])
    siafs(repo, "split", 2)
    assert described(repo) == ("2014-08-12", None, ["Mine"])
    check_every_way_back(repo)


def test_an_undated_photo_that_joins_a_dated_one_costs_neither_its_name(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "card/edit.jpg", captured=None))
    import_into(repo, write_jpeg(tmp_path / "card/a.jpg"))
    siafs(repo, "join", 1, 2)
    assert (sets(repo), described(repo)[0]) == ([["a.jpg", "edit.jpg"]], "2014-08-12")
    check_every_way_back(repo)
