"""Joining the archive and a mirror that another computer has changed meanwhile."""

from dataclasses import dataclass, field

from siafs.mount.registry import live_mounts
from store.base.errors import ConflictError
from store.core.repository import Repository
from store.derived.after_commit import keep_up
from store.mirrors.errors import ForkedMirrorError
from store.mirrors.last_seen import read_last_seen
from store.mirrors.opening import mirror_location
from store.mirrors.sync import Watcher
from store.safety.merge.merging import Adjustment
from store.safety.merge.run import merge_into_archive
from store.safety.parity.renewal import cover
from views.staging.checkin.when_ready import Urgency
from views.staging.control import check_in_now, relies_on_ids

_ROUNDS = 3  # The other computer may commit meanwhile.


@dataclass
class MergeReport:
    forked: bool = False  # False if there was nothing to merge.
    merged: bool = False  # False for a dry run, too.
    own_commits: int = 0  # Since the two parted.
    mirror_commits: int = 0
    changes: list[Adjustment] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def merge_mirror(
    repo: Repository, name: str, *, dry_run: bool = False, yes: bool = False, watcher: Watcher | None = None
) -> MergeReport:
    """It also finishes a merge that was cut off, as any sync does."""
    mirror_location(repo, name)
    if dry_run:
        return MergeReport(**vars(merge_into_archive(repo, name, dry_run=True)))
    repo.require_writable()
    report = MergeReport()
    check_in_now(repo, Urgency.SYNC)
    for _ in range(_ROUNDS):
        outcome = merge_into_archive(
            repo, name, yes=yes, before_renumbering=lambda: _require_nothing_staged(repo)
        )
        if outcome.forked:
            report.forked = report.merged = True
            report.own_commits = report.own_commits or outcome.own_commits
            report.mirror_commits += outcome.mirror_commits
            report.changes += [each for each in outcome.changes if each not in report.changes]
        report.problems = keep_up(repo, watcher)
        if read_last_seen(repo, name).state != ForkedMirrorError.state:
            break
    repo.upkeep.announce()
    report.problems += cover(repo)
    return report


def _require_nothing_staged(repo: Repository) -> None:
    """A tree knows files and folders by their ids, so its next save could go into another's history."""
    for mount in live_mounts(repo.root):
        raise ConflictError(
            f"nothing was merged, as files get other numbers and the archive is mounted at "
            f"{mount.mountpoint}; run `siafs unmount` first"
        )
    if relies_on_ids(repo):
        raise ConflictError(
            "nothing was merged, as the archive is being served, or has files in its bin or not checked in; "
            "stop `siafs serve`, and see `siafs status`"
        )
