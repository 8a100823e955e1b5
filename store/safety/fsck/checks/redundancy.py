"""Every object has at least `min_copies` good copies."""

from collections import Counter
from collections.abc import Iterable

from store.core.catalog.database import Catalog
from store.core.catalog.reads.volumes import volumes_holding
from store.mirrors.last_seen import read_last_seen
from store.safety.fsck.checks.objects import is_not_sent_yet, objects_numbered
from store.safety.fsck.context import RunContext
from store.safety.fsck.findings import ARCHIVE, Code, Finding
from store.safety.fsck.stores import usable

SHORT_OBJECTS_LISTED = 10_000


def check_redundancy(
    run: RunContext, catalog: Catalog, numbers: Iterable[int], findings: Iterable[Finding]
) -> list[Finding]:
    """A volume counts as a copy. So does a mirror out of reach, for what it held when it was last seen."""
    repo, stores = run.repo, run.stores
    wanted = repo.settings.min_copies
    if wanted == 1:  # An object without any good copy has findings of its own.
        return []
    left = [each for each in findings if not each.repaired]
    bad = Counter(each.sha256 for each in left if each.sha256 and each.code != Code.OBJECT_MODIFIED)
    away = {each.store for each in left if each.code == Code.MIRROR_UNREACHABLE}
    last_seen = [read_last_seen(repo, name) for name in away | {each.name for each in stores if each.failure}]
    in_reach = usable(stores)
    short, count = [], 0
    for stored in objects_numbered(catalog, numbers):
        copies = sum(each.catching_up or not is_not_sent_yet(each, stored) for each in in_reach)
        copies += sum(
            stored.segment <= each.commit and stored.sha256 not in each.lacks.objects for each in last_seen
        )
        copies -= bad[stored.sha256]
        if copies < wanted:
            with catalog.reading() as session:
                copies = max(0, copies) + len(volumes_holding(session, stored.sha256))
        if copies < wanted and (count := count + 1) <= SHORT_OBJECTS_LISTED:
            detail = f"{copies} of the {wanted} copies that min_copies asks for"
            short.append(Finding(Code.TOO_FEW_COPIES, ARCHIVE, detail, stored.sha256))
    if count > len(short):
        short.append(Finding(Code.TOO_FEW_COPIES, ARCHIVE, f"and {count - len(short):,} more objects"))
    return short
