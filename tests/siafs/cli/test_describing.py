import pytest

from store.library.attributes import set_attribute_value
from tests.support.archives import dated_paths, import_into, siafs, siafs_json, write_file, write_jpeg


@pytest.fixture
def photos(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "in/a.jpg"), write_jpeg(tmp_path / "in/b.jpg"))
    return repo


def shown(repo, ref=1):
    return siafs_json(repo, "show", ref)[0]


def test_attributes_take_the_type_they_plainly_have_or_are_given(photos):
    words = [
        "frame=14",
        "box=007",
        "ratio=1.5",
        "glass=TRUE",
        "code:text=12",
        "seen:date=7 May 1876",
        "dc:source=a=b",
    ]
    siafs(photos, "set", 1, "title=Paraćin", *words, "odd=2014-13-45")
    assert shown(photos)["title"] == "Paraćin"
    assert shown(photos)["attributes"] == {
        "frame": 14,
        "box": "007",
        "ratio": 1.5,
        "glass": True,
        "code": "12",
        "seen": "1876-05-07",
        "dc:source": "a=b",
        "odd": "2014-13-45",
    }
    assert len(dated_paths(photos, "paracin frame:>9")) == 1


def test_lists_keep_their_order_and_a_file_has_its_own_attributes(photos):
    siafs(photos, "set", 1, "--file", "step=scan", "step=dust", "title=Left half")
    siafs(photos, "set", 1, "--file", "STEP+=crop", "title=")
    siafs(photos, "set", 1, "step[]=3")
    assert shown(photos)["file_attributes"] == {"step": ["scan", "dust", "crop"]}
    assert shown(photos)["attributes"] == {"step": [3]}


def test_python_values_keep_their_types(photos):
    given = {"a": "12", "b": [1, 2.5], "c": False}
    with photos.committing() as commit:
        for name, value in given.items():
            set_attribute_value(commit, 1, name, value)
    assert shown(photos)["attributes"] == given


def test_a_query_sets_every_match_and_the_log_shows_it_once(photos):
    command = ("set", "--query", "date:2014", "film=Agfa")
    assert [siafs_json(photos, *command)[0]["changed"] for _ in range(2)] == [2, 0]
    assert siafs(photos, "log", 2).stdout.count("Agfa") == 1


@pytest.mark.parametrize(
    "words", [[1, "title=x", "n:integer=many"], [1, 99, "title=x"], [1, "title=x", "title=y"]]
)
def test_a_wrong_edit_changes_nothing(photos, words):
    siafs(photos, "set", *words, status=1)
    assert shown(photos)["title"] is None


def test_a_csv_edits_many_photos_and_empty_cells_leave_values_alone(photos, tmp_path):
    siafs(photos, "set", 2, "title=Kept")
    text = (
        "Edits\r\nREF;Title;Step;Step;Size:number\r\n1;Café;a;b;1,5\r\nby-date/2014/2014_08_12/b.jpg;;c;;\r\n"
    )
    table = write_file(tmp_path / "edits.csv", text.encode("cp1252"))
    siafs(photos, "set", "--csv", table)
    assert (shown(photos)["title"], shown(photos)["attributes"]) == (
        "Café",
        {"Step": ["a", "b"], "Size": 1.5},
    )
    assert (shown(photos, 2)["title"], shown(photos, 2)["attributes"]) == ("Kept", {"Step": ["c"]})
    siafs(photos, "set", "--csv", table, "--clear-empty")
    assert shown(photos, 2)["title"] is None


@pytest.mark.parametrize("row", ["99,b,1", "2,b,many", "1,other,1", ",b,1", "2,b,1,extra"])
def test_one_wrong_row_stops_a_bulk_edit(photos, tmp_path, row):
    table = write_file(tmp_path / "edits.csv", f"ref,title,n:integer\n1,a,1\n{row}\n")
    assert "edits.csv, line 3" in siafs(photos, "set", "--csv", table, status=1).stderr
    assert shown(photos)["title"] is None


@pytest.mark.postgres
def test_people_have_roles_and_an_order(photos):
    siafs(photos, "author", "add", 1, 2, "Groman")
    siafs(photos, "author", "add", 1, "groman", "--role", "Scanner")
    siafs(photos, "author", "add", 1, "Museum", "--role", "scanner", "--position", 1)
    siafs(photos, "author", "rename", "GROMAN", "I. V. Groman")
    siafs(photos, "author", "remove", 1, "i. v. groman", "--role", "photographer")
    siafs(photos, "author", "remove", 2, "Museum", status=1)
    assert [each["person"] for each in siafs_json(photos, "author", "list", 1)] == ["Museum", "I. V. Groman"]
    assert [each["photos"] for each in siafs_json(photos, "author", "list")] == [1, 1, 1]


def test_an_instance_joins_its_photo_whatever_its_own_date(photos, tmp_path):
    detail = write_jpeg(tmp_path / "a.jpg", captured="2099:01:01 10:00:00")
    for _ in range(2):
        siafs(photos, "instance", "add", 1, detail, "--type", "Detail")
    listed = siafs_json(photos, "instance", "list", 1)
    assert [(each["type"], each["format"]) for each in listed] == [
        ("original", "image/jpeg"),
        ("detail", "image/jpeg"),
    ]
    assert shown(photos, listed[1]["seq"])["date"] == "2014-08-12"
    assert "another photo" in siafs(photos, "instance", "add", 2, detail, "--type", "rescan", status=1).stderr
