"""What this computer last knew of each mirror, so that it can be reported while it is away."""

import contextlib
import hashlib
import json
import os
import time
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from store.base.errors import raise_if_out_of_resources
from store.base.names import to_bytes
from store.core.repository import Repository
from store.mirrors.lacks import Lacks

PAUSE_SECONDS = 60  # How long commits leave a mirror alone that made them wait in vain.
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
    compared: bool = False  # Up to `commit`, it was sent or found to hold everything but `lacks`.
    lacks: Lacks = field(default_factory=Lacks)
    tried: str | None = None  # How the archive's own copies of those stood at the last attempt.
    cleaned: int = 0  # The newest purge whose files were deleted there.

    @property
    def is_paused(self) -> bool:
        return 0 < self.retry - time.time() <= PAUSE_SECONDS


def state_stem(repo: Repository, name: str) -> Path:
    """Named after the place, so that it never speaks for another disk given the same name."""
    place = to_bytes(repo.settings.mirrors.get(name, name))
    return repo.layout.state / f"mirror-{hashlib.sha256(place).hexdigest()[:16]}"


def read_last_seen(repo: Repository, name: str) -> LastSeen:
    try:
        values = json.loads(state_stem(repo, name).with_suffix(".json").read_bytes())
        lacks = Lacks.from_json(**values.pop("lacks")) if "lacks" in values else Lacks()
        return LastSeen(**values, lacks=lacks)
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise_if_out_of_resources(error)
        return LastSeen()


def write_last_seen(repo: Repository, name: str, seen: LastSeen) -> None:
    # Overwritten in place, padded: replacing a file makes ext4 flush it, and this happens at each commit.
    path = state_stem(repo, name).with_suffix(".json")
    data = json.dumps(asdict(seen)).encode().ljust(_FILE_SIZE)
    with contextlib.suppress(OSError), open(os.open(path, os.O_RDWR | os.O_CREAT, 0o666), "wb") as file:
        file.write(data)
        file.truncate()


def require_comparison(repo: Repository, name: str) -> None:
    """Until the next sync has compared all of it, the mirror does not count as complete, even unplugged."""
    if (seen := read_last_seen(repo, name)).compared:
        write_last_seen(repo, name, replace(seen, compared=False))


def forget_last_seen(repo: Repository, name: str) -> None:
    with contextlib.suppress(OSError):
        state_stem(repo, name).with_suffix(".json").unlink()
