"""Making damage known: in the database that `status` and DAMAGE.txt are made from, and to the hook."""

from collections.abc import Sequence

from store.core.repository import Repository
from store.safety.fsck.findings import DAMAGE_CODES, Finding
from store.safety.fsck.state_db import record_damage

FINDINGS_FOR_HOOK = 1000


def raise_alarm(repo: Repository, findings: Sequence[Finding], *, only_if_new: bool = False) -> None:
    damage = [each for each in findings if each.code in DAMAGE_CODES]
    if not damage:
        return
    from store.core.hooks import notify

    new = record_damage(repo.layout, damage)
    if told := (new if only_if_new else damage):
        listed = [each.to_json() for each in told[:FINDINGS_FOR_HOOK]]
        notify(repo, "damage-found", {"count": len(told), "findings": listed})
