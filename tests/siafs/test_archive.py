import re
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import pytest

import siafs
from siafs import Archive, ImportReport
from tests.support.archives import jpeg_bytes, write_jpeg

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text("utf-8")


def test_the_documented_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_jpeg(tmp_path / "pictures" / "a.jpg")
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    assert "1 by-date/2014/2014_08_12/a.jpg" in capsys.readouterr().out
    with siafs.Archive("archive") as archive:
        assert archive.show(1)["attributes"] == {"film": "Portra 400", "prints": 2}
        assert [mirror["state"] for mirror in archive.status()["mirrors"]] == ["ok"]


def test_every_public_name_is_documented():
    names = [*siafs.__all__, *(name for name in vars(siafs.Archive) if not name.startswith("_"))]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", PAGE)] == []
    assert all(getattr(siafs, name) for name in siafs.__all__)


def test_photos_are_imported_changed_read_and_exported(tmp_path):
    with siafs.Archive.create(tmp_path / "archive") as archive:
        report = archive.import_files(
            write_jpeg(tmp_path / "a.jpg", 1), tmp_path / "no", categories="A", date="1901-02-03"
        )
        assert (report.added, report.ok, report.refused_files[0].path) == (
            1,
            False,
            (tmp_path / "no").as_posix(),
        )
        (file,) = archive.find("date:1901")
        archive.classify(file, "B/C")
        archive.redate(file.sha256[:8], date(1902, 3, 4))
        assert archive.revert(file, 1).categories == ["A", "B/C"]
        assert archive.log(1)[-1]["day"] == "1902-03-04"
        assert (archive.export(tmp_path / "out"), archive.sync()) == ([], [])
        with archive.open("by-date/1902/1902_03_04/a.jpg") as original:
            assert original.read() == (tmp_path / "out/1902/1902_03_04/a.jpg").read_bytes() == jpeg_bytes(1)
        with pytest.raises(siafs.NotFoundError):
            archive.show(2)
    with pytest.raises(siafs.NotAnArchiveError):
        siafs.Archive(tmp_path / "typo")


def test_imports_that_overlap_in_threads_leave_mirroring_and_the_xml_files_on(tmp_path, monkeypatch):
    """The first to begin is the first to end, while the second still runs."""
    entered = {name: threading.Event() for name in ("first", "second")}
    may_end = {name: threading.Event() for name in entered}
    count = ImportReport.count

    def count_when_allowed(report, outcome):
        if (name := Path(outcome.source).stem) in entered:
            entered[name].set()
            assert may_end[name].wait(60)
        count(report, outcome)

    monkeypatch.setattr(ImportReport, "count", count_when_allowed)
    with Archive.create(tmp_path / "archive") as archive, ThreadPoolExecutor() as threads:
        archive.add_mirror("usb", tmp_path / "usb")
        imports = {}
        for name in entered:
            imports[name] = threads.submit(archive.import_files, write_jpeg(tmp_path / f"{name}.jpg"))
            assert entered[name].wait(60)
        for name in entered:
            may_end[name].set()
            assert imports[name].result().added == 1
            assert archive.status()["mirrors"][0]["state"] == "ok"

        archive.describe(1, title="Afterwards")
        assert archive.status()["mirrors"][0]["state"] == "ok"
        assert any(b"Afterwards" in path.read_bytes() for path in archive.path.glob("metadata/**/*.xml"))
