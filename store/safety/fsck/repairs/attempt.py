"""A repair that fails leaves its findings standing, with the reason, and the run goes on."""

import contextlib
from collections.abc import Iterator

from store.base.errors import SiafsError
from store.safety.fsck.findings import Finding


@contextlib.contextmanager
def attempt(*findings: Finding) -> Iterator[None]:
    try:
        yield
    except (OSError, SiafsError) as error:
        for finding in findings:
            if not finding.repaired:
                finding.detail += f"; the repair failed: {getattr(error, 'strerror', None) or error}"
