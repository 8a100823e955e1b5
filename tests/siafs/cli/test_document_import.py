import json

import pytest

from tests.support.archives import dated_paths, siafs, siafs_json, write_file, write_jpeg
from tests.support.logbooks import (
    LOG,
    MUSEUM,
    another_archive,
    exported,
    exported_rows,
    import_tree,
    page_names,
    shown,
    write_logbook,
    write_pairs,
)


def assert_round_trip(archive, tmp_path):
    flat, nested = exported(archive), exported(archive, "json")
    for name, data in (("all.csv", flat), ("all.json", nested)):
        other = another_archive(tmp_path / f"from-{name}")
        import_tree(other, write_file(tmp_path / "out" / name, data))
        assert (exported(other), exported(other, "json")) == (flat, nested)


def test_pages_are_filed_under_the_documents_date_whatever_the_scanner_says(repo, tmp_path):
    write_jpeg(write_logbook(tmp_path / "log", pages=[]) / "p1.jpg", captured="2099:01:01 10:00:00")
    write_file(tmp_path / "log/p1.xmp", "<x:xmpmeta xmlns:x='adobe:ns:meta/'/>")
    import_tree(repo, tmp_path / "log")
    files = siafs_json(repo, "find", "region:antarctic", "platform:Astrolabe")
    assert [(f["name"], f["date"], f["date_source"]) for f in files] == [
        (name, "1837-09-07", "document") for name in ("p1.jpg", "p1.xmp")
    ]


def test_one_blank_page_may_occur_twice(repo, tmp_path):
    log = write_logbook(tmp_path / "log", pages=["p2.jpg"])
    for name in ("p1.jpg", "p10.jpg"):
        write_jpeg(log / name, seed="blank")
    import_tree(repo, log)
    first, _, last = shown(repo)["pages"]
    assert (first["sha256"], last["file_name"]) == (last["sha256"], "p10.jpg")
    assert first["image_id"] != last["image_id"]


def test_importing_again_changes_nothing_and_keeps_edits(repo, tmp_path):
    log = write_logbook(tmp_path / "log")
    import_tree(repo, log)
    siafs(repo, "document", "reorder", "LOG-1", "p10.jpg")
    siafs(repo, "document", "set", "LOG-1", "title=First voyage")
    head = repo.head()
    import_tree(repo, log)
    assert repo.head() == head
    write_jpeg(log / "p0.jpg")
    import_tree(repo, log)
    assert page_names(repo, "First voyage") == ["p10.jpg", "p1.jpg", "p2.jpg", "p0.jpg"]


def test_missing_fields_are_reported_and_can_be_supplied_later(repo, tmp_path):
    log = write_logbook(tmp_path / "log", {"platform.name": "Astrolabe"})
    report = import_tree(repo, log)
    assert [notice["code"] for notice in report["notices"]] == ["missing-field"] * 6
    assert report["scans_added"] == 3
    write_pairs(log / "metadata.csv", MUSEUM | LOG)
    assert import_tree(repo, log)["notices"] == []
    (document,) = siafs_json(repo, "document", "list")
    assert (document["institution"], document["pages"]) == (MUSEUM["archive.name"], 3)
    assert {path[:15] for path in dated_paths(repo)} == {"1837/1837_09_07"}


def test_an_ambiguous_date_fails_but_the_scans_are_archived(repo, tmp_path):
    log = write_logbook(tmp_path / "log", MUSEUM | LOG | {"document.start_date": "06/09/1837"})
    assert "metadata.csv, line 8" in siafs(repo, "document", "import", log, status=1).stderr
    assert len(dated_paths(repo)) == 3
    import_tree(repo, log, "--date-order", "month-first")
    assert {path[:15] for path in dated_paths(repo)} == {"1837/1837_06_09"}


def test_folders_of_one_name_are_separate_documents(repo, tmp_path):
    for ship in ("a", "b"):
        write_jpeg(tmp_path / ship / "log/blank.jpg", seed="blank")
        write_jpeg(tmp_path / ship / "log/p1.jpg")
    for ship in ("a", "b", "b", "a"):
        import_tree(repo, tmp_path / ship)
    documents = siafs_json(repo, "document", "list")
    assert [(each["title"], each["pages"]) for each in documents] == [("log", 2), ("log (2)", 2)]


def test_a_dry_run_changes_nothing(repo, tmp_path):
    head = repo.head()
    assert import_tree(repo, write_logbook(tmp_path / "log"), "--dry-run")["pages"] == 3
    assert repo.head() == head


