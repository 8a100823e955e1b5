"""Making and removing an archive's groups. A group goes only once others cover all that it did."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from store.base.errors import SiafsError
from store.base.locks import ArchiveLock
from store.base.progress import Progress, ProgressCounter
from store.base.text.numbers import counted
from store.core.catalog.reads.objects import objects_starting_with
from store.core.repository import Repository
from store.core.workspace import workspace
from store.mirrors.copies import known_path
from store.safety.parity import groups as grouping
from store.safety.parity.coverage import Coverage, drop_note, note_covered, survey
from store.safety.parity.groups import Group, Input, Member, groups_in, remove_groups
from store.safety.parity.inputs import inputs_of_members
from store.safety.parity.program import LEAST_RECOVERY, require_par2

_AT_ONCE = 2  # The program hashes a stream on one core.


def groups_lock(repo: Repository) -> ArchiveLock:
    """Held for the moment in which a group comes or goes."""
    return ArchiveLock(repo.layout.state / "parity.lock")


def cover(
    repo: Repository,
    progress: Progress | None = None,
    *,
    damaged: frozenset[str] = frozenset(),
    give_way: Callable[[], bool] | None = None,
) -> list[str]:
    """Covers what is not covered yet, and renews the `damaged` groups. Returns a line for each problem.

    With `give_way` it works at the lowest priority, and ends as soon as that is true.
    """
    if not repo.settings.parity or repo.layout.unwritable:
        return []
    try:
        with ArchiveLock(repo.layout.state / "parity-making.lock").held():
            renewal = _Renewal(repo, survey(repo, damaged), progress, give_way)
            problems = renewal.run()
        return problems + _report_unsound(repo, renewal.unsound)  # Unlocked: the alarm's hook may run a sync.
    except (SiafsError, OSError) as error:
        return [_failure(error)]


def remove_parity(repo: Repository) -> None:
    with groups_lock(repo).held():
        drop_note(repo)
        remove_groups(repo.root, groups_in(repo.root))


class _Renewal:
    def __init__(
        self,
        repo: Repository,
        coverage: Coverage,
        progress: Progress | None,
        give_way: Callable[[], bool] | None,
    ) -> None:
        self._repo, self._coverage, self._give_way = repo, coverage, give_way
        self._percent = repo.settings.parity
        self._counter = ProgressCounter(progress)
        self._current = [each for each in coverage.groups if each not in coverage.outdated]
        self._merged = self._to_merge() if coverage.uncovered else []
        self._made: list[Group] = []
        self._problems: list[str] = []
        self.unsound: list[Member] = []

    def run(self) -> list[str]:
        coverage = self._coverage
        if coverage.was_noted and not coverage.uncovered:
            return []
        if coverage.uncovered:
            require_par2()
        kept = inputs_of_members(self._repo, (each for group in self._merged for each in group.members))
        inputs = list({each.member[1:]: each for each in kept + coverage.uncovered}.values())
        inputs.sort(key=lambda each: each.member.segment or 0)
        self._counter.total = sum(each.member.size for each in inputs)
        pool = ThreadPoolExecutor(1 if self._give_way else _AT_ONCE, "parity")
        try:
            is_whole = all(list(pool.map(self._make, grouping.in_groups(inputs))))
        finally:
            pool.shutdown(cancel_futures=True)
        with groups_lock(self._repo).held():
            if not self._is_overtaken():
                drop_note(self._repo)
                remove_groups(self._repo.root, self._superseded())
                if is_whole:
                    note_covered(self._repo, coverage.commit)
        return list(dict.fromkeys(self._problems))

    def _to_merge(self) -> list[Group]:
        """The small groups; and larger ones, unless what is new is so little that a small group can heal it.

        The journal moves on with the newest objects, or a purge, which rewrites it, would touch every group.
        """
        merged = [each for each in self._current if each.size < grouping.SMALL_GROUP]
        sizes = [each.member.size for each in self._coverage.uncovered]
        sizes += [each.size for group in merged for each in group.members]
        if sum(sizes) < grouping.SMALL_GROUP and max(sizes) <= LEAST_RECOVERY // 2:
            return merged
        larger = sorted((each for each in self._current if each not in merged), key=lambda each: each.size)
        if mixed := [each for each in larger if each.is_mixed]:
            return merged + mixed
        is_small = sum(sizes) < grouping.SMALL_GROUP
        return merged + [each for each in larger[:1] if is_small and each.size < grouping.LARGE_GROUP]

    def _make(self, inputs: list[Input]) -> bool:
        """Whether all of them are covered afterwards."""
        if self._is_overtaken() or (self._give_way and self._give_way()):
            return False
        try:
            with workspace(self._repo.layout) as scratch:
                members = grouping.write_stream(scratch, inputs)
                sound = {each.path for each in members}
                self.unsound += [each.member for each in inputs if each.member.path not in sound]
                if members and not any(set(members) == set(each.members) for each in self._merged):
                    draft = grouping.draft_group(scratch, members, self._percent, gently=bool(self._give_way))
                    with groups_lock(self._repo).held():
                        if self._is_overtaken():
                            return False
                        self._made.append(grouping.publish_group(self._repo.root, draft))
        except (SiafsError, OSError) as error:
            self._problems.append(_failure(error))
            return False
        self._counter.advance(sum(each.member.size for each in inputs))
        return len(members) == len(inputs)

    def _is_overtaken(self) -> bool:
        """By a change of the setting, or by a purge, whose bytes the stream may hold."""
        repo = self._repo
        return (repo.settings.parity, repo.journal.generation()) != (self._percent, self._coverage.generation)

    def _superseded(self) -> list[Group]:
        older = self._merged if self._coverage.was_noted else self._current
        holders = Counter(each[1:] for group in older + self._made for each in group.members)
        superseded = [
            group
            for group in self._coverage.outdated
            if all(holders[each.member[1:]] for each in inputs_of_members(self._repo, group.members))
        ]
        for group in sorted(older, key=lambda each: each.size):
            if group.members and all(holders[each[1:]] > 1 for each in group.members):
                holders.subtract(each[1:] for each in group.members)
                superseded.append(group)
        return superseded


def _report_unsound(repo: Repository, members: list[Member]) -> list[str]:
    if not members:
        return []
    with repo.reading() as session:
        marks = (each.mark for each in members if not each.segment)
        objects = [each.sha256 for mark in marks for each in objects_starting_with(session, mark, 1)]
    for sha256 in objects:
        repo.on_damage(sha256)
    first = known_path(repo, objects[0]) if objects else members[0].path
    amount = counted(len(members), "damaged file")
    return [f"no parity was made for {amount}, such as {first}; run `siafs fsck --repair`"]


def _failure(error: Exception) -> str:
    return f"parity was not made: {getattr(error, 'strerror', None) or error}"
