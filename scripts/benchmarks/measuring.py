"""Timing commands in turn, with their peak memory."""

import contextlib
import os
import shutil
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import psutil

Word = str | Path | int


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float = 0  # The peak of the resident memory of a process and its children together.


def run(*command: Word, cwd: Path | None = None) -> Cost:
    peak, finished = 0, threading.Event()

    def watch(process: psutil.Process) -> None:
        nonlocal peak
        while not finished.wait(0.1):
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(True)]))

    start = time.perf_counter()
    with subprocess.Popen(
        map(str, command), cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as child:
        threading.Thread(target=watch, args=(psutil.Process(child.pid),), daemon=True).start()
        complaint = child.communicate()[1]
    seconds = time.perf_counter() - start
    finished.set()
    if child.returncode:
        sys.exit(f"{' '.join(map(str, command))} exited {child.returncode}:\n{complaint.decode()[-2000:]}")
    return Cost(seconds, peak / 1e6)


def shell(script: str, *arguments: Word, cwd: Path | None = None) -> Cost:
    return run("bash", "-eo", "pipefail", "-c", script, "bash", *arguments, cwd=cwd)


def siafs(archive: Path, *arguments: Word) -> Cost:
    return run("siafs", "--archive", archive, *arguments)


def timed(work: Callable[[], object]) -> Cost:
    start = time.perf_counter()
    work()
    return Cost(time.perf_counter() - start)


def alternate(rounds: int, contenders: dict[str, Callable[[], Cost]]) -> dict[str, Cost]:
    """Each runs once a round. Gives the median time and the highest memory."""
    costs: dict[str, list[Cost]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, contender in contenders.items():
            costs[name].append(contender())
            print(f"  {name}: {costs[name][-1].seconds:.4g} s", file=sys.stderr, flush=True)
    return {name: summed_up(each) for name, each in costs.items()}


def summed_up(costs: list[Cost]) -> Cost:
    return Cost(statistics.median(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))


def read_all(*folders: Path) -> Cost:
    return shell('find "$@" -name .metadata -prune -o -type f -print0 | xargs -0 cat >/dev/null', *folders)


def warm(*folders: Path) -> None:
    """Everything cached, and nothing of an earlier run left to write."""
    shell('find "$@" -type f -print0 | xargs -0 -P 8 cat >/dev/null', *folders)
    os.sync()


def evict(folder: Path) -> None:
    os.sync()
    for path in filter(Path.is_file, folder.rglob("*")):
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def remove(folder: Path) -> Path:
    if folder.exists():
        run("chmod", "-R", "u+w", folder)
        shutil.rmtree(folder)
    return folder


@contextlib.contextmanager
def siafs_mount(archive: Path, mountpoint: Path) -> Iterator[Cost]:
    """Yields the cost of mounting."""
    cost = siafs(archive, "mount", mountpoint)
    try:
        yield cost
    finally:
        siafs(archive, "unmount", mountpoint)


def mount_megabytes(archive: Path) -> float:
    """The high-water mark of the mount's resident memory."""
    from siafs.mount.registry import live_mounts

    (mount,) = live_mounts(archive)
    status = Path(f"/proc/{mount.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
