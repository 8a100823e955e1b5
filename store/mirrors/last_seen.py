"""What this computer last knew of each mirror, so that it can be reported while it is away."""

import contextlib
import hashlib
import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from store.base.names import to_bytes
from store.core.repository import Repository

_FILE_SIZE = 2048


@dataclass(frozen=True)
class LastSeen:
    """Only ever a hint: a record that is lost or torn costs a look at the mirror."""

    commit: int = 0  # The newest segment that the mirror was seen to hold.
    checksum: str | None = None  # Of that segment.
    synced: int | None = None  # When it last held everything, in seconds.
    state: str = "ok"  # Or the `state` of the last attempt's error.
    problem: str | None = None
    told: int = 0  # When the owner last heard of that problem.
    sending: bool = False  # Still set after an interruption, which may have left temporary files.
    retry: int = 0  # Before this time, commits do not try the mirror again.


def state_stem(repo: Repository, name: str) -> Path:
    """Named after the place, so that it never speaks for another disk given the same name."""
    place = to_bytes(repo.settings.mirrors.get(name, name))
    return repo.layout.state / f"mirror-{hashlib.sha256(place).hexdigest()[:16]}"


def read_last_seen(repo: Repository, name: str) -> LastSeen:
    try:
        return LastSeen(**json.loads(state_stem(repo, name).with_suffix(".json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return LastSeen()


def write_last_seen(repo: Repository, name: str, seen: LastSeen) -> None:
    # Overwritten in place, padded: replacing a file makes ext4 flush it, and this happens at each commit.
    path = state_stem(repo, name).with_suffix(".json")
    data = json.dumps(asdict(seen)).encode().ljust(_FILE_SIZE)
    with contextlib.suppress(OSError), open(os.open(path, os.O_RDWR | os.O_CREAT, 0o666), "wb") as file:
        file.write(data)
        file.truncate()


def forget_last_seen(repo: Repository, name: str) -> None:
    with contextlib.suppress(OSError):
        state_stem(repo, name).with_suffix(".json").unlink()
