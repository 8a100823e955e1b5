"""What a check-in did that its owner must hear of. It waits on disk for the next `sync` or `unmount`."""

import contextlib
import json
import logging
import secrets
import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from store.base import durable
from store.core.repository import Repository
from store.ingest.model import IngestOutcome
from store.ingest.plan.planning import LEFT_TRASH

logger = logging.getLogger(__name__)

_FOLDER = "notices"


class Notice(NamedTuple):
    path: str
    message: str


def post(repo: Repository, notices: Sequence[Notice]) -> None:
    if not notices:
        return
    for notice in notices:
        logger.info("%s: %s", *notice)
    folder = repo.layout.state / _FOLDER
    with contextlib.suppress(OSError):  # A full disk must not fail the check-in.
        folder.mkdir(exist_ok=True)
        name = f"{time.time_ns()}-{secrets.token_hex(4)}.json"
        durable.write_atomically(folder / name, [json.dumps(notices).encode()])


def post_left_trash(repo: Repository, outcomes: Iterable[IngestOutcome]) -> None:
    post(repo, [Notice(each.source, LEFT_TRASH) for each in outcomes if LEFT_TRASH in each.warnings])


def collect(repo: Repository) -> list[Notice]:
    """Each is handed out once."""
    notices = []
    for path in sorted((repo.layout.state / _FOLDER).glob("[!.]*.json")):
        with contextlib.suppress(OSError, ValueError, TypeError):
            notices += [Notice(*each) for each in json.loads(path.read_bytes())]
        with contextlib.suppress(OSError):
            path.unlink()
    return notices
