"""What staging tells `siafs sync` and `siafs status`."""

from dataclasses import dataclass, field

DISK_FULL = "the archive's disk is full; free some space, then run `siafs sync`"


@dataclass(frozen=True, slots=True)
class StagedFileReport:
    path: str  # In the tree, without a leading slash.
    size: int
    state: str  # "writing", "waiting", "unfinished", "scratch", "skipped" or "failed".
    reason: str | None = None


@dataclass(slots=True)
class SyncReport:
    checked_in: int = 0
    staged: list[StagedFileReport] = field(default_factory=list)  # Not archived yet; never litter.
    problems: list[str] = field(default_factory=list)  # One line each. Empty means success.

    def add(self, other: "SyncReport") -> None:
        self.checked_in += other.checked_in
        self.staged += other.staged
        self.problems += [problem for problem in other.problems if problem not in self.problems]
