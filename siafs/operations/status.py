"""The state of an archive at a glance. Reads no object."""

from dataclasses import asdict
from typing import Any

from siafs.mount.registry import live_mounts
from store.core.catalog.reads.held import held_count
from store.core.catalog.reads.objects import totals
from store.core.repository import Repository
from store.mirrors.status import mirror_statuses
from store.safety.fsck.health import read_health
from views.staging.control import staged_files


def status_of(repo: Repository) -> dict[str, Any]:
    commits = repo.head()
    with repo.reading() as session:
        counts = totals(session)._asdict() | {"held": held_count(session)}
    health = read_health(repo)
    return {
        "archive": str(repo.root),
        "id": repo.id,
        "format": repo.settings.format,
        "commits": commits,
        **counts,
        "staged": [asdict(file) for file in staged_files(repo) if file.state != "scratch"],
        "mounts": [asdict(mount) for mount in live_mounts(repo.root)],
        "mirrors": [mirror.to_json() for mirror in mirror_statuses(repo)],
        "damaged": health.damaged,
        "damage": health.to_json()["damage"],
        "last_scrub": health.last_scrub,
    }
