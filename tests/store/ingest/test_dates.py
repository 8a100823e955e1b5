import json
import time
from datetime import UTC, date, datetime, timedelta

import pytest

from store.core.catalog.reads.held import held_files
from store.ingest.commit import take_in
from store.ingest.content import Staged
from store.ingest.examine.examination import examine_staged
from store.ingest.model import IncomingFile
from tests.support.archives import dated_paths, import_into, siafs, siafs_json, write_file, write_jpeg
from tests.support.photos import arrive, facts, said
from tests.support.programs import require
from tests.support.sidecars import movie_bytes, raw_bytes, xmp_text
from tests.support.systems import skip_on_windows


def dating(repo):
    return {file["name"]: (file["date"], file["date_source"]) for file in siafs_json(repo, "find")}


@pytest.fixture(params=["Pacific/Kiritimati", "America/Los_Angeles"])
def far_zone(request):
    skip_on_windows("a process on Windows cannot change its time zone")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", request.param)
        time.tzset()
        yield
    time.tzset()


def test_dates_are_taken_in_order_of_trust(repo, tmp_path):
    folder, modified = tmp_path / "in", "2021-06-15T12:00"
    write_jpeg(folder / "a 2019-05-21.jpg", modified=modified, captured="1871:03:04 10:00:00")
    for stem, captured in ("a 2019-05-21", "1871-03-04T10:00:00"), ("b 2019-05-21", "2018-02-03T04:05:06"):
        write_file(folder / f"{stem}.xmp", xmp_text(captured), modified)
    for name in ("b 2019-05-21.jpg", "IMG-20200307-WA0001.jpg", "Screenshot 2019-05-21 at 10.45.52.jpg"):
        write_jpeg(folder / name, modified=modified, captured=None)
    write_jpeg(folder / "zero.jpg", modified=modified, captured="0000:00:00 00:00:00")
    write_jpeg(folder / "month.jpg", modified=modified, captured="2004:103:01 10:00:00")
    write_jpeg(folder / "reset.jpg", modified="1980-01-01", captured=None)
    import_into(repo, folder)
    assert dating(repo) == {
        "a 2019-05-21.jpg": ("1871-03-04", "capture"),
        "a 2019-05-21.xmp": ("1871-03-04", "capture"),
        "b 2019-05-21.jpg": ("2018-02-03", "sidecar"),
        "b 2019-05-21.xmp": ("2018-02-03", "sidecar"),
        "IMG-20200307-WA0001.jpg": ("2020-03-07", "name"),
        "Screenshot 2019-05-21 at 10.45.52.jpg": ("2019-05-21", "name"),
        "zero.jpg": ("2021-06-15", "file"),
        "month.jpg": ("2021-06-15", "file"),
        "reset.jpg": (date.today().isoformat(), "today"),
    }
    assert (
        "from name: the date in the name"
        in siafs(repo, "show", "by-date/2020/2020_03_07/IMG-20200307-WA0001.jpg").stdout
    )


@pytest.mark.usefixtures("far_zone")
def test_the_hosts_zone_never_changes_a_captured_day(repo, tmp_path):
    import_into(
        repo,
        *(write_jpeg(tmp_path / f"{hour}.jpg", captured=f"2014:08:12 {hour}:30:00") for hour in ("00", "23")),
    )
    assert set(dating(repo).values()) == {("2014-08-12", "capture")}


@pytest.mark.parametrize(
    ("modified", "status"),
    [
        ("2014-08-11T08:30", "added"),
        ("2014-08-11T07:30", "refused"),
        ("1970-01-01", "added"),
        ("1980-01-01", "added"),
        ((datetime.now(UTC) + timedelta(days=3)).date().isoformat(), "refused"),
    ],
    ids=["within the slack", "past the slack", "reset to 1970", "reset to 1980", "in the future"],
)
def test_capture_must_come_before_the_file_date_and_that_before_now(repo, tmp_path, modified, status):
    assert import_into(repo, write_jpeg(tmp_path / "a.jpg", modified=modified))[0].status == status


def test_a_refusal_names_the_dates_and_the_way_out_and_takes_the_sidecar_along(repo, tmp_path):
    write_jpeg(tmp_path / "in" / "a.jpg", modified="2010-05-05T12:00")
    write_file(tmp_path / "in" / "a.xmp", xmp_text())
    write_jpeg(tmp_path / "in" / "b.jpg")
    result = siafs(repo, "import", tmp_path / "in", status=1)
    assert all(
        part in result.stderr for part in ("a.jpg", "2014-08-12", "2010-05-05", "--use-file-date", "a.xmp")
    )
    assert list(dating(repo)) == ["b.jpg"]


