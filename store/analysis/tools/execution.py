"""Starts an external tool on one file, without a shell, and collects what it wrote."""

import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from store.analysis.outcomes import JobOutcome, ModuleResult, describe_error
from store.analysis.tools.registry import Tool
from store.base import system
from store.base.workers.pool import WorkerCrashed, WorkerTimedOut

MAX_OUTPUT_BYTES = 16 * 2**20
_STREAMS = ("stdout", "stderr", "log")
_WILDCARD = re.compile("%(file|log)%")
# Elsewhere the pool ends a late tool together with its children. On Windows the worker has to end the tool.
_GRACE_SECONDS = 5.0 if system.NAME == "win32" else 0.0


def run_tool(tool: Tool, path: str, isolated: Callable[..., int]) -> ModuleResult:
    """`isolated` calls a function in a pool's worker, which takes the tool along if the run is killed."""
    with tempfile.TemporaryDirectory(prefix="siafs-tool-", ignore_cleanup_errors=True) as scratch:
        values = {"file": path, "log": str(Path(scratch, "log"))}
        command = [tool.program, *(_WILDCARD.sub(lambda m: values[m[1]], each) for each in tool.arguments)]
        result = ModuleResult(tool.name, JobOutcome.OK)
        try:
            status = isolated(_execute, command, scratch, tool.timeout, timeout=tool.timeout + _GRACE_SECONDS)
        except WorkerTimedOut:
            result.outcome, result.message = JobOutcome.TIMEOUT, f"stopped after {tool.timeout:g} seconds"
        except WorkerCrashed as error:
            result.outcome, result.message = JobOutcome.CRASHED, describe_error(error)
        except OverflowError:
            result.outcome, result.message = JobOutcome.FAILED, "stopped because it wrote too much output"
        except OSError as error:
            return ModuleResult(
                tool.name, JobOutcome.UNAVAILABLE, f"its program cannot be started ({error.strerror})"
            )
        else:
            result.exit_status = status
            if status:
                result.outcome = JobOutcome.CRASHED if status < 0 else JobOutcome.FAILED
        result.output = {name: data for name in _STREAMS if (data := _collect(Path(scratch, name)))}
        return result


def _execute(command: list[str], scratch: str, seconds: float) -> int:
    deadline = time.monotonic() + seconds if _GRACE_SECONDS else float("inf")
    with open(Path(scratch, "stdout"), "wb") as out, open(Path(scratch, "stderr"), "wb") as err:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=err)
    try:
        while True:
            with suppress(subprocess.TimeoutExpired):
                return process.wait(0.02)
            if time.monotonic() > deadline:
                raise WorkerTimedOut
            if any(each.stat().st_size > 4 * MAX_OUTPUT_BYTES for each in _files(Path(scratch))):
                raise OverflowError
    finally:
        process.kill()
        process.wait()


def _files(path: Path) -> list[Path]:
    """Some tools take %log% for a folder to put their reports in."""
    return [each for each in (sorted(path.rglob("*")) if path.is_dir() else [path]) if each.is_file()]


def _collect(path: Path) -> bytes:
    data = b""
    for each in _files(path):
        with each.open("rb") as stream:
            data += stream.read(MAX_OUTPUT_BYTES - len(data))
    return data
