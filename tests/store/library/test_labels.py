"""People, favourites, ratings, locked photos, bookkeeping and dates that are only a month or a year."""

from dataclasses import replace

import pytest

from siafs.operations.describing import describe_photo
from store.core.journal.records import PhotoLabelled, VersionReread
from store.core.repository import Repository
from store.library.categories import classify_by_files, ensure_category, unclassify_by_files
from store.library.dates_and_names import filing_of
from store.library.labels import label_by_files
from store.library.search.queries import find_files
from store.safety.from_csv.rebuild import rebuild_from_csv
from tests.store.safety.from_csv.test_rebuild import lose_journal
from tests.support.archives import import_into, siafs, siafs_json, write_file, write_jpeg
from tests.support.gallery import client_of
from tests.support.sidecars import xmp_text
from tests.support.trees import Disk


@pytest.fixture
def three(repo, tmp_path):
    for name in "abc":
        import_into(repo, write_jpeg(tmp_path / "card" / f"{name}.jpg"))
    return repo


def found(repo, query):
    return "".join(file.name[0] for file in find_files(repo, query) if file.kind != "sidecar")


def shown(repo, ref, *fields):
    [details] = siafs_json(repo, "show", ref)
    return [details[field] for field in fields]


@pytest.mark.postgres
def test_set_gives_people_favourite_and_rating(three):
    siafs(three, "set", 1, "person=Great Aunt Zoë", "person=Uncle", "favorite=yes", "rating=4")
    siafs(three, "set", 2, "people=Uncle; uncle")
    siafs(three, "set", 2, "person+=Cousin", "rating=rejected")
    assert shown(three, 1, "people", "favourite", "rating", "attributes") == [
        ["Great Aunt Zoë", "Uncle"],
        True,
        4,
        {"person": ["Great Aunt Zoë", "Uncle"], "favorite": "yes", "rating": 4},
    ]
    assert shown(three, 2, "people", "rating") == [["Uncle", "Cousin"], -1]
    expected = {
        "person:zoe": "a",
        "person:=zoe": "",
        "person:unc*": "ab",
        "cousin": "b",
        "-person:uncle": "c",
        "is:favourite": "a",
        "is:favorite": "a",
        "rating:3..": "a",
        "rating:<0": "b",
        "-rating:4": "bc",
    }
    assert {query: found(three, query) for query in expected} == expected
    assert "people: Uncle, Cousin" in siafs(three, "log", 2).stdout
    assert "4 of 5" in siafs(three, "show", 1).stdout
    assert "<person>Uncle</person>" in next(three.layout.metadata.rglob("b.xml")).read_text()

    assert "plain attribute" in siafs(three, "set", 1, "rating=9").stderr
    assert shown(three, 1, "attributes")[0]["rating"] == 9
    siafs(three, "set", 1, "person=", "favourite=", "rating=")
    assert shown(three, 1, "people", "favourite", "rating") == [[], False, None]
    siafs(three, "fsck", "--deep")


@pytest.mark.postgres
def test_the_rating_is_the_owners_then_a_sidecars_then_the_pictures(three, tmp_path):
    import_into(three, write_file(tmp_path / "card" / "a.xmp", xmp_text()))
    with three.committing() as commit:
        commit.add(VersionReread(1, 1, 1, {"rating": 2}))
        commit.add(VersionReread(1, 4, 4, {"rating": 5}))
    assert (found(three, "rating:5"), found(three, "rating:2"), shown(three, 1, "rating")) == ("a", "", [5])
    siafs(three, "set", 1, "rating=")
    assert (found(three, "rating:1.."), shown(three, 1, "rating")) == ("", [None])


def test_attributes_with_those_names_keep_working(three):
    siafs(three, "set", 1, "rating:integer=8", "person:text=Clerk", "folder=12")
    assert "plain attribute" in siafs(three, "set", 2, "rating=excellent").stderr
    siafs(three, "set", 3, "rating=9")
    expected = {
        "rating:>7": "ac",
        "rating:excellent": "b",
        "person:clerk": "a",
        "folder:12": "a",
        "folder:>9": "a",
    }
    assert {query: found(three, query) for query in expected} == expected
    siafs(three, "set", 1, "rating=3")
    assert shown(three, 1, "rating", "attributes") == [3, {"folder": 12, "person": "Clerk", "rating": 3}]


def test_a_csv_sets_them_and_an_unchanged_listing_chooses_nothing(three, tmp_path):
    siafs(
        three, "set", "--csv", write_file(tmp_path / "e.csv", "ref;People;Favourite;Rating\n1;Aunt;TRUE;5\n")
    )
    assert shown(three, 1, "people", "favourite", "rating") == [["Aunt"], True, 5]
    siafs(three, "export", tmp_path / "list.csv", "--format", "csv")
    head = three.head()
    siafs(three, "set", "--csv", tmp_path / "list.csv")
    assert three.head() == head


