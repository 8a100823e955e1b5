"""How one process asks another's tree to sync: a file that says "ask", and a file with the answer."""

import contextlib
import json
import secrets
import time
from dataclasses import asdict
from pathlib import Path

from store.base import durable
from views.staging.checkin.when_ready import Urgency
from views.staging.log.directory import StagingDirectory
from views.staging.reports import DISK_FULL, StagedFileReport, SyncReport

_POLL = 0.02


def ask(directory: StagingDirectory, urgency: Urgency) -> Path | None:
    request = directory.requests / f"{secrets.token_hex(8)}.{urgency.name}.ask"
    try:
        request.touch()
    except FileNotFoundError:  # Its owner has just finished.
        return None
    return request


def await_answer(directory: StagingDirectory, request: Path) -> SyncReport | None:
    """None if the owner went away first."""
    answer = request.with_suffix(".answer")
    try:
        while request.exists():
            if not directory.has_owner():
                return None
            time.sleep(_POLL)
        values = json.loads(answer.read_bytes())
        return SyncReport(**values | {"staged": [StagedFileReport(**each) for each in values["staged"]]})
    except (FileNotFoundError, ValueError):
        if not directory.has_owner():
            return None
        return SyncReport(problems=[f"{directory.path.parent}: {DISK_FULL}"])
    finally:
        durable.discard(request)
        durable.discard(answer)


def waiting(directory: StagingDirectory) -> list[Path]:
    return list(directory.requests.glob("[!.]*.ask"))


def urgency_of(requests: list[Path]) -> Urgency:
    for_edits = all(Urgency.BEFORE_EDIT.name in request.name for request in requests)
    return Urgency.BEFORE_EDIT if for_edits else Urgency.SYNC


def answer(request: Path, report: SyncReport) -> None:
    """Removing the request is the signal, because that works on a full disk too."""
    with contextlib.suppress(OSError):
        if request.exists():
            request.with_suffix(".answer").write_text(json.dumps(asdict(report)))
    durable.discard(request)
