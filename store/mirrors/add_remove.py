"""Adding a mirror to an archive, and taking one away."""

import logging
import os
import re
from pathlib import Path

from store.base import durable
from store.base.errors import ConflictError, InvalidInputError
from store.base.names import fold, is_scratch, readable
from store.core.config.settings import change_settings
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.encryption.backend import EncryptedBackend
from store.mirrors.encryption.keys import Key, create_key_file
from store.mirrors.instructions import leave_instructions
from store.mirrors.known_damage import forget_readings
from store.mirrors.last_seen import forget_last_seen
from store.mirrors.marker import MARKER_KEY, sound_marker, write_marker
from store.mirrors.opening import (
    is_url,
    mirror_key_file,
    mirror_location,
    open_store,
    require_ours,
    require_right_key,
)
from store.mirrors.segments import journal_owner

log = logging.getLogger(__name__)

_UNRECORDED = (
    "mirror %s gets a copy that can be restored, but is not recorded in siafs.toml and gets no later commits "
    "until you add it again. The archive cannot be written, as %s"
)
_NEW_KEY = (
    "made the key file %s. Without it nobody can read this mirror, not even you: "
    "keep a copy away from this computer, on paper or in a password manager"
)
_NOTICE_KEY = "ENCRYPTED.txt"
_NOTICE = b"""This is an encrypted copy of a siafs archive. Please change nothing here.

With its key file:  siafs restore --key-file KEY_FILE THIS_FOLDER NEW_FOLDER

Without siafs: `age -d -i KEY_FILE` opens every other file. Its first 256 bytes
are a checksum of 64 characters and its true path; the rest is its content.
"""
_NAME = re.compile(r"\w(?:[\w .-]{0,62}\w)?")
_OWN_STORE = "archive"  # What reports call the archive's own store.
_SCHEME_TYPO = re.compile(r"(s3|https?|sftp|ssh):", re.IGNORECASE)


def add_mirror(repo: Repository, name: str, place: str, key_file: Path | None = None) -> bool:
    """Mark a new or empty place as a mirror, or take back one that is. True for the latter. Copies nothing."""
    _require_usable_name(name)
    store = open_store(_resolved(place))
    is_listed = _require_apart(repo, name, store)
    plain, key_file = store, key_file or (mirror_key_file(repo, name) if is_listed else None)
    if key_file:
        repo.require_writable()
        store = EncryptedBackend(plain, _key_for(repo, plain, key_file, may_make=not is_listed))
    require_right_key(store)
    existed = _is_ours(repo, store)
    if is_listed and not existed:
        raise ConflictError(
            f"mirror {name} is not at {store.location} now; connect its disk, or if it was wiped, "
            f"run `siafs mirror remove {name}` first"
        )
    if not existed:  # One that is ahead or has forked must be listed, to be fetched or merged.
        _require_empty(plain)
        if root := plain.path(""):
            durable.make_folders(root)
    if not existed or not sound_marker(store):
        write_marker(store, repo.id)
        leave_instructions(store)
    if key_file:
        plain.write(_NOTICE_KEY, [_NOTICE])
    if not is_listed and repo.layout.unwritable:
        repo.unrecorded_mirrors[name] = store.location
        forget_last_seen(repo, name)
        log.warning(_UNRECORDED, name, repo.layout.unwritable)
    elif not is_listed or key_file != mirror_key_file(repo, name):
        with repo.lock.held():
            keys = _other_keys(repo, name) | ({name: str(key_file)} if key_file else {})
            mirrors = repo.settings.mirrors | {name: store.location}
            change_settings(repo.layout.settings, mirrors=mirrors, mirror_keys=keys or None)
        forget_last_seen(repo, name)
    repo.save_settings()
    return existed


def remove_mirror(repo: Repository, name: str) -> str:
    """Returns its location. Its files stay as they are."""
    repo.require_writable()
    location = mirror_location(repo, name)
    forget_last_seen(repo, name)
    forget_readings(repo, name)
    with repo.lock.held():
        others = {each: place for each, place in repo.settings.mirrors.items() if each != name}
        change_settings(repo.layout.settings, mirrors=others, mirror_keys=_other_keys(repo, name) or None)
    repo.save_settings()
    return location


