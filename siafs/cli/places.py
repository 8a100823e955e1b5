"""A check shared by the commands that write a copy of the archive somewhere."""

import os
from pathlib import Path

from siafs.mount.table import mount_holding
from store.base.errors import InvalidInputError


def require_outside_mounts(folder: Path) -> None:
    if mount := mount_holding(Path(os.path.realpath(folder.expanduser()))):
        raise InvalidInputError(
            f"{folder} is inside the siafs mount {mount.mountpoint}; choose a folder on another disk"
        )
