"""Getting at an object's bytes for reading, and never at wrong ones."""

import os
from collections.abc import Iterator
from pathlib import Path

from store.catalog.reads.objects import StoredObject, object_by_sha256
from store.digests import read_chunks
from store.errors import DamageError, NotFoundError
from store.objects import verified
from store.repository import Repository

# Above this size, an object with its recorded size and time is opened unread, or browsing videos would crawl.
VERIFY_ON_OPEN_LIMIT = 256 * 1024 * 1024


def sound_path(repo: Repository, sha256: str, *, thorough: bool = True) -> Path:
    """A local file with the object's bytes, verified just now. Raises DamageError if there is none."""
    stored = _require_object(repo, sha256)
    path = repo.objects.path(sha256)
    if (not thorough and stored.size > VERIFY_ON_OPEN_LIMIT and _looks_untouched(path, stored)) or (
        repo.objects.is_sound(sha256, stored.xxh3)
    ):
        return path
    raise DamageError(f"object {sha256[:12]} is missing or damaged; run `siafs fsck --repair`")


def sound_chunks(repo: Repository, sha256: str) -> Iterator[bytes]:
    """The object's bytes. Damage raises before the first chunk, or for a very large object before the last."""
    path = sound_path(repo, sha256, thorough=False)
    return verified(read_chunks(path), _require_object(repo, sha256).xxh3, f"object {sha256[:12]}")


def _require_object(repo: Repository, sha256: str) -> StoredObject:
    with repo.reading() as session:
        stored = object_by_sha256(session, sha256)
    if stored is None:
        raise NotFoundError(f"there is no object {sha256[:12]}")
    return stored


def _looks_untouched(path: Path, stored: StoredObject) -> bool:
    try:
        status = os.stat(path)
    except OSError:
        return False
    return (status.st_size, int(status.st_mtime)) == (stored.size, stored.stored)
