"""Timing commands in turn, with their peak memory."""

import contextlib
import os
import resource
import shutil
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import psutil

Word = str | Path | int


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float = 0  # The peak of the resident memory of a process and its children together.
    processor_seconds: float = 0  # With the children's.
    bytes: float = 0


def run(*command: Word, cwd: Path | None = None) -> Cost:
    peak, finished = 0, threading.Event()

    def watch(process: psutil.Process) -> None:
        nonlocal peak
        while not finished.wait(0.1):
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(True)]))

    start, processor = time.perf_counter(), _processor_seconds_of_children()
    with subprocess.Popen(
        map(str, command), cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as child:
        threading.Thread(target=watch, args=(psutil.Process(child.pid),), daemon=True).start()
        complaint = child.communicate()[1]
    seconds = time.perf_counter() - start
    finished.set()
    if child.returncode:
        sys.exit(f"{' '.join(map(str, command))} exited {child.returncode}:\n{complaint.decode()[-2000:]}")
    return Cost(seconds, peak / 1e6, _processor_seconds_of_children() - processor)


def _processor_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def shell(script: str, *arguments: Word, cwd: Path | None = None) -> Cost:
    return run("bash", "-eo", "pipefail", "-c", script, "bash", *arguments, cwd=cwd)


def siafs(archive: Path, *arguments: Word) -> Cost:
    return run("siafs", "--archive", archive, *arguments)


def timed(work: Callable[[], object]) -> Cost:
    start = time.perf_counter()
    work()
    return Cost(time.perf_counter() - start)


def summed_up(costs: list[Cost]) -> Cost:
    """The highest memory, and the median of all else."""
    medians = Cost(*map(statistics.median, zip(*map(astuple, costs), strict=True)))
    return replace(medians, megabytes=max(cost.megabytes for cost in costs))


def read_all(*folders: Path) -> Cost:
    return shell('find "$@" -name .metadata -prune -o -type f -print0 | xargs -0 cat >/dev/null', *folders)


def warm(*folders: Path) -> None:
    """Everything cached, and nothing of an earlier run left to write."""
    shell('find "$@" -type f -print0 | xargs -0 -P 8 cat >/dev/null', *folders)
    os.sync()


def evict(folder: Path) -> None:
    """No content cached, and every name."""
    os.sync()
    for parent, _, names in os.walk(folder):
        for name in names:
            with open(f"{parent}/{name}", "rb", buffering=0) as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def made_once(folder: Path, make: Callable[[Path], object]) -> Path:
    """It gets its name when it is whole, so that a run that was cut off leaves no short input."""
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        unfinished = folder.with_name(f"{folder.name}.{os.getpid()}")
        try:
            make(unfinished)
            if not folder.exists():
                unfinished.rename(folder)
        finally:
            remove(unfinished)
    return folder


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
    status = Path(f"/proc/{mount_process(archive).pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def mount_process(archive: Path) -> psutil.Process:
    from siafs.mount.registry import live_mounts

    (mount,) = live_mounts(archive)
    return psutil.Process(mount.pid)
