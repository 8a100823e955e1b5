"""Adding, removing and updating mirrors."""

import logging
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from siafs.mount.table import require_outside_mounts
from store.core.repository import Repository
from store.mirrors import add_remove, key_copies
from store.mirrors.copies import known_path
from store.mirrors.encryption.keys import key_path
from store.mirrors.errors import MirrorError
from store.mirrors.opening import is_url, mirror_location, mirror_names
from store.mirrors.shortfall import shortfall
from store.mirrors.sync import Watcher, sync_mirror
from store.mirrors.transfer import Sent
from views.staging.checkin.when_ready import State
from views.staging.control import staged_files

log = logging.getLogger("store")  # The one whose warnings commands show.

confirm_key_copy = key_copies.confirm_key_copy
remove_mirror = add_remove.remove_mirror


def add_mirror(
    repo: Repository, name: str, place: str, key_file: str | os.PathLike[str] | None = None
) -> bool:
    """True if the place was a mirror before. With a key file, it is encrypted."""
    key = None if key_file is None else key_path(key_file)
    if key:
        require_outside_mounts(key)
    if repo.backing:  # A read-only archive may be copied so, but a mirror is restored.
        repo.require_writable()
    if not is_url(place):
        require_outside_mounts(Path(place))
    existed = add_remove.add_mirror(repo, name, place, key)
    if repo.layout.unwritable:  # No check-in will follow, and the copy may be all that is kept of this disk.
        for file in staged_files(repo):
            if file.state != State.SCRATCH:
                message = "%s is not checked in, so the mirror will lack it; it is a .draft file in %s"
                log.warning(message, file.path, repo.layout.staging)
    return existed


def sync_mirrors(repo: Repository, names: Sequence[str], watcher: Watcher) -> Iterator[dict[str, Any]]:
    """Without names, all. A mirror that fails is reported with its `problem`, and the others go on."""
    locations = {name: mirror_location(repo, name) for name in names or mirror_names(repo)}
    with repo.upkeep.deferred():
        repo.save_settings()
        for name, location in locations.items():
            report = {"name": name, "location": location, "state": "ok", "problem": None}
            try:
                with watcher(name) as progress:
                    sent = sync_mirror(repo, name, progress, skip_damaged=True, compare=True)
                if sent.lacks:
                    report |= {"state": sent.lacks.state, "problem": str(shortfall(repo, name, sent.lacks))}
            except MirrorError as error:
                sent = Sent()
                report |= {"state": error.state, "problem": str(error)}
            amounts = {"commits": sent.commits, "objects": sent.objects, "bytes": sent.bytes}
            yield {
                **report,
                **amounts,
                "skipped": [known_path(repo, sha256) for sha256 in sent.lacks.objects],
            }
