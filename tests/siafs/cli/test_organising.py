"""Categories, documents, dates and the trash, through their commands."""

import pytest

from store.core.catalog.reads import documents, working
from store.core.catalog.reads.categories import category_at, category_entries
from store.core.journal.records import WorkingRemoved
from tests.support.archives import dated_paths, siafs, siafs_json, write_file, write_jpeg
from tests.support.sidecars import xmp_text

pytestmark = pytest.mark.postgres


@pytest.fixture
def two_photos(repo, tmp_path):
    """Sequence numbers 1 and 2, both named x.jpg."""
    for day in (12, 13):
        siafs(repo, "import", write_jpeg(tmp_path / str(day) / "x.jpg", captured=f"2014:08:{day} 23:00:00"))
    return repo


def tree(repo):
    return {each["path"]: each["photos"] for each in siafs_json(repo, "category", "tree")}


def names_in(repo, path):
    with repo.reading() as session:
        return [each.name for each in category_entries(session, category_at(session, path.split("/")).id)]


def working_paths(repo, seq):
    return siafs_json(repo, "show", seq)[0]["working_paths"]


def test_names_in_a_category_are_unique_and_stay(two_photos, tmp_path):
    repo = two_photos
    siafs(repo, "category", "add", "A/B", 1, 2)
    siafs(repo, "category", "remove", "a/b", 1)
    siafs(repo, "import", write_file(tmp_path / "13" / "x.xmp", xmp_text()))
    assert names_in(repo, "A/B") == ["x_2.jpg", "x_2.xmp"]
    assert siafs_json(repo, "show", "by-category/A/B/x_2.jpg")[0]["seq"] == 2


def test_categories_move_rename_merge_and_go(two_photos):
    repo = two_photos
    siafs(repo, "category", "add", "Holidays/Itlay", 1)
    siafs(repo, "category", "add", "Italy", 2)
    siafs(repo, "category", "rename", "Holidays/Itlay", "Italy")
    siafs(repo, "category", "move", "Italy", "Travel")
    siafs(repo, "category", "merge", "Holidays", "Travel")
    assert tree(repo) == {"Travel": 0, "Travel/Italy": 2}
    assert (len(dated_paths(repo, "travel")), dated_paths(repo, "holidays")) == (2, [])
    siafs(repo, "category", "remove", "Travel")
    assert (tree(repo), len(dated_paths(repo)), dated_paths(repo, "italy")) == ({}, 2, [])


def test_the_log_follows_a_photos_categories_under_their_names_of_the_time(two_photos):
    for words in (
        "add Trips/Itlay 1",
        "add Other 2",
        "rename Trips/Itlay Italy",
        "rename Other Elsewhere",
        "move Trips Private",
        "merge Private/Trips/Italy Elsewhere",
        "rename Private Secret",
        "remove Elsewhere",
    ):
        siafs(two_photos, "category", *words.split())
    assert [each["summary"] for each in siafs_json(two_photos, "log", 1)][4:] == [
        "put in Trips/Itlay",
        "the category Trips/Itlay was renamed to Trips/Italy",
        "the category Trips was moved to Private/Trips",
        "left Private/Trips/Italy, which was removed or merged into another category",
        "put in Elsewhere",
        "left Elsewhere, which was removed or merged into another category",
    ]


@pytest.mark.parametrize(
    "arguments", [("move", "A", "A/B"), ("move", "A", "A"), ("merge", "A", "A/B"), ("rename", "A", "A/B/C")]
)
def test_cycles_are_refused(repo, arguments):
    siafs(repo, "category", "add", "A/B")
    assert "cycle" in siafs(repo, "category", *arguments, status=1).stderr
    assert list(tree(repo)) == ["A", "A/B"]


def test_nesting_past_the_limit_is_refused(repo):
    assert "32 deep" in siafs(repo, "category", "add", "a/" * 5000, status=1).stderr


def test_pages_are_in_natural_order_across_imports_and_a_blank_may_repeat(repo, tmp_path):
    for names in (["p10.jpg", "p2.jpg"], ["p3.jpg", "p1.jpg"], []):
        for name in names:
            write_jpeg(tmp_path / "scans" / name, seed="blank" if name in ("p3.jpg", "p10.jpg") else name)
        siafs(repo, "import", tmp_path / "scans", "--document", "Town/Minutes")
    with repo.reading() as session:
        pages = documents.pages(session, document=1)
    assert [(page.position, page.name) for page in pages] == [
        (1, "p1.jpg"),
        (2, "p2.jpg"),
        (3, "p3.jpg"),
        (4, "p10.jpg"),
    ]
    assert pages[2].file == pages[3].file
    assert siafs_json(repo, "show", "by-document/Town/Minutes/0002_p2.jpg")[0]["name"] == "p2.jpg"


def test_redate_to_a_taken_name_and_back(two_photos):
    repo = two_photos
    siafs(repo, "redate", 1, "2014.08.13")
    assert dated_paths(repo) == ["2014/2014_08_13/x.jpg", "2014/2014_08_13/x_2.jpg"]
    assert working_paths(repo, 1) == ["unmanaged/2014/2014_08_13/x_2.jpg"]
    assert siafs_json(repo, "show", "versions/2014/2014_08_13/x_2.v1.jpg")[0]["date_source"] == "given"
    with repo.reading() as session:
        assert working.entry_at(session, ["2014", "2014_08_12"]) is None


def test_shifts_add_up(two_photos):
    repo = two_photos
    siafs(repo, "redate", "--query", "date:2014-08-13", "--shift", "+1h30m")
    siafs(repo, "redate", 2, "-1y")
    assert [file["captured"] for file in siafs_json(repo, "find")] == [
        "2013-08-14T00:30:00",
        "2014-08-12T23:00:00",
    ]
    assert "not a shift" in siafs(repo, "redate", 1, "--shift", "soon", status=2).stderr
    assert "shifted from" in siafs(repo, "log", 2).stdout


def test_the_trash_hides_and_gives_back(two_photos):
    repo = two_photos
    siafs(repo, "category", "add", "A", 1)
    siafs(repo, "trash", 1)
    assert (dated_paths(repo), names_in(repo, "A"), working_paths(repo, 1)) == (
        ["2014/2014_08_13/x.jpg"],
        [],
        [],
    )
    assert [file["seq"] for file in siafs_json(repo, "trash", "--list")] == [1]
    siafs(repo, "refresh")
    assert working_paths(repo, 1) == []
    siafs(repo, "trash", "--restore", 1)
    assert (names_in(repo, "A"), working_paths(repo, 1)) == (["x.jpg"], ["unmanaged/2014/2014_08_12/x.jpg"])


def test_refresh_brings_back_what_was_asked_for(two_photos):
    repo = two_photos
    with repo.committing() as commit:
        for file_id in (1, 2):
            commit.add(WorkingRemoved(working.entries_of_file(commit.session, file_id)[0].entry))
    assert siafs_json(repo, "refresh", "unmanaged/2014/2014_08_13") == [
        {"refreshed": ["unmanaged/2014/2014_08_13/x.jpg"]}
    ]
    assert siafs_json(repo, "refresh") == [{"refreshed": ["unmanaged/2014/2014_08_12/x.jpg"]}]
    siafs(repo, "refresh", "unmanaged/never/there.jpg", status=1)