def require_outside(repo: Repository, place: str, *, besides: str | None = None) -> None:
    """Refuses a place that is the archive or a mirror, or lies in one."""
    if _lies_in(place, str(repo.root)):
        raise InvalidInputError(f"{place} is inside the archive; choose a folder on another disk")
    for name in repo.settings.mirrors.keys() - {besides}:
        if _lies_in(place, mirror_location(repo, name)):
            raise ConflictError(f"{place} belongs to the mirror {name}; choose another place")


def _other_keys(repo: Repository, name: str) -> dict[str, str]:
    return {each: path for each, path in repo.settings.mirror_keys.items() if each != name}


def _key_for(repo: Repository, plain: Backend, path: Path, *, may_make: bool) -> Key:
    """Made if it is missing, but only for a new mirror."""
    for place in (str(repo.root), plain.location, *(mirror_location(repo, n) for n in repo.settings.mirrors)):
        if _lies_in(str(path), place):
            raise InvalidInputError(f"the key file must not lie in {place}; keep it in your home folder")
    if may_make and not os.path.lexists(path) and not plain.stat(MARKER_KEY):
        _require_empty(plain)
        create_key_file(path)
        log.warning(_NEW_KEY, path)
    return Key(path)


def _require_usable_name(name: str) -> None:
    if not _NAME.fullmatch(name) or fold(name) == _OWN_STORE:
        raise InvalidInputError(
            f"a mirror's name is up to 64 letters, digits, - . and _, and not “{_OWN_STORE}”; "
            "write `siafs mirror add NAME PATH_OR_URL`"
        )


def _resolved(place: str) -> str:
    if is_url(place):
        return place
    if not place.strip() or _SCHEME_TYPO.match(place):
        raise InvalidInputError("name a folder, or s3://BUCKET/FOLDER")
    folder = os.path.abspath(os.path.expanduser(place))
    if readable(folder) != folder:
        raise InvalidInputError(
            f"{readable(folder)}: siafs.toml cannot hold a path that is not UTF-8; rename it"
        )
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise ConflictError(f"{folder} is not a folder; name a new or empty one")
    return folder


def _require_apart(repo: Repository, name: str, store: Backend) -> bool:
    """Whether this very mirror is listed already."""
    require_outside(repo, store.location, besides=name)
    for other in repo.settings.mirrors:
        location = mirror_location(repo, other)
        if other == name and _lies_in(location, store.location) and _lies_in(store.location, location):
            return True
        if fold(other) == fold(name):
            raise ConflictError(
                f"there is a mirror named {other} already, at {location}; choose another name, or remove it first"
            )
    return False


def _lies_in(inner: str, outer: str) -> bool:
    if is_url(inner) or is_url(outer):
        return f"{inner.rstrip('/')}/".startswith(f"{outer.rstrip('/')}/")
    return Path(os.path.realpath(inner)).is_relative_to(os.path.realpath(outer))


def _is_ours(repo: Repository, store: Backend) -> bool:
    if marker := sound_marker(store):
        require_ours(marker, repo.id, store.location)
        return True
    return store.stat("siafs.toml") is None and journal_owner(store) == repo.id


def _require_empty(store: Backend) -> None:
    """A freshly formatted disk counts as empty, and so does what a cut-off `mirror add` left."""
    if root := store.path(""):
        names = os.listdir(root) if root.is_dir() else []
        keys = (name for name in names if name != "staging" or not _holds_only_temporaries(store, name))
    else:
        keys = (entry.key for entry in store.list(""))
    if any(not is_scratch(key) and key != "lost+found" for key in keys):
        raise ConflictError(
            f"{store.location} is not empty, and is no mirror of this archive; name a new or empty folder"
        )


def _holds_only_temporaries(store: Backend, folder: str) -> bool:
    return all(entry.key.startswith(f"{folder}/{durable.TEMPORARY_PREFIX}") for entry in store.list(folder))
