import os
from dataclasses import replace

import pytest

from store.analysis.export import export_results
from store.analysis.recording import remove_tool
from store.analysis.run import pending_files, run_analysis
from store.analysis.tools.execution import run_tool
from store.analysis.tools.registry import PRESETS, Tool, add_tool
from store.base.errors import ConflictError, InvalidInputError
from store.base.workers.pool import WorkerPool
from tests.support.analysis import add, all_results, python_tool, rows, write_collection
from tests.support.programs import require
from tests.support.tiffs import tiff_bytes


@pytest.fixture(scope="module")
def isolated():
    with WorkerPool(1) as pool:
        yield pool.call


def test_exit_status_and_each_stream_are_kept_and_no_shell_sees_the_name(isolated):
    code = "print(sys.argv[1], end=''); sys.stderr.write('err')\n"
    code += "open(sys.argv[2][2:], 'w').write('log'); sys.exit(3)"
    path = "/nas/a b; $(echo c) %log%.tif"
    result = run_tool(python_tool("t", code, "-o%log%"), path, isolated)
    assert (result.outcome, result.exit_status) == ("failed", 3)
    assert result.output == {"stdout": path.encode(), "stderr": b"err", "log": b"log"}


def test_a_tool_may_fill_a_folder_with_its_log(isolated):
    code = "os.mkdir(sys.argv[2]); open(os.path.join(sys.argv[2], 'report.xml'), 'w').write('<ok/>')"
    assert run_tool(python_tool("t", code, "%log%"), "x", isolated).output == {"log": b"<ok/>"}


def test_a_tool_that_hangs_or_floods_is_stopped(isolated):
    late = run_tool(python_tool("t", "time.sleep(600)", timeout=0.3), "x", isolated)
    assert (late.outcome, late.exit_status) == ("timeout", None)
    flood = run_tool(python_tool("t", "while True: os.write(1, bytes(2**20))"), "x", isolated)
    assert (flood.outcome, len(flood.output["stdout"])) == ("failed", 16 * 2**20)


def test_a_missing_program_stops_nothing_and_stays_pending(results, tmp_path):
    add(results, write_collection(tmp_path / "nas", 0) / "copy.tif")
    add_tool(results, Tool("absent", str(tmp_path / "absent"), ("%file%",)))
    add_tool(results, python_tool("present", "pass"))
    outcomes = dict(run_analysis(results, jobs=1).outcomes.keys())
    assert (outcomes["absent"], outcomes["present"], outcomes["picture"]) == ("unavailable", "ok", "ok")
    assert pending_files(results) == 1


def test_logs_rotate_and_lose_what_a_killed_run_did_not_commit(results, tmp_path):
    folder, logs = write_collection(tmp_path / "nas", 3), tmp_path / "logs"
    add_tool(
        results, python_tool("t", "os.write(1, os.fsencode(sys.argv[1][-7:]))", log_folder="logs", rotate=2)
    )
    add(results, folder / "000.tif")
    run_analysis(results, jobs=1)
    with (logs / "t-0001.log").open("a") as log:
        log.write("an entry whose commit never came")
    add(results, folder)
    run_analysis(results, jobs=1)

    assert [path.stat().st_size for path in sorted(logs.iterdir())] == [14, 14]
    entries = sorted(text for *_, text in all_results(results.path)["outputs"])
    assert entries == [b"000.tif", b"001.tif", b"002.tif", b"cut.tif"]

    export_results(results, tmp_path / "copy.db", anonymous=False)
    remove_tool(results, "t")
    assert (list(logs.iterdir()), rows(results.path, "SELECT * FROM outputs")) == ([], [])
    assert (
        sorted(text.encode() for (text,) in rows(tmp_path / "copy.db", "SELECT content FROM outputs"))
        == entries
    )


def test_a_tool_needs_a_name_of_its_own_and_a_place_for_the_file(results):
    tool = add_tool(results, Tool("t", "file", ("%file%",)))
    for bad in (replace(tool, name="../t"), replace(tool, name="tags"), replace(tool, arguments=())):
        with pytest.raises(InvalidInputError):
            add_tool(results, bad)
    with pytest.raises(ConflictError):
        add_tool(results, replace(tool, program="other"))


@pytest.mark.parametrize(
    ("name", "says", "on_damage"),
    [
        ("file", b"TIFF image data", "ok"),
        ("exiftool", b"ImageWidth", "ok"),
        ("tiffinfo", b"Image Width: 16", "failed"),
        ("checkit_tiff", b"tif is valid", "failed"),
    ],
)
def test_presets_work_with_the_real_programs(isolated, tmp_path, name, says, on_damage):
    assert PRESETS[name].tested
    tool = PRESETS[name].tool
    require(tool.program)
    folder = write_collection(tmp_path, 0)
    (folder / "sound.tif").write_bytes(tiff_bytes())
    sound = run_tool(tool, os.fspath(folder / "sound.tif"), isolated)
    assert sound.outcome == "ok", sound.output
    assert says in sound.output["stdout"]
    assert run_tool(tool, os.fspath(folder / "cut.tif"), isolated).outcome == on_damage
