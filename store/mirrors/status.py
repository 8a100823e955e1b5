"""The state of each mirror, for reports. Looking changes nothing, and takes a few seconds at most."""

import functools
import time
from dataclasses import asdict, dataclass
from typing import Any

from store.base.errors import SiafsError
from store.base.utc import utc_text
from store.core.repository import Repository
from store.mirrors.errors import AheadMirrorError, MirrorError, UnreachableMirrorError
from store.mirrors.last_seen import LastSeen, read_last_seen
from store.mirrors.opening import load_drivers, mirror_location, open_mirror
from store.mirrors.position import backlog_after, mirror_position
from store.mirrors.timeouts import CallWithTimeout

TIMEOUT_SECONDS = 3


@dataclass(frozen=True)
class MirrorStatus:
    name: str
    location: str
    state: str  # ok, behind, or the `state` of a MirrorError.
    reachable: bool
    commits_behind: int  # For a mirror that is away, counted from when it was last seen.
    objects_behind: int
    bytes_behind: int
    synced: str | None  # When it was last known to hold everything. UTC.
    problem: str | None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def mirror_statuses(repo: Repository, *, look: bool = True) -> list[MirrorStatus]:
    """Without `look` no mirror is touched, and each is reported as the last sync found it."""
    last_seen = {name: read_last_seen(repo, name) for name in repo.settings.mirrors}
    if not look:
        return [
            _status(repo, name, seen, seen.commit, seen.state, seen.problem)
            for name, seen in last_seen.items()
        ]
    load_drivers(repo)
    deadline = time.monotonic() + TIMEOUT_SECONDS
    calls = {
        name: CallWithTimeout(("position", id(repo), name), functools.partial(_position, repo, name, seen))
        for name, seen in last_seen.items()
    }
    return [_status_from(repo, name, last_seen[name], call, deadline) for name, call in calls.items()]


def _position(repo: Repository, name: str, seen: LastSeen) -> int:
    store = open_mirror(repo, name)
    return mirror_position(repo, store, f"mirror {name} ({store.location})", seen)


def _status_from(
    repo: Repository, name: str, seen: LastSeen, call: CallWithTimeout[int], deadline: float
) -> MirrorStatus:
    try:
        position = call.result(deadline - time.monotonic())
    except AheadMirrorError as error:
        return _status(repo, name, seen, repo.head(), error.state, str(error))
    except MirrorError as error:
        return _status(repo, name, seen, seen.commit, error.state, str(error))
    except (OSError, SiafsError) as error:
        cause = "does not answer" if isinstance(error, TimeoutError) else f"cannot be read: {error}"
        return _status(repo, name, seen, seen.commit, UnreachableMirrorError.state, f"mirror {name} {cause}")
    if seen.state in ("blocked", "failed") and position < repo.head():  # Looking cannot tell these.
        return _status(repo, name, seen, position, seen.state, seen.problem)
    return _status(repo, name, seen, position, "ok", None)


def _status(
    repo: Repository, name: str, seen: LastSeen, position: int, state: str, problem: str | None
) -> MirrorStatus:
    backlog = backlog_after(repo, position)
    return MirrorStatus(
        name,
        mirror_location(repo, name),
        "behind" if state == "ok" and backlog.commits else state,
        state != UnreachableMirrorError.state,
        *backlog,
        utc_text(seen.synced) if seen.synced else None,
        problem,
    )
