"""Putting the true segments back."""

from dataclasses import replace

from store.core.journal.segments import Segment
from store.core.layout import segment_key
from store.core.repository import Repository
from store.mirrors.segments import sound_segment
from store.safety.fsck.checks.journal import Chain
from store.safety.fsck.context import RunContext
from store.safety.fsck.findings import SEGMENT_CODES, Code, Finding
from store.safety.fsck.repairs.outcomes import Outcomes
from store.safety.fsck.stores import CheckedStore, writers_lock


def repair_segments(run: RunContext, checked: CheckedStore, chain: Chain) -> Chain:
    findings = [each for each in chain.findings if each.store == checked.name and each.code in SEGMENT_CODES]
    if not findings:
        return chain
    repo, outcomes = run.repo, Outcomes()
    with writers_lock(repo, checked).held():
        if not checked.is_mirror and chain.last > repo.journal.reach():
            repo.journal.note_reach(chain.last)  # First, so that no commit can take a number half way.
        for finding in findings:
            number = finding.segment or 0
            with outcomes.attempt(finding):
                if number > chain.last:  # No commit of this archive, so there is nothing to put in its place.
                    outcomes.record(finding, repaired=_set_aside(checked, number))
                elif number in chain.checksums and (
                    segment := run.copies.segment(number, chain.checksums[number])
                ):
                    outcomes.record(finding, repaired=_put_back(repo, checked, finding, segment))
    return replace(chain, findings=outcomes.of_all(chain.findings))


def _set_aside(checked: CheckedStore, number: int) -> bool:
    if checked.store.stat(segment_key(number)) and not sound_segment(checked.store, number):
        checked.store.quarantine(segment_key(number))
    return checked.store.stat(segment_key(number)) is None


def _put_back(repo: Repository, checked: CheckedStore, finding: Finding, segment: Segment) -> bool:
    store, key = checked.store, segment_key(segment.number)
    if finding.code != Code.SEGMENT_MISSING and store.stat(key):
        store.quarantine(key)
    if store.stat(key) is None:  # If one has appeared, it is somebody's commit.
        if checked.is_mirror:
            store.write(key, [segment.data], replace=False)
        else:
            repo.journal.put(segment)
    return store.read_bytes(key, uncached=True) == segment.data
