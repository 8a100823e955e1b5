"""What one repair makes of its findings. If it fails they stay, with the reason, and the run goes on."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

from store.base.errors import SiafsError
from store.safety.fsck.findings import Finding


class Outcomes:
    def __init__(self) -> None:
        self._after: dict[Finding, Finding] = {}

    def record(self, finding: Finding, remark: str = "", *, repaired: bool = False) -> None:
        detail = self.of(finding).detail + (f"; {remark}" if remark else "")
        self._after[finding] = replace(finding, detail=detail, repaired=repaired)

    @contextlib.contextmanager
    def attempt(self, *findings: Finding) -> Iterator[None]:
        try:
            yield
        except (OSError, SiafsError) as error:
            for finding in findings:
                if not self.of(finding).repaired:
                    self.record(finding, f"the repair failed: {getattr(error, 'strerror', None) or error}")

    def of(self, finding: Finding) -> Finding:
        return self._after.get(finding, finding)

    def of_all(self, findings: Iterable[Finding]) -> list[Finding]:
        return list(map(self.of, findings))
