import pytest

from tests.support.archives import dated_paths, siafs, siafs_json, write_file
from tests.support.logbooks import LOG, MUSEUM, exported, import_tree, page_names, shown, write_logbook


@pytest.fixture
def logs(repo, tmp_path):
    write_logbook(tmp_path / "logs/1")
    second = {"document.id_within_archive": "LOG-2", "archive.notes": "Box 5"}
    write_logbook(tmp_path / "logs/2", MUSEUM | LOG | second, [])
    import_tree(repo, tmp_path / "logs")
    return repo


def test_pages_can_be_moved_sorted_and_removed(logs):
    siafs(logs, "document", "reorder", "LOG-1", "1", "--to", "3")
    assert page_names(logs) == ["p2.jpg", "p10.jpg", "p1.jpg"]
    siafs(logs, "document", "reorder", "LOG-1", "1", "1", status=1)
    siafs(logs, "document", "reorder", "LOG-1", "--natural")
    siafs(logs, "document", "remove", "LOG-1", "--page", "1")
    assert [(p["relative_order"], p["file_name"]) for p in shown(logs)["pages"]] == [
        (1, "p2.jpg"),
        (2, "p10.jpg"),
    ]
    siafs(logs, "document", "remove", "Musée de la Marine/LOG-1")
    assert (len(siafs_json(logs, "document", "list")), len(dated_paths(logs))) == (1, 3)


def test_a_new_start_date_moves_the_scans(logs):
    siafs(logs, "document", "set", "LOG-1", "start_date=April 1838")
    assert {path[:15] for path in dated_paths(logs)} == {"1838/1838_04_01"}


def test_a_field_of_the_institution_or_platform_changes_for_all_its_documents(logs):
    siafs(
        logs,
        "document",
        "set",
        "LOG-1",
        "archive.notes=Moved",
        "archive.host_country=",
        "compass_units=Degrees",
    )
    assert shown(logs, "LOG-2")["institution"] == {"name": "Musée de la Marine", "notes": "Moved"}
    assert shown(logs, "LOG-2")["platform"]["compass_units"] == "degrees"


@pytest.mark.parametrize(
    "change", ["start_date=06/09/1857", "title=log-2", "title=", "local_time_zone=1", "=x"]
)
def test_a_wrong_change_is_refused_whole(logs, change):
    before = exported(logs)
    siafs(logs, "document", "set", "LOG-1", "document.notes=x", change, status=1)
    assert exported(logs) == before


def test_observations_name_their_page_in_any_way_and_get_a_universal_time(logs, tmp_path):
    siafs(logs, "document", "set", "LOG-1", "--page", "1", "local_start_date=18370908", "local_time_zone=+2")
    page = shown(logs)["pages"][0]
    text = (
        "Noon positions\nImage ID;Ref;Document;Page;Time After Image Start;Latitude;Wind Speed Indicator;Sky\n"
        f"{page['image_id']};;;;120000;-47,5;yes;clear\n;{page['seq']};;;13:00\n;;LOG-1;p2.jpg;1:00\n;;;3;2:00\n"
    )
    command = (
        "observation",
        "import",
        write_file(tmp_path / "o.csv", text.encode("utf-16")),
        "--document",
        "LOG-1",
    )
    assert [siafs_json(logs, *command)[0]["changed"] for _ in range(2)] == [4, 0]
    siafs(logs, "observation", "remove", "LOG-1", "1", "13:00")
    first, *others = siafs_json(logs, "observation", "list")
    assert (first["ut1_datetime"], first["latitude"], first["sky"]) == ("1837-09-08T10:00:00", -47.5, "clear")
    assert (first["wind_speed_indicator"], [each["page"] for each in others]) == (True, [2, 3])


@pytest.mark.parametrize("row", ["9,1:00,5", "1,,5", "1,2:00,95", "1,noon,5", "1,1:00,6"])
def test_one_wrong_observation_stops_them_all(logs, tmp_path, row):
    table = write_file(tmp_path / "o.csv", f"page,time_after_image_start,latitude\n1,1:00,5\n{row}\n")
    assert (
        "o.csv, line 3" in siafs(logs, "observation", "import", table, "--document", "LOG-1", status=1).stderr
    )
    assert siafs_json(logs, "observation", "list") == []


def test_set_refuses_two_values_for_one_key(logs):
    refused = siafs(logs, "document", "set", "LOG-1", "notes=torn", "notes=damp", status=1)
    assert "given twice" in refused.stderr
