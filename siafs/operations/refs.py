"""The files and photos that REFs name. A REF may be a path through a live mount."""

import os
from collections.abc import Sequence
from pathlib import Path

from siafs.mount.registry import live_mounts
from store.base.errors import NotFoundError
from store.core.catalog.reads.photos import Version
from store.core.repository import Repository
from store.library.search.queries import find_photo_ids
from store.library.search.refs import resolve


def path_in_mount(repo: Repository, given: str) -> str:
    """`given` relative to the mount's root, if it leads into a mount of this archive; else as it is."""
    path = Path(os.path.realpath(os.path.dirname(given) or ".")) / os.path.basename(given)
    for mount in live_mounts(repo.root):
        if path.is_relative_to(mount.mountpoint) and (os.path.isabs(given) or os.path.lexists(path)):
            return path.relative_to(mount.mountpoint).as_posix()
    return Path(given).as_posix() if os.sep in given else given


def resolve_ref(repo: Repository, ref: str) -> Version:
    return resolve(repo, ref if ref.isdecimal() else path_in_mount(repo, ref))


def find_chosen(repo: Repository, refs: Sequence[str], query: str | None) -> list[int]:
    """The ids of the photos that REFs and a query name, each once."""
    photo_ids = [resolve_ref(repo, ref).photo_id for ref in refs]
    if query:
        matching = find_photo_ids(repo, query)
        if not matching:
            raise NotFoundError(f"no photo matches {query}")
        photo_ids += matching
    return list(dict.fromkeys(photo_ids))
