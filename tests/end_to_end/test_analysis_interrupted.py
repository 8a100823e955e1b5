"""However a run is disturbed, it ends with the results of a plain run."""

import os
import signal
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager

import pytest

from store.analysis.database import open_results
from store.analysis.run import run_analysis
from store.analysis.tools.registry import add_tool
from tests.support.analysis import add, all_results, python_tool, rows, write_collection
from tests.support.dask import dask_cluster, wait_until

# Notes each call. On the file that the trap names, the first call never returns.
TOOL = """
name, notes = os.path.basename(sys.argv[1]), sys.argv[2]
print(name, file=open(notes + "/calls", "a"), flush=True)
print(os.path.getsize(sys.argv[1]), sum(open(sys.argv[1], "rb").read()))
if os.path.exists(notes + "/trap-" + name):
    os.rename(notes + "/trap-" + name, notes + "/sprung")
    print(os.getpid(), file=open(notes + "/stuck", "w"), flush=True)
    time.sleep(120)
"""


@pytest.fixture(scope="module")
def collection(tmp_path_factory):
    return write_collection(tmp_path_factory.mktemp("nas"), 20)


@pytest.fixture(scope="module")
def plain(collection, tmp_path_factory):
    database = prepare(tmp_path_factory.mktemp("plain"), collection)
    with open_results(database) as results:
        run_analysis(results)
    return all_results(database)


def prepare(folder, collection):
    with open_results(folder / "results.db", create=True) as results:
        add(results, collection)
        add_tool(results, python_tool("sum", TOOL, str(folder), log_folder="logs", rotate=6))
    return folder / "results.db"


@contextmanager
def stuck_run(database, *options):
    """The running command, and the process id of the tool that it is stuck in."""
    (database.parent / "trap-010.tif").touch()
    command = [sys.executable, "-m", "siafs", "analyze", "run", "--database", database, *options]
    stuck = database.parent / "stuck"
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as run:
        try:
            yield run, int(wait_until(lambda: stuck.exists() and stuck.read_text(), "the tool"))
        finally:
            run.kill()


def assert_logged_once(database):
    logged = sum(path.stat().st_size for path in (database.parent / "logs").iterdir())
    assert [(logged, 21)] == rows(database, "SELECT sum(length), count(*) FROM outputs")


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_stopped_run_resumes_without_repeating_finished_work(collection, plain, tmp_path, name, status):
    database = prepare(tmp_path, collection)
    with stuck_run(database, "--jobs", "1") as (run, _):
        run.send_signal(getattr(signal, name))
        assert run.wait(60) == status
        assert "Traceback" not in run.stderr.read()
    finished = {
        os.path.basename(path)
        for (path,) in rows(database, "SELECT path FROM survey WHERE format IS NOT NULL")
    }
    assert 8 <= len(finished) < 21

    with open_results(database) as results:
        run_analysis(results)
    calls = Counter((tmp_path / "calls").read_text().split())
    assert not finished & {name for name, times in calls.items() if times > 1}
    assert all_results(database) == plain
    assert_logged_once(database)


def test_a_cluster_that_loses_a_worker_loses_no_result(collection, plain, tmp_path):
    psutil = pytest.importorskip("psutil")
    database = prepare(tmp_path, collection)
    with (
        dask_cluster(tmp_path / "dask") as dask,
        stuck_run(database, "--scheduler", dask.address) as (run, tool),
    ):
        above = {parent.pid for parent in psutil.Process(tool).parents()}
        [busy] = [worker for worker in dask.workers if worker.pid in above]
        busy.kill()
        assert run.wait(120) == 0, run.stderr.read()
    assert all_results(database) == plain
    assert_logged_once(database)
