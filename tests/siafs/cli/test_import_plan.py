import pytest

from tests.support.archives import dated_paths, jpeg_bytes, siafs, siafs_json, write_file, write_jpeg
from tests.support.exports import zip_bytes
from tests.support.sidecars import takeout_text


def test_a_dry_run_counts_photos_by_source_and_date(repo, tmp_path, monkeypatch):
    monkeypatch.setattr("store.ingest.gather.batches.BATCH_FILES", 2)
    for path in ("DCIM/100/a.jpg", "DCIM/100/a.tif", "DCIM/100/b.jpg", "#recycle/c.jpg"):
        write_jpeg(tmp_path / "in" / path)
    write_jpeg(tmp_path / "in/scans/d.jpg", captured=None)
    members = {"Takeout/Google Photos/Lake/e.jpg": jpeg_bytes(1), "Takeout/archive_browser.html": "<html>"}
    write_file(tmp_path / "in/part.zip", zip_bytes(members))
    [plan] = siafs_json(repo, "import", "--dry-run", tmp_path / "in")
    assert plan["photos_by_source"] == {"a camera card or phone": 2, "Google Takeout": 1, "folders": 1}
    assert (plan["photos"], plan["weakly_dated"], plan["bookkeeping"]) == (4, 1, 1)
    assert plan["skip_reasons"] == {"a recycle bin": 1}
    assert "Would add 4 photos" in siafs(repo, "import", "--dry-run", tmp_path / "in").stdout
    assert not dated_paths(repo)


def test_the_capture_date_can_overrule_the_sanity_check(repo, tmp_path):
    path = write_jpeg(tmp_path / "a.jpg", modified="2010-01-01T10:00")
    siafs(repo, "import", path, status=1)
    siafs(repo, "import", path, "--use-capture-date", "--use-file-date", status=2)
    siafs(repo, "import", path, "--use-capture-date")
    assert dated_paths(repo) == ["2014/2014_08_12/a.jpg"]


def test_only_a_sidecar_that_stays_alone_is_warned_of(repo, tmp_path, monkeypatch):
    monkeypatch.setattr("store.ingest.gather.batches.BATCH_FILES", 1)
    year = "Takeout/Google Photos/Photos from 2014"
    for name in ("a.jpg", "b.jpg"):
        about = f'{{"title": "{name}", "photoTakenTime": {{"timestamp": "1407837600"}}}}'
        write_file(tmp_path / "in/1" / year / f"{name}.json", about)
    write_jpeg(tmp_path / "in/2" / year / "a.jpg")
    [warning] = siafs_json(repo, "import", tmp_path / "in")[0]["warnings"]
    assert warning["path"].endswith("b.jpg.json")


@pytest.mark.postgres
def test_a_dry_run_reports_what_the_import_will_however_far_apart_the_files_are(repo, tmp_path, monkeypatch):
    monkeypatch.setattr("store.ingest.gather.batches.BATCH_FILES", 1)
    year = "Takeout/Google Photos/Photos from 2014"
    about = {
        f"{name}.json": takeout_text(name, "2014-08-12T10:00", trashed=name == "t.jpg")
        for name in ("a.jpg", "t.jpg", "old.jpg", "gone.jpg")
    }
    parts = [{"old.jpg": ""}, {"a.jpg": "", "t.jpg": "", "weak.jpg": ""}, about, {"a-edited.jpg": ""}]
    for number, files in enumerate(parts):
        members = {f"{year}/{name}": text or jpeg_bytes(name, captured=None) for name, text in files.items()}
        path = write_file(tmp_path / f"in/{number}.zip", zip_bytes(members))
        if not number:
            siafs(repo, "import", path)
    write_file(tmp_path / "in/Photos/Photo Details.csv", "imgName,originalCreationDate\nc.jpg,2015-01-02\n")
    write_jpeg(tmp_path / "in/Photos/c.jpg", captured=None)
    [plan] = siafs_json(repo, "import", "--dry-run", tmp_path / "in")
    assert (plan["photos"], plan["weakly_dated"], plan["trashed"], plan["bookkeeping"]) == (3, 1, 1, 2)
    assert len(dated_paths(repo)) == 1
    assert siafs_json(repo, "import", tmp_path / "in") == [plan | {"dry_run": False}]


def test_a_flood_of_one_warning_is_cut_short(repo, tmp_path):
    for name in map("{}.jpg".format, range(13)):
        write_file(tmp_path / f"in/{name}.json", takeout_text(name, "2014-08-12T10:00"))
    *named, rest = siafs(repo, "import", tmp_path / "in").stderr.splitlines()
    assert (len(named), "and 3 more" in rest) == (10, True)
