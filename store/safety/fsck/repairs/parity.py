"""Making damaged parity again, and saying why parity could not heal something."""

from functools import partial

from store.safety.fsck.context import RunContext
from store.safety.fsck.findings import Finding
from store.safety.fsck.repairs.outcomes import Outcomes
from store.safety.parity.renewal import cover


def renew_parity(run: RunContext, findings: list[Finding]) -> list[Finding]:
    """Only after every other repair: a damaged group may still heal, and stays while a file needs it."""
    names = frozenset(each.paths[0].rpartition("/")[2] for each in findings)
    problems, outcomes = cover(run.repo, partial(run.progress, "Making parity"), damaged=names), Outcomes()
    for finding in findings:
        is_renewed = not (run.repo.root / finding.paths[0]).exists() and not problems
        outcomes.record(finding, "; ".join(problems), repaired=is_renewed)
    return outcomes.of_all(findings)


def with_parity_failures(run: RunContext, findings: list[Finding]) -> list[Finding]:
    outcomes = Outcomes()
    for finding in findings if run.copies.parity.failures else ():
        subject = finding.sha256 or finding.segment
        if subject and not finding.repaired and (failure := run.copies.parity.failure(subject)):
            outcomes.record(finding, failure)
    return outcomes.of_all(findings)
