"""Running the owner's programs in hooks/: JSON on standard input, no shell, and a time limit."""

import contextlib
import json
import logging
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from store.base import system
from store.core.repository import Repository

Event = Literal["pre-ingest", "post-ingest", "post-checkin", "damage-found"]

log = logging.getLogger(__name__)

# Not .bat or .cmd, which Windows would hand to a shell. There, a hook with no extension can only fail aloud.
_EXTENSIONS = (".py", ".exe", "") if system.NAME == "win32" else ("", ".py", ".exe")
_MESSAGE_BYTES = 2000
_CHECKING_IN = "SIAFS_CHECKING_IN"  # In a hook's environment: a file that goes when the hook ends.
_checking_in = ContextVar("checking_in", default=False)


@dataclass(frozen=True)
class HookResult:
    status: int | None  # None if it could not start, or ran out of time.
    message: str


@contextlib.contextmanager
def during_check_in() -> Iterator[None]:
    """Tell the hooks that this thread runs, and their commands, that staging is waiting for them."""
    token = _checking_in.set(True)
    try:
        yield
    finally:
        _checking_in.reset(token)


def check_in_waits_for_this_process(repo: Repository) -> bool:
    marker = Path(os.environ.get(_CHECKING_IN, ""))
    return marker.name.startswith(repo.id) and marker.exists()


def find_hook(repo: Repository, event: Event) -> Path | None:
    candidates = (repo.layout.hooks / f"{event}{extension}" for extension in _EXTENSIONS)
    return next((path for path in candidates if path.is_file() and os.access(path, os.X_OK)), None)


def notify(repo: Repository, event: Event, details: dict[str, Any]) -> None:
    """Run a hook that has no say in the outcome, if there is one."""
    hook = find_hook(repo, event)
    if hook and (result := run_hook(repo, hook, event, details)).status != 0:
        log.warning("the %s hook failed: %s", event, result.message)


def run_hook(repo: Repository, hook: Path, event: Event, details: dict[str, Any]) -> HookResult:
    limit = repo.settings.hook_timeout
    environment = os.environ | {"SIAFS_ARCHIVE": str(repo.root), "SIAFS_PYTHON": sys.executable}
    try:
        # Files, not pipes: a hook that never reads, or leaves a child behind, must not block the caller.
        with tempfile.TemporaryFile() as given, tempfile.NamedTemporaryFile(prefix=repo.id) as said:
            if _checking_in.get():
                environment[_CHECKING_IN] = said.name
            given.write(json.dumps({"event": event, "archive": str(repo.root), **details}).encode() + b"\n")
            given.seek(0)
            process = subprocess.Popen(
                [sys.executable, hook] if hook.suffix == ".py" else [hook],
                stdin=given,
                stdout=said,
                stderr=said,
                cwd=repo.root,
                env=environment,
                start_new_session=True,
            )
            try:
                status = process.wait(limit)
            except subprocess.TimeoutExpired:
                return HookResult(None, f"it was stopped after {limit:g} s; see hook_timeout in siafs.toml")
            finally:
                _stop(process)
            said.seek(max(0, said.seek(0, os.SEEK_END) - _MESSAGE_BYTES))
            lines = said.read().decode(errors="replace").replace("\0", "").strip().splitlines()
            return HookResult(status, lines[-1] if lines else f"exit status {status}")
    except OSError as error:
        return HookResult(None, f"{hook} could not be started: {error.strerror}")


def _stop(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
