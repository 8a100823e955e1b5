"""Putting the true segments back."""

from store.core.journal.segments import Segment
from store.core.layout import segment_key
from store.core.repository import Repository
from store.mirrors.opening import mirror_lock
from store.mirrors.segments import sound_segment
from store.safety.fsck.checks.journal import Chain
from store.safety.fsck.checks.stores import CheckedStore
from store.safety.fsck.findings import SEGMENT_CODES, Code, Finding
from store.safety.fsck.repairs.attempt import attempt
from store.safety.fsck.sources import Sources


def repair_segments(repo: Repository, checked: CheckedStore, chain: Chain, sources: Sources) -> None:
    findings = [each for each in chain.findings if each.store == checked.name and each.code in SEGMENT_CODES]
    if not findings:
        return
    with (mirror_lock(repo, checked.name) if checked.is_mirror else repo.lock).held():
        if not checked.is_mirror and chain.last > repo.journal.reach():
            repo.journal.note_reach(chain.last)  # First, so that no commit can take a number half way.
        for finding in findings:
            number = finding.segment or 0
            with attempt(finding):
                if number > chain.last:  # No commit of this archive, so there is nothing to put in its place.
                    _set_aside(checked, finding, number)
                elif number in chain.checksums and (
                    segment := sources.segment(number, chain.checksums[number])
                ):
                    _put_back(repo, checked, finding, segment)


def _set_aside(checked: CheckedStore, finding: Finding, number: int) -> None:
    if checked.store.stat(segment_key(number)) and not sound_segment(checked.store, number):
        checked.store.quarantine(segment_key(number))
    finding.repaired = checked.store.stat(segment_key(number)) is None


def _put_back(repo: Repository, checked: CheckedStore, finding: Finding, segment: Segment) -> None:
    store, key = checked.store, segment_key(segment.number)
    if finding.code != Code.SEGMENT_MISSING and store.stat(key):
        store.quarantine(key)
    if store.stat(key) is None:  # If one has appeared, it is somebody's commit.
        if checked.is_mirror:
            store.write(key, [segment.data], replace=False)
        else:
            repo.journal.put(segment)
    finding.repaired = store.read_bytes(key, uncached=True) == segment.data
