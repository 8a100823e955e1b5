"""Getting at an object's bytes for reading, and never at wrong ones."""

import contextlib
import logging
import time
from collections.abc import Iterator
from pathlib import Path

from store.base import durable
from store.base.digests import read_chunks, xxh3_of
from store.base.errors import DamageError, NotFoundError
from store.core.catalog.reads.objects import StoredObject, object_by_sha256
from store.core.objects import verified
from store.core.repository import Repository
from store.mirrors.copies import ArchiveCopies, is_sound, known_path, object_chunks
from store.mirrors.finder import Copy

log = logging.getLogger(__name__)

# Above this size, an object with its recorded size and time is opened unread, or browsing videos would crawl.
VERIFY_ON_OPEN_LIMIT = 256 * 1024 * 1024
_KEEP_DOWNLOADS_SECONDS = 3600


def sound_path(repo: Repository, sha256: str, *, thorough: bool = True) -> Path:
    """A local file with the object's bytes, verified just now, if need be from a mirror. Else DamageError.

    Without `thorough` a very large object may be unread, and the caller must verify it before giving it out whole.
    """
    stored = _require_object(repo, sha256)
    path = repo.objects.path(sha256)
    if (not thorough and is_opened_unread(repo, sha256, stored.size)) or repo.objects.is_sound(
        sha256, stored.xxh3
    ):
        return path
    repo.on_damage(sha256)
    return _from_a_mirror(repo, stored)


def is_opened_unread(repo: Repository, sha256: str, size: int) -> bool:
    return size > VERIFY_ON_OPEN_LIMIT and repo.objects.looks_untouched(_require_object(repo, sha256))


def sound_chunks(repo: Repository, sha256: str) -> Iterator[bytes]:
    """The object's bytes. Damage raises before the first chunk, or for a very large object before the last."""
    path = sound_path(repo, sha256, thorough=False)
    return verified(read_chunks(path), _require_object(repo, sha256).xxh3, f"object {sha256[:12]}")


def _from_a_mirror(repo: Repository, stored: StoredObject) -> Path:
    """The damaged object stays as it is, for fsck to find and report."""
    damage = f"{known_path(repo, stored.sha256)} is missing or damaged"
    for copy in ArchiveCopies(repo, own=False).object_copies(stored.sha256):
        path = copy.store.path(copy.key)
        if path is None:
            path = _download(repo, copy, stored)
        elif not is_sound(copy, stored):
            continue
        if path:
            log.warning("%s, and was read from the %s; run `siafs fsck --repair`", damage, copy.label)
            return path
    raise DamageError(f"{damage}; run `siafs fsck --repair`")


def _download(repo: Repository, copy: Copy, stored: StoredObject) -> Path | None:
    folder = repo.layout.cache / "downloads"
    path = folder / stored.sha256
    with contextlib.suppress(OSError):
        if xxh3_of(read_chunks(path)) == stored.xxh3:
            return path
    durable.make_folders(folder, within=repo.root)
    for earlier in folder.iterdir():
        with contextlib.suppress(OSError):
            if time.time() - earlier.stat().st_mtime > _KEEP_DOWNLOADS_SECONDS:
                durable.discard(earlier)
    try:
        durable.write_atomically(path, object_chunks(copy, stored), mode=durable.READ_ONLY)
    except DamageError:
        return None
    return path


def _require_object(repo: Repository, sha256: str) -> StoredObject:
    with repo.reading() as session:
        stored = object_by_sha256(session, sha256)
    if stored is None:
        raise NotFoundError(f"there is no object {sha256[:12]}")
    return stored