@pytest.mark.parametrize("dash", "-_")
@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ("use-date=2014.07.12", ("2014-07-12", "given")),
        ("use-date=18870102", ("1887-01-02", "given")),
        ("use-file-date", ("2010-05-05", "file")),
        ("use-date-today", (date.today().isoformat(), "today")),
    ],
)
def test_overrides(repo, tmp_path, dash, option, expected):
    siafs(
        repo,
        "import",
        write_jpeg(tmp_path / "a.jpg", modified="2010-05-05T12:00"),
        "--" + option.replace("-", dash),
    )
    assert dating(repo) == {"a.jpg": expected}


@pytest.mark.parametrize("order", [("x.nef", "x.jpg"), ("x.jpg", "x.nef")], ids=" ".join)
def test_one_override_serves_the_whole_set(repo, tmp_path, order):
    write_file(tmp_path / "x.nef", raw_bytes(1), "2010-05-05T12:00")
    write_jpeg(tmp_path / "x.jpg", modified="2010-05-05T12:00")
    siafs(repo, "import", tmp_path / order[0], "--use-file-date")
    siafs(repo, "import", tmp_path / order[1])
    assert dating(repo) == dict.fromkeys(order, ("2010-05-05", "file"))


def test_a_makeshift_date_moves_no_photo_that_is_dated_better(repo, tmp_path):
    import_into(repo, *(write_jpeg(tmp_path / "in" / name) for name in ("a.jpg", "b.jpg")))
    siafs(repo, "redate", 2, "1987-06-14")
    write_file(tmp_path / "in" / "a.xmp", xmp_text())
    write_file(tmp_path / "in" / "b.nef", raw_bytes(1))
    siafs(repo, "import", tmp_path / "in", "--use-file-date")
    assert sorted(dating(repo).values()) == [("1987-06-14", "given")] * 2 + [("2014-08-12", "capture")] * 2


@pytest.mark.parametrize("captured", ["2014:08:12 10:00:00", None])
def test_a_sidecar_does_not_move_a_photo_to_the_day_of_its_last_edit(repo, tmp_path, captured):
    import_into(repo, write_jpeg(tmp_path / "x.jpg", modified="2014-08-12T12:00", captured=captured))
    before, edit = dating(repo)["x.jpg"], write_jpeg(tmp_path / "edit", captured=None)
    saved = IncomingFile(Staged(str(edit)), "x.jpg", "unmanaged/x.jpg", time.time_ns(), version_of=1)
    take_in(repo, examine_staged(repo, [saved]))
    import_into(repo, write_file(tmp_path / "x.xmp", xmp_text()))
    assert dating(repo) == {"x.jpg": before, "x.xmp": before}


@pytest.mark.parametrize(
    ("name", "captured"),
    [
        ("VID_20200307_213000.mp4", "2020-03-07T21:30:00"),
        ("VID_20200301_213000.mp4", "2020-03-08T05:31:10"),
        ("VID-20200307-WA0001.mp4", "2020-03-08T05:31:10"),
    ],
)
def test_a_video_in_utc_takes_the_wall_clock_from_its_name(repo, tmp_path, name, captured):
    import_into(repo, write_file(tmp_path / name, movie_bytes("2020-03-08T05:31:10")))
    (file,) = siafs_json(repo, "find")
    assert (file["date"], file["captured"], file["date_source"]) == (captured[:10], captured, "capture")


def test_a_factory_date_is_accepted_with_a_warning_and_can_be_found(repo, tmp_path):
    write_jpeg(tmp_path / "in" / "unset.jpg", captured="2000:01:01 00:03:10")
    write_jpeg(tmp_path / "in" / "party.jpg", captured="2015:01:01 00:03:10")
    assert siafs(repo, "import", tmp_path / "in").stderr.count("factory default") == 1
    assert dated_paths(repo, "is:factory-date") == ["2000/2000_01_01/unset.jpg"]


@pytest.mark.postgres
def test_an_only_copy_is_held_until_it_is_accepted(repo, tmp_path):
    source = write_jpeg(tmp_path / "a.jpg", modified="2010-05-05T12:00")
    for _ in range(2):
        (outcome,) = import_into(repo, source, only_copy=True, categories=(("Kept",),))
    assert (outcome.status, dating(repo)) == ("held", {})
    assert repo.objects.path(outcome.sha256).read_bytes() == source.read_bytes()
    assert [each["path"] for each in siafs_json(repo, "held")] == ["held/a.jpg"]
    siafs(repo, "held", "accept", "held/a.jpg", "--use-file-date")
    assert dated_paths(repo, "category:Kept") == ["2010/2010_05_05/a.jpg"]
    with repo.reading() as session:
        assert held_files(session) == []


