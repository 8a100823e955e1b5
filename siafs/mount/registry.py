"""The live mounts of an archive. Each has a JSON file in state/mounts/, and holds the lock beside it."""

import contextlib
import json
import os
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from hashlib import sha256
from pathlib import Path

from filelock import FileLock, Timeout

from store.base import durable
from store.base.errors import ConflictError

_HANDOVER_SECONDS = 30.0  # For the last mount on a folder to finish its check-in.


@dataclass(frozen=True, slots=True)
class LiveMount:
    mountpoint: str
    pid: int
    read_only: bool
    fuse: str
    log: str
    as_of: str | None = None  # The commit shown, if not the newest.


def live_mounts(archive: Path) -> list[LiveMount]:
    """A mount that was just unmounted counts until it has checked in what was staged."""
    found = (_read(path) for path in _folder(archive).glob("[!.]*.json"))
    return sorted((mount for mount in found if mount), key=lambda mount: mount.mountpoint)


def live_mount_at(archive: Path, mountpoint: Path) -> LiveMount | None:
    return _read(_record(archive, mountpoint))


@contextlib.contextmanager
def registered(archive: Path, mount: LiveMount) -> Iterator[None]:
    record = _record(archive, Path(mount.mountpoint))
    with contextlib.ExitStack() as undo:
        try:
            durable.make_folders(record.parent, within=archive)
            undo.enter_context(_lock(record).acquire(timeout=_HANDOVER_SECONDS))
            durable.write_atomically(record, [json.dumps(_without_defaults(mount)).encode()])
        except Timeout:
            raise ConflictError(
                f"{mount.mountpoint}: the last mount here is still checking in. Try again in a moment."
            ) from None
        except OSError:
            pass  # A read-only or full disk is no reason to keep people from their pictures.
        undo.callback(durable.discard, record)
        yield


def _without_defaults(mount: LiveMount) -> dict[str, object]:
    """The release before takes a record with a field that it does not know for no mount."""
    return {name: value for name, value in asdict(mount).items() if value is not None}


def wait_until_gone(archive: Path, mountpoint: Path) -> None:
    while live_mount_at(archive, mountpoint):
        time.sleep(0.02)


def forget(archive: Path, mountpoint: Path) -> None:
    """Remove what a killed mount left, so that nothing takes its folder for a mount any longer."""
    record = _record(archive, mountpoint)
    if record.exists():
        with contextlib.suppress(OSError), _lock(record).acquire(blocking=False):
            durable.discard(record)


def _read(record: Path) -> LiveMount | None:
    try:
        mount = LiveMount(**json.loads(record.read_bytes()))
        with _lock(record).acquire(blocking=False):
            return None
    except Timeout:
        return mount
    except (OSError, ValueError, TypeError):
        return None


def _folder(archive: Path) -> Path:
    return archive / "state" / "mounts"


def _record(archive: Path, mountpoint: Path) -> Path:
    return _folder(archive) / f"{sha256(os.fsencode(mountpoint)).hexdigest()[:16]}.json"


def _lock(record: Path) -> FileLock:
    return FileLock(record.with_suffix(".lock"))
