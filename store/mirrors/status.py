"""The state of each mirror, for reports. Looking changes no store, and takes a few seconds at most."""

import functools
import time
from dataclasses import asdict, dataclass
from typing import Any

from store.base.errors import SiafsError, raise_if_out_of_resources
from store.base.utc import utc_text
from store.core.repository import Repository
from store.mirrors.errors import (
    AheadMirrorError,
    ForkedMirrorError,
    MirrorError,
    UncheckedMirrorError,
    UnreachableMirrorError,
)
from store.mirrors.known_damage import known_damage
from store.mirrors.lacks import Lacks
from store.mirrors.last_seen import LastSeen, read_last_seen, require_comparison
from store.mirrors.opening import load_drivers, mirror_location, open_mirror
from store.mirrors.position import Standing, backlog_after, mirror_standing
from store.mirrors.shortfall import shortfall
from store.mirrors.timeouts import CallWithTimeout

TIMEOUT_SECONDS = 3
_SHARE_FOR_COMPARING = 0.7  # Of that time.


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
        return [_as_last_seen(repo, name, seen, seen.state, seen.problem) for name, seen in last_seen.items()]
    load_drivers(repo)
    deadline = time.monotonic() + TIMEOUT_SECONDS
    calls = {
        name: CallWithTimeout(("position", id(repo), name), functools.partial(_standing, repo, name, seen))
        for name, seen in last_seen.items()
    }
    return [_status_from(repo, name, last_seen[name], call, deadline) for name, call in calls.items()]


def mirror_problems(repo: Repository) -> list[str]:
    """A line for each mirror that was in reach at the last attempt, and did not take everything."""
    return [each.problem for each in mirror_statuses(repo, look=False) if each.problem and each.reachable]


def _standing(repo: Repository, name: str, seen: LastSeen) -> Standing:
    deadline = time.monotonic() + _SHARE_FOR_COMPARING * TIMEOUT_SECONDS
    return mirror_standing(repo, name, open_mirror(repo, name), seen, deadline)


def _status_from(
    repo: Repository, name: str, seen: LastSeen, call: CallWithTimeout[Standing], deadline: float
) -> MirrorStatus:
    try:
        position, lacks, _ = call.result(deadline - time.monotonic())
    except AheadMirrorError as error:
        return _status(repo, name, seen, repo.head(), Lacks(), error.state, str(error))
    except MirrorError as error:
        if isinstance(error, ForkedMirrorError | UncheckedMirrorError):
            require_comparison(repo, name)
        return _as_last_seen(repo, name, seen, error.state, str(error))
    except (OSError, SiafsError) as error:
        raise_if_out_of_resources(error)
        cause = "does not answer" if isinstance(error, TimeoutError) else f"cannot be read: {error}"
        return _as_last_seen(repo, name, seen, UnreachableMirrorError.state, f"mirror {name} {cause}")
    if position < seen.commit or lacks.exceeds(seen.lacks):
        require_comparison(repo, name)
    if seen.state in ("blocked", "failed") and (
        lacks or position < repo.head()
    ):  # Looking cannot tell these.
        return _status(repo, name, seen, position, lacks, seen.state, seen.problem)
    return _status(repo, name, seen, position, lacks, "ok", None)


def _as_last_seen(
    repo: Repository, name: str, seen: LastSeen, state: str, problem: str | None
) -> MirrorStatus:
    lacks = known_damage(repo, name) | seen.lacks
    if state == "ok" and seen.commit and not (seen.compared or lacks):
        state = UncheckedMirrorError.state
    return _status(repo, name, seen, seen.commit, lacks, state, problem)


def _status(
    repo: Repository, name: str, seen: LastSeen, position: int, lacks: Lacks, state: str, problem: str | None
) -> MirrorStatus:
    backlog = backlog_after(repo, position, lacks)
    if state == "ok" and lacks:
        state, problem = lacks.state, str(shortfall(repo, name, lacks))
    return MirrorStatus(
        name,
        mirror_location(repo, name),
        "behind" if state == "ok" and backlog.commits else state,
        state != UnreachableMirrorError.state,
        *backlog,
        utc_text(seen.synced) if seen.synced else None,
        problem,
    )
