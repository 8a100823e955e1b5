"""Which scratch files can go unnoticed, and which may be someone's picture."""

import re

from store.core.config.file_types import UNKNOWN_KIND
from store.core.repository import Repository
from views.staging.checkin.when_ready import State
from views.staging.reports import StagedFileReport

# What systems leave in every folder. Other scratch files stay until they are deleted: one may be a photo.
_LITTER = re.compile(
    r"\.ds_store|\._.*|(eh)?thumbs\.db|desktop\.ini|icon\r|.*:zone\.identifier|\.localized|\.directory"
    r"|\.fseventsd|\.spotlight-v100|system volume information",
    re.IGNORECASE | re.DOTALL,
)


def is_litter(name: str) -> bool:
    return bool(_LITTER.fullmatch(name))


def scratch_file(repo: Repository, path: str, size: int) -> StagedFileReport:
    """A picture that was moved in under a hidden name has no other copy, so its owner must hear of it."""
    names = path.split("/")
    if repo.file_types.kind(names[-1]) in (UNKNOWN_KIND, "sidecar") or any(map(is_litter, names)):
        return StagedFileReport(path, size, State.SCRATCH, "a scratch name, which is never archived")
    return StagedFileReport(
        path, size, State.SKIPPED, "its name or folder is hidden or temporary; rename it to archive it"
    )
