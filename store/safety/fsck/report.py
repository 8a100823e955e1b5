"""The outcome of a run, and what the owner should do about it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from store.safety.fsck.affected_paths import Period
from store.safety.fsck.findings import ARCHIVE, OBJECT_CODES, SEGMENT_CODES, UNCHECKED_CODES, Code, Finding

REPAIRED, DAMAGE_LEFT, NOT_CHECKED = 1, 4, 8  # As in fsck(8).

_REPAIR = "Run `siafs fsck --repair`."
_BY_HAND = {
    Code.MIRROR_UNREACHABLE: "Connect mirror {store}, and run `siafs fsck` again.",
    Code.MIRROR_FOREIGN: "Connect the right disk for mirror {store}, or run `siafs mirror remove {store}`.",
    Code.MIRROR_FORKED: "Mirror {store} is left as it is. Run `siafs mirror merge {store}` to join the two.",
    Code.MIRROR_PURGED: "Another copy has purged from mirror {store}. Run `siafs purge --follow`, which asks.",
    Code.CATALOG_UNREACHABLE: "Start the catalog's database, and run `siafs fsck` again.",
    Code.TOO_FEW_COPIES: "For more copies, run `siafs mirror add` or `siafs volume create`.",
}


@dataclass
class StoreTally:
    name: str
    checked: bool = False  # False for a mirror that is out of reach, foreign or forked.
    objects: int = 0  # Looked at in this run.
    bytes: int = 0
    good: int = 0  # Of those, after any repair.


@dataclass
class Report:
    was_repairing: bool
    findings: list[Finding] = field(default_factory=list)
    summary: list[Period] = field(default_factory=list)
    stores: list[StoreTally] = field(default_factory=list)
    objects: int = 0  # In the archive, or matching the query.
    complete: bool = True  # False if the budget ran out.
    lost_segments: list[int] = field(default_factory=list)
    seconds: float = 0

    @property
    def exit_status(self) -> int:
        bits = {
            REPAIRED if each.repaired else NOT_CHECKED if each.code in UNCHECKED_CODES else DAMAGE_LEFT
            for each in self.findings
        }
        if not all(store.checked for store in self.stores if store.name == ARCHIVE):
            bits.add(NOT_CHECKED)
        return sum(bits)

    def affected_paths(self) -> list[str]:
        """In the mount, of every object with a finding."""
        return sorted({path for each in self.findings if each.sha256 for path in each.paths})

    def advice(self) -> list[str]:
        left = [each for each in self.findings if not each.repaired]
        return list(dict.fromkeys(line for finding in left for line in self._advice_for(finding)))

    def overview(self) -> dict[str, Any]:
        """All of the JSON form but the findings, of which there may be a million."""
        return {
            "status": self.exit_status,
            "complete": self.complete,
            "objects": self.objects,
            "stores": list(map(vars, self.stores)),
            "summary": [period._asdict() for period in self.summary],
            "advice": self.advice(),
            "seconds": round(self.seconds, 3),
        }

    def to_json(self) -> dict[str, Any]:
        return {"findings": [each.to_json() for each in self.findings], **self.overview()}

    def _advice_for(self, finding: Finding) -> Iterator[str]:
        if finding.code in _BY_HAND:
            yield _BY_HAND[finding.code].format(store=finding.store)
        elif finding.code in SEGMENT_CODES and finding.segment in self.lost_segments:
            yield (
                "No copy of a journal segment is in reach. Connect every mirror, name volumes with --volume, and "
                "run `siafs fsck --repair`, which can also make a new journal from a sound catalog. "
                "If the catalog is lost too, run `siafs rebuild --from csv`."
            )
        elif not self.was_repairing:
            yield _REPAIR
        elif finding.code not in OBJECT_CODES or finding.good_copies:
            yield "See to the cause of each repair that failed, then run `siafs fsck --repair` again."
        if finding.code in OBJECT_CODES and finding.good_copies == 0:
            if finding.volumes:
                yield f"Fetch volume {finding.volumes[0]}, and run `siafs fsck --repair --volume DIR`."
            else:
                yield "Where no good copy is left, `siafs import` of the original file heals it."