def test_no_file_overrules_the_owner_not_even_a_removal(three):
    with three.committing() as commit:
        category = ensure_category(commit, ["Lake"])
        for photo in (1, 2, 3):
            classify_by_files(commit, photo, category)
    siafs(three, "set", 1, "favourite=no", "person=")
    siafs(three, "category", "remove", "Lake", 1)
    siafs(three, "category", "add", "Lake", 2)
    with three.committing() as commit:
        for photo in (1, 2):
            label_by_files(commit, photo, favourite=True, people=["Aunt"])
        classify_by_files(commit, 1, category)
        unclassify_by_files(commit, 2, category)
        unclassify_by_files(commit, 3, category)
    assert [found(three, query) for query in ("is:favourite", "person:aunt", "category:Lake")] == ["b"] * 3


def test_only_a_ref_publishes_a_locked_photo(three):
    with three.committing() as commit:
        commit.add(PhotoLabelled(2, locked=True))
    for query in ("date:2014", "is:locked", "seq:2"):
        assert "locked folder" in siafs(three, "publish", "--query", query).stderr
    assert found(three, "is:published") == "ac"
    siafs(three, "publish", 2)
    assert found(three, "is:published") == "abc"


@pytest.mark.postgres
def test_bookkeeping_is_kept_but_is_no_photo(three):
    siafs(three, "redate", 3, "2001-02-03")
    with three.committing() as commit:
        for photo in (2, 3):
            commit.add(replace(filing_of(commit.state.photo(photo)), bookkeeping="card index"))
    assert [found(three, query) for query in ("", "camera:nikon", "-is:published", "is:bookkeeping")] == [
        *"aaa",
        "cb",
    ]
    assert siafs_json(three, "status", status=None)[0]["photos"] == 1
    assert [photo["id"] for photo in client_of(three).get("/api/v1/photos").json["items"]] == [1]
    disk = Disk(three)
    for view in ("by-date", "by-camera/Nikon D70"):
        assert [path for path in disk.contents(view) if ".metadata" not in path] == [
            *("2014", "2014/2014_08_12", "2014/2014_08_12/a.jpg")
        ]
        assert not disk.exists(f"{view}/2014/2014_08_12/b.jpg")
    assert disk.exists("versions/2001/2001_02_03/c.v1.jpg")
    disk.stop()
    assert "c.jpg" in siafs(three, "filemap").stdout


@pytest.mark.postgres
def test_a_month_or_a_year_is_a_date(three):
    siafs(three, "redate", 1, "1965-07")
    siafs(three, "redate", 2, "--to", "1965")
    siafs(three, "redate", 3, "1965-01-01")
    assert shown(three, 1, "date", "date_precision", "captured") == ["1965-07-01", "month", None]
    assert "1965, from given" in siafs(three, "show", 2).stdout
    expected = {
        "date:1965": "bca",
        "date:1965-07": "a",
        "date:1965-01": "c",
        "date:1965-07-01": "",
        "-date:1965-01": "ba",
    }
    assert {query: found(three, query) for query in expected} == expected
    pages = client_of(three)
    assert ">July 1965</a>" in pages.get("/photos/1").text
    assert '<time datetime="1965">1965</time></h3>' in pages.get("/").text
    siafs(three, "redate", 1, "--shift", "+1y")
    assert shown(three, 1, "date", "date_precision") == ["1966-07-01", "month"]


def test_the_api_sets_them(three):
    client = client_of(three)
    labels = {"people": ["Aunt"], "favourite": True, "rating": 3}
    assert labels.items() <= client.patch("/api/v1/photos/1", json=labels).json.items()
    for wrong in ({"rating": 6}, {"rating": "3"}, {"people": "Aunt"}, {"favourite": 1}):
        assert client.patch("/api/v1/photos/1", json=wrong).status_code == 400
    assert client.patch("/api/v1/photos/1", json={"rating": None}).json["rating"] is None


def test_they_come_back_from_the_csv_files(three):
    siafs(three, "set", 1, "person=Aunt", "person=Uncle", "favourite=yes", "rating=")
    siafs(three, "redate", 1, "1965-07")
    siafs(three, "category", "add", "Lake", 1, 2)
    siafs(three, "category", "remove", "Lake", 1)
    siafs(three, "join", 2, 3)
    labels = three.root, 1, "people", "favourite", "date_precision"
    before = shown(*labels), shown(three, 2, "files")
    with three.reading() as session:
        chosen = session.run_sql("SELECT * FROM labels").fetchall()
    lose_journal(three)
    assert rebuild_from_csv(three.root).problems == []
    assert (shown(*labels), shown(three.root, 2, "files")) == before
    with Repository(three.root) as repo, repo.reading() as session:
        assert session.run_sql("SELECT * FROM labels").fetchall() == chosen


@pytest.mark.postgres
def test_the_attributes_that_came_with_a_label_follow_it(three):
    siafs(three, "set", 1, "person=Aunt", "favorite=yes", "rating=4")
    siafs(three, "set", 2, "rating=4")
    siafs(three, "set", 2, "rating=excellent")
    describe_photo(three, 1, people=["Uncle"], favourite=False, rating=2)
    describe_photo(three, 2, rating=2)
    assert shown(three, 1, "attributes") == [{"person": "Uncle", "rating": 2}]
    assert shown(three, 2, "attributes") == [{"rating": "excellent"}]
    siafs(three, "set", 1, "people=Cousin")
    assert [found(three, each) for each in ("person:Aunt", "person:Uncle", "rating:4")] == ["", "", ""]
