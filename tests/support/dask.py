"""A real Dask scheduler and workers, as separate processes on 127.0.0.1."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support.systems import skip_on_windows

PROJECT = Path(__file__).parents[2]
HANGS_UNDER_WINE = "Dask waits for a clock as coarse as that of Windows, and under Wine never sees one"


@dataclass
class LocalDask:
    address: str
    scheduler: subprocess.Popen
    workers: list


def wait_until(condition, what, seconds=90):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


@contextmanager
def dask_cluster(folder, workers=2, allowed_failures=3):
    """Workers have no nanny, so `cluster.workers[0].kill()` ends one for good."""
    skip_on_windows(HANGS_UNDER_WINE)
    distributed = pytest.importorskip("distributed")
    folder.mkdir(parents=True, exist_ok=True)
    environment = os.environ | {
        "PYTHONPATH": str(PROJECT),
        "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": str(allowed_failures),
        "DASK_TEMPORARY_DIRECTORY": str(folder),
    }
    started = []

    def start(module, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.{module}", *local, *arguments]
        with open(folder / f"{len(started)}.log", "wb") as log:
            started.append(subprocess.Popen(command, env=environment, stdout=log, stderr=log, cwd=folder))

    contact = folder / "scheduler.json"
    try:
        start("dask_scheduler", "--port", "0", "--scheduler-file", str(contact))
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"), "the scheduler")
        address = json.loads(contact.read_text())["address"]
        for _ in range(workers):
            start("dask_worker", "--no-nanny", "--nthreads", "1", address)
        with distributed.Client(address, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == workers, "the workers")
        yield LocalDask(address, started[0], started[1:])
    finally:
        for process in started:
            process.kill()
            process.wait()


def square_or_die(number):
    """Work for the cluster's own tests: a negative number ends the worker."""
    if number < 0:
        os._exit(1)
    return number * number
