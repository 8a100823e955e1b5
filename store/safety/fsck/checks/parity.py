"""Every group of parity is there, and is as it was written."""

from store.safety.fsck.context import RunContext
from store.safety.fsck.findings import ARCHIVE, Code, Finding
from store.safety.parity.coverage import lost_groups
from store.safety.parity.groups import PARITY, groups_in
from store.safety.parity.renewal import groups_lock


def check_parity(run: RunContext) -> list[Finding]:
    """What is merely not covered yet is no finding; `status` shows that."""
    repo = run.repo
    if not repo.settings.parity:
        return []
    with groups_lock(repo).held():
        groups, faults = groups_in(repo.root), dict.fromkeys(lost_groups(repo), "the group is missing")
    for done, group in enumerate(groups, 1):
        damaged = group.damaged_files(uncached=not run.options.cached)
        if damaged and group.folder.exists():  # Else another process has just merged it.
            faults[group.name] = f"missing or damaged: {', '.join(damaged)}"
        run.progress("Reading parity", done, len(groups))
    return [
        Finding(Code.PARITY_DAMAGED, ARCHIVE, detail, paths=(f"{PARITY}/{name}",))
        for name, detail in faults.items()
    ]