@pytest.mark.corpus
@pytest.mark.usefixtures("far_zone")
@pytest.mark.parametrize(("exiftool", "share"), [("off", 0.92), ("on", 1)])
def test_real_files_land_on_their_day(repo, corpus, monkeypatch, exiftool, share):
    if exiftool == "on":
        require("exiftool")
    monkeypatch.setenv("SIAFS_EXIFTOOL", exiftool)
    folders = ("cameras", "phones", "raw", "video", "formats", "tiff", "orientation")
    siafs(repo, "import", *(corpus / folder for folder in folders))
    expected = [
        each
        for path, each in json.loads((corpus / "expected.json").read_bytes()).items()
        if path.startswith(folders)
    ]
    days = {file["sha256"]: file["date"] for file in siafs_json(repo, "find")}
    assert days.keys() == {each["sha256"] for each in expected}
    right = [days[each["sha256"]] == each["captured"][:10] for each in expected if each["captured"]]
    assert sum(right) >= share * len(right) > 0


SAN_FRANCISCO = {"latitude": 37.77, "longitude": -122.42}
IN_UTC = {"captured": "2024-03-11T05:30:05", "captured_is_utc": True}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ([said("/a/PXL_20240311_053000123.mp4", **IN_UTC, **SAN_FRANCISCO)], ("2024-03-10", "capture")),
        ([said("/a/20240311_053000.mp4", **IN_UTC, **SAN_FRANCISCO)], ("2024-03-11", "capture")),
        ([said("/a/x.jpg"), said("/a/x.jpg.json", **IN_UTC, **SAN_FRANCISCO)], ("2024-03-10", "sidecar")),
        ([said("/a/x.mp4", **IN_UTC), said("/a/x.SRT", "2024-03-10T22:30:05")], ("2024-03-10", "sidecar")),
        ([said("/a/x.jpg", "1965-07-01T00:00:00", captured_precision="month")], ("1965-07", "capture")),
        ([said("/a/Car_2019-02-19.pdf", **IN_UTC, captured_is_weak=True)], ("2019-02-19", "name")),
        ([said("/a/Car.pdf", **IN_UTC, captured_is_weak=True)], ("2024-03-11", "capture")),
        ([said("/a/2013 Birthday/scan.jpg")], ("2013", "folder")),
        ([said("/a/2025 Garden/scan.jpg")], ("2025-06-01", "file")),
        ([said("/a/2013 Birthday/x.jpg", "2014-01-03T10:00:00")], ("2014-01-03", "capture")),
        ([said("/a/2013/x.jpg", data="x"), said("/a/2013-08-15/y.jpg", data="x")], ("2013-08-15", "folder")),
    ],
    ids=lambda each: each[-1][0] if isinstance(each, list) else "",
)
def test_local_days_periods_and_folders(repo, files, expected):
    arrive(repo, *files)
    assert facts(repo, "date", "date_source") == [expected]


def test_the_capture_date_can_overrule_a_file_date_in_the_future(repo, tmp_path):
    write_jpeg(tmp_path / "in" / "a.jpg", modified="2099-01-01")
    write_jpeg(tmp_path / "in" / "b.jpg", modified="2099-01-01", captured=None)
    siafs(repo, "import", tmp_path / "in", "--use-capture-date")
    assert dating(repo) == {"a.jpg": ("2014-08-12", "capture"), "b.jpg": (date.today().isoformat(), "today")}


def test_an_unreadable_date_and_a_picture_that_is_none_get_a_warning(repo, tmp_path):
    write_jpeg(tmp_path / "in" / "a.jpg", captured="2015:103:03 10:00:00")
    write_file(tmp_path / "in" / "b.jpg", bytes(100))
    said_of_a, said_of_b = (each.warnings[0] for each in import_into(repo, tmp_path / "in"))
    assert "2015:103:03" in said_of_a
    assert "no picture" in said_of_b


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (said("/a/1987 Christmas.jpg"), ("1987", "name")),
        (said("/a/2025 Christmas.jpg"), ("2025-06-01", "file")),
        (said("/1987-12-24/1987 Christmas.jpg"), ("1987-12-24", "folder")),
        (said("/a/2019-03 Statement.pdf", "2021-05-05T10:00:00", captured_is_weak=True), ("2019-03", "name")),
        (said("/a/2021 Report.pdf", "2021-05-05T10:00:00", captured_is_weak=True), ("2021-05-05", "capture")),
    ],
    ids=lambda each: each[0],
)
def test_a_period_that_leads_a_name_beats_a_weak_date_outside_it(repo, file, expected):
    arrive(repo, file)
    assert facts(repo, "date", "date_source") == [expected]
