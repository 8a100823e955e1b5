"""Whether the owner has said that a copy of a mirror's key is kept elsewhere."""

from pathlib import Path

from store.base import durable
from store.base.errors import InvalidInputError
from store.core.repository import Repository
from store.mirrors.encryption.keys import Key
from store.mirrors.errors import LockedMirrorError
from store.mirrors.opening import mirror_key_file, mirror_location


def confirm_key_copy(repo: Repository, name: str) -> Path:
    """Returns the key file."""
    repo.require_writable()
    mirror_location(repo, name)
    if (path := mirror_key_file(repo, name)) is None:
        raise InvalidInputError(f"mirror {name} is not encrypted, so it has no key")
    durable.write_atomically(_note(repo, Key(path)), [])
    return path


def awaits_key_copy(repo: Repository, name: str) -> bool:
    path = mirror_key_file(repo, name)
    try:
        return path is not None and not _note(repo, Key(path)).exists()
    except LockedMirrorError:
        return False  # The mirror's own state tells of that.


def _note(repo: Repository, key: Key) -> Path:
    return repo.layout.state / f"key-saved-{key.mac('note', '')[:16]}"
