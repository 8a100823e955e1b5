"""Writing offline volumes, and keeping the list of them."""

from pathlib import Path

from siafs.mount.table import require_outside_mounts
from siafs.operations.parity import DEFAULT_PERCENT
from store.base.progress import Progress
from store.core.repository import Repository
from store.safety.volumes import creation, register

add_volume = register.add_volume
remove_volume = register.remove_volume
volume_summaries = register.volume_summaries


def create_volumes(
    repo: Repository,
    folder: Path,
    size: int,
    count: int | None,
    progress: Progress,
    parity: bool | None = None,
) -> creation.VolumeReport:
    """Unless `parity` says otherwise, they carry it if the archive does."""
    percent = 0 if parity is False else repo.settings.parity or (DEFAULT_PERCENT if parity else 0)
    require_outside_mounts(folder)
    with repo.upkeep.deferred():
        return creation.create_volumes(repo, folder, size, count=count, parity=percent, progress=progress)
