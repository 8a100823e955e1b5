"""Which copies share a disk. It is noted while a mirror is in reach, so that it is known while it is away."""

import contextlib
import functools
import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from store.base.disks import Disks, disks_of, mount_point
from store.core.repository import Repository
from store.mirrors.last_seen import state_stem
from store.mirrors.marker import MARKER_KEY
from store.mirrors.opening import is_url, mirror_location
from store.mirrors.timeouts import CallWithTimeout

_TIMEOUT_SECONDS = 1


@dataclass(frozen=True)
class MirrorDisk:
    mount_point: str
    file_system: int  # Tells it from another disk at that mount point, where the system gives an id.
    with_archive: bool
    with_mirrors: list[str]  # The locations of those that were seen on the same disk.


def note_disk(repo: Repository, name: str) -> MirrorDisk | None:
    """As it is now. None for a bucket, and for a folder that is out of reach."""
    location = mirror_location(repo, name)
    if not (disks := _disks_in_reach(location)):
        return None
    before, shared, disk = noted_disk(repo, name), [], None
    for other in sorted({mirror_location(repo, each) for each in repo.settings.mirrors} - {location}):
        theirs = _disks_in_reach(other)
        if disks & theirs or (not theirs and before and other in before.with_mirrors):
            shared.append(other)
    with contextlib.suppress(OSError):
        point = mount_point(location)
        disk = MirrorDisk(str(point), _file_system(point), bool(disks & disks_of(repo.root)), shared)
        if disk != before:
            _note_path(repo, name).write_text(json.dumps(asdict(disk)))
    return disk


def noted_disk(repo: Repository, name: str) -> MirrorDisk | None:
    try:
        return MirrorDisk(**json.loads(_note_path(repo, name).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def is_unplugged(disk: MirrorDisk) -> bool:
    """False if its file system is still mounted, or does not answer: the mirror may then have been deleted."""

    def look() -> bool:
        point = Path(disk.mount_point)
        return not os.path.ismount(point) or _file_system(point) != disk.file_system

    try:
        return CallWithTimeout(("unplugged", disk.mount_point), look).result(_TIMEOUT_SECONDS)
    except OSError:
        return False


def _disks_in_reach(location: str) -> Disks:
    if is_url(location):
        return Disks()
    look = functools.partial(disks_of, Path(location, MARKER_KEY))
    try:
        return CallWithTimeout(("disks", location), look).result(_TIMEOUT_SECONDS)
    except OSError:
        return Disks()


def _file_system(path: Path) -> int:
    return os.statvfs(path).f_fsid if hasattr(os, "statvfs") else os.stat(path).st_dev


def _note_path(repo: Repository, name: str) -> Path:
    return state_stem(repo, name).with_suffix(".disk")
