"""objects/ and journal/ hold nothing else, and no dead process has left work in staging/."""

import contextlib
import os
import re
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from sqlalchemy import bindparam, select

from store.base.digests import sha256_of_chunks
from store.base.durable import TEMPORARY_PREFIX
from store.core.catalog import tables as t
from store.core.catalog.database import Catalog, CatalogError
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.session import Prepared
from store.core.layout import object_key
from store.core.repository import Repository
from store.core.staging_folder import TREE_PREFIX, StagingFolder
from store.core.workspace import PREFIX, dead_workspaces
from store.mirrors.opening import mirror_lock
from store.mirrors.segments import segment_number
from store.safety.fsck.findings import ARCHIVE, Code, Finding
from store.safety.fsck.stores import CheckedStore, has_grown, is_written_elsewhere

_OBJECT_KEY = re.compile(r"objects/([0-9a-f]{2})/(\1[0-9a-f]{62})")
_LEFT_BY_BROWSING = re.compile(
    r"(.*/)?(\.DS_Store|\._[^/]*|\.directory|Thumbs\.db|desktop\.ini)|.*/@eaDir/.*"
)
_SECOND_LOOK_SECONDS = 0.2
_WITH_PREFIX = Prepared(
    select(t.objects.c.sha256).where(t.objects.c.sha256.between(bindparam("prefix"), bindparam("end")))
)


def check_strays(
    repo: Repository, catalog: Catalog, checked: CheckedStore, *, is_listed_whole: bool
) -> list[Finding]:
    """Where segments are lost, an unlisted object may be theirs: it is checked against its name instead."""
    suspects = [
        key
        for key in (*_unlisted(catalog, checked), *_among_segments(checked))
        if not _LEFT_BY_BROWSING.fullmatch(key)
    ]
    if suspects and checked.is_mirror and is_written_elsewhere(repo, checked):
        return []
    findings = []
    for key in still_stray(repo, checked, suspects):
        if not (match := _OBJECT_KEY.fullmatch(key)):
            findings.append(Finding(Code.STRAY_FILE, checked.name, "siafs has no use for it", paths=(key,)))
        elif is_listed_whole:
            detail = "an object that no commit names, as an interrupted import leaves them"
            findings.append(Finding(Code.STRAY_FILE, checked.name, detail, paths=(key,)))
        elif not _matches_name(checked, match[2]):
            detail = "does not match its name"
            findings.append(Finding(Code.OBJECT_CORRUPT, checked.name, detail, match[2], paths=(key,)))
    return findings


def still_stray(repo: Repository, checked: CheckedStore, keys: Sequence[str]) -> list[str]:
    """Under the commit lock, as a commit's objects are in place a moment before the catalog knows them."""
    if not keys:
        return []
    if any(f"/{TEMPORARY_PREFIX}" in key for key in keys):
        time.sleep(_SECOND_LOOK_SECONDS)  # On Windows, a removed name stays while a reader has the file open.
    if checked.is_mirror and has_grown(checked):
        keys = [key for key in keys if not _OBJECT_KEY.fullmatch(key)]
    present = [key for key in keys if not checked.is_mirror or _exists(checked, key)]
    with repo.lock.held():
        return [
            key
            for key in present
            if not _is_listed(repo, key) and (checked.is_mirror or _exists(checked, key))
        ]


def check_staging(repo: Repository) -> list[Finding]:
    suspects = _left_in_staging(repo)
    if suspects:  # A process that is starting or ending holds no lock for a moment.
        time.sleep(_SECOND_LOOK_SECONDS)
        suspects = {path: detail for path, detail in _left_in_staging(repo).items() if path in suspects}
    return [
        Finding(Code.STAGING_LEFTOVER, ARCHIVE, detail, paths=(f"staging/{path.name}",))
        for path, detail in sorted(suspects.items())
    ]


def check_mirror_staging(repo: Repository, mirror: CheckedStore) -> list[Finding]:
    if not any(mirror.store.list("staging")) or is_written_elsewhere(repo, mirror):
        return []
    with mirror_lock(repo, mirror.name).if_free() as free:
        keys = [entry.key for entry in mirror.store.list("staging")] if free else []
    detail = "left by an interrupted transfer"
    return [
        Finding(Code.STAGING_LEFTOVER, mirror.name, detail, paths=(key,))
        for key in keys
        if not _LEFT_BY_BROWSING.fullmatch(key)
    ]


def _left_in_staging(repo: Repository) -> dict[Path, str]:
    left = dict.fromkeys(dead_workspaces(repo.layout), "temporary copies of a command that was cut off")
    for path in repo.layout.staging.iterdir():
        if path.name.startswith(TREE_PREFIX) and path.is_dir():
            if StagingFolder(path).is_abandoned():
                left[path] = "a mount ended before it had checked in what was written to it"
        elif not path.name.startswith(PREFIX) and not _LEFT_BY_BROWSING.fullmatch(path.name):
            left[path] = "no running process owns it"
    return left


def _unlisted(catalog: Catalog, checked: CheckedStore) -> Iterator[str]:
    prefix, listed = "", set[str]()
    for key in _keys(checked, "objects"):
        if key[8:10] != prefix:
            prefix = key[8:10]
            with catalog.reading() as session:
                names = (
                    session.scalars(_WITH_PREFIX, prefix=prefix, end=prefix + "g") if prefix.isascii() else []
                )
            listed = set(map(object_key, names))
        if key not in listed:
            yield key


def _among_segments(checked: CheckedStore) -> Iterator[str]:
    return (key for key in _keys(checked, "journal") if not segment_number(key))


def _keys(checked: CheckedStore, folder: str) -> Iterator[str]:
    """A folder's names come without a stat for each, which the store's own listing would make."""
    root = checked.store.path(folder)
    if root is None:
        yield from (entry.key for entry in checked.store.list(folder))
        return
    for parent, _, names in os.walk(root):
        below = folder + parent[len(str(root)) :].replace(os.sep, "/")
        yield from (f"{below}/{name}" for name in names)


def _exists(checked: CheckedStore, key: str) -> bool:
    path = checked.store.path(key)
    return os.path.lexists(path) if path else checked.store.stat(key) is not None


def _is_listed(repo: Repository, key: str) -> bool:
    if (match := _OBJECT_KEY.fullmatch(key)) and (not repo.catalog.path or repo.catalog.path.exists()):
        with contextlib.suppress(CatalogError), repo.reading() as session:
            return object_by_sha256(session, match[2]) is not None
    return False


def _matches_name(checked: CheckedStore, sha256: str) -> bool:
    with contextlib.suppress(OSError):
        return sha256_of_chunks(checked.store.read(object_key(sha256))) == sha256
    return False
