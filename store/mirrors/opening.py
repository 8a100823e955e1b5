"""Opening the archive's own store, or a mirror after making sure that it is one."""

import contextlib
import os
import re
from pathlib import Path

from store.base.errors import (
    DamageError,
    InvalidInputError,
    MissingDependencyError,
    NotFoundError,
    SiafsError,
    raise_if_out_of_resources,
)
from store.base.locks import ArchiveLock
from store.core.layout import FORMAT_VERSION, segment_key
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.encryption.backend import EncryptedBackend
from store.mirrors.encryption.keys import KEY_VARIABLE, Key, key_path
from store.mirrors.encryption.streams import MAGIC
from store.mirrors.errors import (
    DamagedMarkerError,
    ForeignMirrorError,
    LockedMirrorError,
    MirrorError,
    NewerMirrorError,
    UnreachableMirrorError,
)
from store.mirrors.folder import FolderBackend
from store.mirrors.last_seen import state_stem
from store.mirrors.marker import MARKER_KEY, Marker, read_marker, sound_marker
from store.mirrors.s3 import S3Backend
from store.mirrors.segments import journal_owner, newest_segment
from store.mirrors.timeouts import CallWithTimeout

TIMEOUT_SECONDS = 30  # Enough for a sleeping disk to spin up.

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")


def is_url(location: str) -> bool:
    return bool(_URL.match(location))


def own_store(repo: Repository) -> FolderBackend:
    return FolderBackend(repo.root)


def open_store(location: str, *, marked: bool = False, key: Key | None = None) -> Backend:
    """Does not touch the place. `marked` makes it unreachable while its marker is absent."""
    if key:
        return EncryptedBackend(open_store(location, marked=marked), key)
    if not is_url(location):
        return FolderBackend(Path(location), anchor=MARKER_KEY if marked else None)
    if not location.lower().startswith("s3://"):
        raise InvalidInputError(
            f"{location.partition(':')[0]}:// is not a kind of mirror; give a folder, or s3://BUCKET/FOLDER"
        )
    return S3Backend(location, anchor=MARKER_KEY if marked else None)


def mirror_location(repo: Repository, name: str) -> str:
    """A folder that was typed into siafs.toml may begin with ~, or be relative to the archive."""
    mirrors = repo.settings.mirrors
    if name not in mirrors:
        raise NotFoundError(f"there is no mirror named {name!r}; `siafs mirror list` shows the names")
    return mirrors[name] if is_url(mirrors[name]) else str(repo.root / os.path.expanduser(mirrors[name]))


def mirror_key_file(repo: Repository, name: str) -> Path | None:
    """siafs.toml alone says whether a mirror is encrypted. What lies in the mirror has no say."""
    named = repo.settings.mirror_keys.get(name)
    return key_path(repo.root / os.path.expanduser(named)) if named is not None else None


def mirror_store(repo: Repository, name: str, *, marked: bool = False) -> Backend:
    """Like `open_store`, with the mirror's key."""
    store, path = open_store(mirror_location(repo, name), marked=marked), mirror_key_file(repo, name)
    return EncryptedBackend(store, Key(path), own_store(repo).list) if path else store


def require_right_key(store: Backend) -> None:
    """So that a wrong or absent key never looks like damage, or like an empty place."""
    if sound_marker(store) or journal_owner(store):
        return
    raw, starts = store.inner if isinstance(store, EncryptedBackend) else store, []
    for key in (MARKER_KEY, segment_key(newest_segment(raw))):
        with contextlib.suppress(OSError):
            starts.append(raw.read_start(key, len(MAGIC)))
    if MAGIC in starts and store.key_file:
        raise LockedMirrorError(
            f"{store.key_file} is not the key of {store.location}; use the right key file"
        )
    if MAGIC in starts:
        raise LockedMirrorError(
            f"{store.location} is encrypted; name its key with --key-file or {KEY_VARIABLE}"
        )
    if starts and store.key_file:
        raise LockedMirrorError(
            f"{store.location} is not encrypted, though a key is named; if it should be, someone has replaced it"
        )


def open_mirror(repo: Repository, name: str, *, timeout: float = TIMEOUT_SECONDS) -> Backend:
    """Raises the MirrorError that tells why it cannot be used. Writes nothing, and needs no catalog."""
    location = mirror_location(repo, name)
    label = f"mirror {name} ({location})"
    try:
        store = mirror_store(repo, name)
        marker = CallWithTimeout((repo.id, label), lambda: _identify(store, repo.id, label)).result(timeout)
    except TimeoutError as error:
        raise no_answer(repo, name) from error
    except PermissionError as error:
        raise MirrorError(f"{label} cannot be read: {error.strerror}; see to its permissions") from error
    except OSError as error:
        raise_if_out_of_resources(error)
        raise UnreachableMirrorError(f"{label} is out of reach: {error.strerror or error}") from error
    except (InvalidInputError, MissingDependencyError) as error:
        raise UnreachableMirrorError(f"mirror {name} is out of reach: {error}") from error
    require_ours(marker, repo.id, label)
    return mirror_store(repo, name, marked=True)


def no_answer(repo: Repository, name: str) -> UnreachableMirrorError:
    return UnreachableMirrorError(
        f"mirror {name} ({mirror_location(repo, name)}) does not answer; it catches up once it does"
    )


def mirror_names(repo: Repository) -> list[str]:
    """Folders first: they are the quickest."""
    mirrors = repo.settings.mirrors
    return sorted(mirrors, key=lambda name: is_url(mirrors[name]))


def load_drivers(repo: Repository) -> None:
    """Import what the mirrors need now, so that the time it takes is not held against them."""
    for location in repo.settings.mirrors.values():
        with contextlib.suppress(SiafsError):
            open_store(location)


def mirror_lock(repo: Repository, name: str) -> ArchiveLock:
    """Held by whoever writes to the mirror. Not re-entrant across calls."""
    return ArchiveLock(state_stem(repo, name).with_suffix(".lock"))


def require_ours(marker: Marker, archive_id: str, label: str) -> None:
    if marker.id != archive_id:
        raise ForeignMirrorError(
            f"{label} belongs to another archive; plug in the right disk, or choose another place"
        )
    if marker.format > FORMAT_VERSION:
        raise NewerMirrorError(
            f"{label} has format {marker.format}, newer than this siafs reads; upgrade siafs"
        )


def _identify(store: Backend, archive_id: str, label: str) -> Marker:
    try:
        if marker := read_marker(store):
            return marker
        damaged = False
    except DamageError:
        damaged = True
    owner = journal_owner(store)
    if owner == archive_id and store.stat("siafs.toml") is None:
        raise DamagedMarkerError(f"{label}: {MARKER_KEY} is missing or damaged; run `siafs fsck --repair`")
    require_right_key(store)
    if owner or damaged:
        raise ForeignMirrorError(f"{label} is not a mirror of this archive; check its path in siafs.toml")
    raise UnreachableMirrorError(
        f"{label} is out of reach; it catches up once it is connected. If it was wiped, remove and add it"
    )
