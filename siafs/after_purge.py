"""Finishing a purge that the journal has, whoever made it. It cannot start one."""

from store.core.repository import Repository
from store.derived.after_purge import erase_traces


def finish_purge(repo: Repository) -> None:
    erase_traces(repo, _forget_elsewhere)


def _forget_elsewhere(repo: Repository) -> None:
    from store.analysis.forgetting import forget_purged  # These are slow to load.
    from store.safety.parity.purging import forget_purged_parity

    forget_purged_parity(repo)
    forget_purged(repo)
