"""Finishing a purge that the journal has, whoever made it. It cannot start one."""

from store.core.repository import Repository
from store.derived.after_purge import erase_traces


def finish_purge(repo: Repository) -> None:
    erase_traces(repo, _forget_results)


def _forget_results(repo: Repository) -> None:
    from store.analysis.forgetting import forget_purged  # Slow to load.

    forget_purged(repo)
