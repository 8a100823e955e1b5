"""Staging as other processes see it: `siafs sync` and `siafs status`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from store.repository import Repository


@dataclass(frozen=True, slots=True)
class StagedFile:
    path: str  # In the tree, without a leading slash.
    size: int
    state: str  # "writing", "waiting", "unfinished", "scratch" or "failed".
    reason: str | None = None


@dataclass(slots=True)
class SyncReport:
    checked_in: int = 0
    staged: list[StagedFile] = field(default_factory=list)  # Not archived yet; never scratch files.
    problems: list[str] = field(default_factory=list)  # One line each. Empty means success.


def sync_archive(repo: Repository) -> SyncReport:
    """Have every live tree check in now, check in what dead ones left, and wait, for the mirrors too."""
    raise NotImplementedError


def staged_files(repo: Repository) -> list[StagedFile]:
    """What live and dead trees hold that is not archived yet. Changes nothing."""
    raise NotImplementedError
