import os
import sys

import pytest
from PIL import Image

from store.analysis import jobs
from store.analysis.database import open_results
from store.analysis.listing import remove_files
from store.analysis.recording import reset
from store.analysis.report.files import list_files
from store.analysis.run import pending_files, run_analysis
from store.analysis.tools.registry import add_tool
from store.base.errors import ConflictError, SiafsError
from tests.support.analysis import add, all_results, python_tool, rows, write_collection
from tests.support.faulty_modules import run_faulty_modules
from tests.support.tiffs import gradient, tiff_bytes


def by_name(results):
    return {os.path.basename(file["path"]): file for file in list_files(results)}


def test_adding_again_picks_up_only_what_is_new_or_changed(results, tmp_path):
    folder = write_collection(tmp_path / "nas", 2)
    (folder / ".DS_Store").touch()
    first = add(results, tmp_path)
    assert (first.added, first.scratch) == (4, 1)

    write_collection(tmp_path / "nas2", 1)
    (folder / "cut.tif").write_bytes(b"longer than before" * 10)
    again = add(results, folder, tmp_path / "nas2", folder / ".." / "nas" / "000.tif")
    assert (again.added, again.changed, again.known) == (3, 1, 4)
    assert remove_files(results, [folder]) == 4
    assert len(list(list_files(results))) == 3


def test_work_is_done_once_and_a_new_tool_runs_only_where_it_has_not(results, tmp_path):
    folder, calls = write_collection(tmp_path / "nas", 2), tmp_path / "calls"
    note = "open(sys.argv[2], 'a').write(sys.argv[3])"
    add(results, folder)
    add_tool(results, python_tool("first", note, str(calls), "1"))
    report = run_analysis(results, jobs=2)
    assert (report.analysed, report.duplicates, calls.read_text()) == (3, 1, "111")
    assert by_name(results)["copy.tif"]["duplicate_of"] == by_name(results)["000.tif"]["file"]
    assert run_analysis(results).files == 0

    add_tool(results, python_tool("second", note, str(calls), "2"))
    assert {module for module, _ in run_analysis(results).outcomes} == {"second"}
    assert calls.read_text() == "111222"

    before = all_results(results.path)
    reset(results)
    assert (pending_files(results), rows(results.path, "SELECT * FROM status")) == (4, [])
    run_analysis(results, jobs=1)
    assert all_results(results.path) == before
    assert not list(tmp_path.glob("results.db-*"))


def test_the_extension_is_judged_for_each_copy(results, tmp_path):
    Image.radial_gradient("L").save(tmp_path / "right.JPG", "JPEG")
    (tmp_path / "wrong.tif").write_bytes((tmp_path / "right.JPG").read_bytes())
    for name in ("zeroed.tif", "zeroed.dat"):
        (tmp_path / name).write_bytes(bytes(300))
    add(results, tmp_path)
    run_analysis(results, jobs=1)
    assert {
        name: (f["wrong_extension"], f["verdict"], f["picture"]) for name, f in by_name(results).items()
    } == {
        "right.JPG": (False, None, "ok"),
        "wrong.tif": (True, None, "ok"),
        "zeroed.tif": (True, "not well-formed", "damaged"),
        "zeroed.dat": (False, None, None),
    }


def test_a_crash_or_a_hang_costs_that_one_result(results, tmp_path, monkeypatch):
    folder = write_collection(tmp_path / "nas", 3)
    add(results, *sorted(folder.glob("0*")))
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "run_modules", run_faulty_modules)
        run_analysis(results, jobs=1, timeout=4)
    lost = "SELECT id, module, outcome FROM status JOIN files USING (md5) WHERE outcome != 'ok' ORDER BY id"
    assert rows(results.path, lost) == [(1, "tags", "crashed"), (2, "picture", "timeout")]
    assert [(f["picture"], f["suspicious"]) for f in list_files(results)] == [
        ("ok", True),
        (None, True),
        ("ok", False),
    ]

    assert run_analysis(results, jobs=1, retry=True).analysed == 2
    assert rows(results.path, lost) == []


def test_a_file_that_is_away_is_tried_again_and_a_changed_one_is_hashed_anew(results, tmp_path):
    folder = write_collection(tmp_path / "nas", 2)
    add(results, folder)
    (folder / "000.tif").rename(tmp_path / "away")
    assert run_analysis(results, jobs=1).unreadable == 1
    assert by_name(results)["000.tif"]["reasons"][0].startswith("unreadable")
    assert by_name(results)["copy.tif"]["verdict"] == "valid"

    (tmp_path / "away").rename(folder / "000.tif")
    (folder / "cut.tif").write_bytes(tiff_bytes(pixels=gradient(9)))
    add_tool(results, python_tool("late", "pass"))
    assert run_analysis(results, jobs=1).unreadable == 0
    assert not list(list_files(results, suspicious=True))


def test_a_file_that_changes_under_a_tool_leaves_no_results_under_its_old_md5(results, tmp_path):
    add(results, write_collection(tmp_path / "nas", 0) / "copy.tif")
    add_tool(results, python_tool("scribbler", "open(sys.argv[1], 'a').write('x')"))
    assert run_analysis(results, jobs=1).unreadable == 1
    assert rows(results.path, "SELECT * FROM status") == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows such names")
def test_names_that_are_not_utf8_stay_apart(results, tmp_path):
    for number, name in enumerate((b"caf\xe9.tif", "café.tif".encode())):
        (tmp_path / os.fsdecode(name)).write_bytes(tiff_bytes(pixels=gradient(number)))
    add(results, tmp_path)
    assert run_analysis(results, jobs=1).analysed == 2


def test_two_runs_do_not_share_a_database(results):
    with results.exclusively(), open_results(results.path) as other, pytest.raises(ConflictError):
        run_analysis(other)


def test_another_file_is_never_taken_for_the_database(tmp_path):
    rows(tmp_path / "other.db", "CREATE TABLE precious (x)")
    (tmp_path / "photo.tif").write_bytes(tiff_bytes() * 4)
    for path in (tmp_path / "other.db", tmp_path / "photo.tif"):
        before = path.read_bytes()
        with pytest.raises(SiafsError, match=path.name), open_results(path, create=True):
            pass
        assert path.read_bytes() == before
