import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from store.base.workers.pool import WorkerCrashed, WorkerPool, WorkerTimedOut
from tests.support.misbehaving import act


@pytest.fixture
def pool():
    with WorkerPool(2) as pool:
        yield pool


def test_one_process_serves_many_calls_and_survives_errors(pool):
    first = pool.call(os.getpid, timeout=30)
    with pytest.raises(KeyError, match="no such tag"):
        pool.call(act, "raise", timeout=30)
    with pytest.raises(RuntimeError, match="FussyError: one and two"):
        pool.call(act, "fussy", timeout=30)
    assert pool.call(os.getpid, timeout=30) == first != os.getpid()


def test_a_crash_or_hang_costs_one_item(pool):
    outcomes = list(pool.map(act, [1, "crash", 2, "hang", 3, "raise", 4], timeout=2, chunk_size=7))
    assert outcomes[::2] == [1, 2, 3, 4]
    assert [type(each) for each in outcomes[1::2]] == [WorkerCrashed, WorkerTimedOut, KeyError]


def test_library_noise_reaches_neither_pipe_nor_terminal(pool, capfd):
    assert pool.call(act, "noise", timeout=30) == "noise"
    assert capfd.readouterr() == ("", "")


def test_threads_get_their_own_results_in_order(pool):
    batches = [list(range(start, start + 200)) for start in range(0, 1000, 200)]
    with ThreadPoolExecutor(5) as threads:
        assert list(threads.map(lambda batch: list(pool.map(act, batch, 30)), batches)) == batches


def test_abandoning_a_map_frees_its_workers(pool):
    outcomes = pool.map(act, [1, "hang", "hang", "hang"], timeout=None)
    assert next(outcomes) == 1
    outcomes.close()
    assert pool.call(act, 2, timeout=30) == 2


def test_nothing_is_imported_from_the_current_folder(pool, tmp_path, monkeypatch):
    (tmp_path / "queue.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    assert pool.call(abs, -1, timeout=30) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="looks at /proc")
def test_a_worker_ignores_ctrl_c_and_ends_with_its_parent():
    script = (
        "import os, time; from store.base.workers.pool import WorkerPool; pool = WorkerPool(1);"
        "pid = pool.call(os.getpid, timeout=30); os.kill(pid, 2);"
        "print(pid, pool.call(os.getpid, timeout=30), flush=True); pool.call(time.sleep, 600, timeout=None)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        before, after = map(int, parent.stdout.readline().split())
        parent.send_signal(signal.SIGKILL)
    assert before == after
    while running(after):  # The suite's time limit fails the test if it never ends.
        time.sleep(0.02)


def running(pid):
    try:
        with open(f"/proc/{pid}/stat") as status:
            return status.read().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False
