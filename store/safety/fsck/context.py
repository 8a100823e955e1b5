"""What every step of one run of fsck works with."""

from typing import NamedTuple

from store.base.progress import StepProgress
from store.core.repository import Repository
from store.safety.fsck.options import Options
from store.safety.fsck.sources import RepairCopies
from store.safety.fsck.stores import CheckedStore


class RunContext(NamedTuple):
    repo: Repository
    options: Options
    progress: StepProgress
    stores: list[CheckedStore]  # The archive's own, then its mirrors.
    copies: RepairCopies