@pytest.mark.postgres
def test_both_formats_carry_everything(repo, tmp_path):
    tree = tmp_path / "tree"
    write_pairs(tree / "metadata.csv", MUSEUM)
    write_logbook(
        tree / "a", LOG | {"document.pages": "=1+1", "scanner.model": "X", "platform.compass_units": "?"}
    )
    write_logbook(tree / "b", {"archive.notes": "Box 5\nright", "document.start_date": "1883"}, [])
    write_file(
        tree / "a/pages.csv",
        "file_name;local_start_date;local_time_zone;time_after_image_start;latitude;wind_speed_indicator\n"
        "p2.jpg;18370908;-03:30;4:00;-47,5;yes\np2.jpg;18370908;-03:30;8:00;;no\n",
    )
    import_tree(repo, tree)
    rows = exported_rows(repo)
    assert [row["archive.notes"] for row in rows] == ["Box 5\nright", *["Box 4, left"] * 4]
    assert (rows[2]["observation.ut1_datetime"], rows[2]["document.pages"]) == (
        "1837-09-08T07:30:00",
        "'=1+1",
    )
    assert len(json.loads(exported(repo, "json"))["institutions"]) == 1
    assert_round_trip(repo, tmp_path)


def test_documents_survive_a_rebuild(tmp_path):
    archive = another_archive(tmp_path / "other")
    import_tree(archive, write_logbook(tmp_path / "log"))
    siafs(archive, "document", "reorder", "LOG-1", "3")
    before = exported(archive)
    (archive / "catalog.db").unlink()
    assert exported(archive) == before


def test_a_catalog_and_its_scans_may_come_in_either_order(repo, tmp_path):
    log = write_logbook(tmp_path / "in/log", pages=["p1.jpg"])
    row = MUSEUM | LOG | {"file_path": "x/p1.jpg", "uuid": "ab" * 16}
    catalog = write_file(tmp_path / "out/c.json", json.dumps([row]))
    for archive, paths in ((repo, [log, catalog]), (another_archive(tmp_path / "other"), [catalog, log])):
        for path in paths:
            import_tree(archive, path)
        assert [(page["image_id"], page["seq"]) for page in shown(archive)["pages"]] == [("ab" * 16, 1)]


def test_an_export_with_scans_moves_a_document_whole(repo, tmp_path):
    import_tree(repo, write_logbook(tmp_path / "log"))
    siafs(repo, "document", "export", "-o", tmp_path / "out/catalog.json", "--scans")
    other = another_archive(tmp_path / "other")
    assert import_tree(other, tmp_path / "out")["scans_added"] == 3
    assert exported(other) == exported(repo)


@pytest.mark.corpus
@pytest.mark.parametrize(
    ("tree", "documents", "pages"), [("key-value", 3, 0), ("header-row", 1, 1), ("storis", 1, 20)]
)
def test_real_trees_import_and_make_the_round_trip(repo, corpus, tmp_path, tree, documents, pages):
    report = import_tree(repo, corpus / "logbooks" / tree)
    assert (report["documents"], report["pages"]) == (documents, pages)
    assert_round_trip(repo, tmp_path)


@pytest.mark.parametrize("master", ["p1.tif", "TIFF/p1.tif"])
def test_one_page_in_two_formats_is_one_page_with_both_files(repo, tmp_path, master):
    log = write_logbook(tmp_path / "log", pages=("p1.jpg", master, "p2.jpg", "annex/p1.png"))
    report = import_tree(repo, log)
    assert page_names(repo) == sorted(["annex/p1.png", master, "p2.jpg"], key=str.lower)
    assert (report["scans_added"], [n["code"] for n in report["notices"]]) == (4, ["same-page"])
    photos = {file["name"]: file["photo"] for file in siafs_json(repo, "find")}
    assert sorted(map(list(photos.values()).count, set(photos.values()))) == [1, 1, 2]
    assert_round_trip(repo, tmp_path)


def test_a_master_that_comes_later_adds_no_page_and_no_document(repo, tmp_path):
    write_jpeg(tmp_path / "log/p1.jpg")
    import_tree(repo, tmp_path / "log")
    write_jpeg(tmp_path / "log/p1.tif", seed="master")
    report = import_tree(repo, tmp_path / "log")
    assert (report["documents_added"], report["pages_added"], report["scans_added"]) == (0, 0, 1)
    assert page_names(repo, "log") == ["p1.jpg"]


def test_both_values_of_a_repeated_key_survive_the_exchange_formats(repo, tmp_path):
    write_file(tmp_path / "log/m.csv", "document.title,Log\ndocument.notes,torn\ndocument.notes,damp")
    import_tree(repo, tmp_path / "log")
    assert [shown(repo, "Log")[key] for key in ("notes", "notes_also")] == ["damp", "torn"]
    assert_round_trip(repo, tmp_path)
