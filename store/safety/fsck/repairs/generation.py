"""Doing without segments that no store in reach has."""

from dataclasses import replace
from functools import partial

from store.core.new_generation import start_generation
from store.safety.fsck.checks.journal import Chain
from store.safety.fsck.context import RunContext
from store.safety.fsck.repairs.outcomes import Outcomes

_REMARK = "a new generation of the journal, made from the catalog, does without it"
_WITHOUT_CHECKSUM = " (PostgreSQL keeps no checksum, so its tables were only checked against each other)"


def replace_lost_segments(run: RunContext, chain: Chain) -> Chain:
    """It waits for no absent mirror or volume: nothing is removed, and what they hold can still come back."""
    repo, outcomes = run.repo, Outcomes()
    findings = [each for each in chain.findings if each.segment in chain.lost]
    with outcomes.attempt(*findings):
        first = start_generation(repo, partial(run.progress, "Starting a new journal"))
        chain = replace(chain, last=repo.head(), generation=first, lost=set())
        for finding in findings:
            outcomes.record(
                finding, _REMARK + ("" if repo.catalog.path else _WITHOUT_CHECKSUM), repaired=True
            )
    return replace(chain, findings=outcomes.of_all(chain.findings))
