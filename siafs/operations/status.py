"""The state of an archive at a glance. Reads no object."""

from dataclasses import asdict
from typing import Any

from siafs.mount.registry import live_mounts
from store.base.names import readable
from store.core.catalog.reads.held import held_count, newest_held
from store.core.catalog.reads.objects import Totals, totals
from store.core.repository import Repository
from store.mirrors.status import mirror_statuses
from store.safety.fsck.health import Health, read_health
from views.staging.control import staged_files

_HELD_LISTED = 100


def status_of(repo: Repository, health: Health | None = None) -> dict[str, Any]:
    commits = repo.head()
    with repo.reading() as session:
        counts = totals(session)._asdict() | {"held": held_count(session)}
    health = health or read_health(repo)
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


def health_of(repo: Repository) -> dict[str, Any]:
    """The part of the status that says how safe the archive is, with more about mirrors and held files."""
    health = read_health(repo)
    status, scrubs = status_of(repo, health), {store.name: store.last_scrub for store in health.stores[1:]}
    for mirror in status["mirrors"]:
        mirror["objects"] = max(0, status["objects"] - mirror["objects_behind"])
        mirror["last_scrub"] = scrubs.get(mirror["name"])
    with repo.reading() as session:
        held = newest_held(session, _HELD_LISTED)
    return {
        "totals": {name: status[name] for name in Totals._fields},
        "location": readable(status["archive"]),
        "min_copies": repo.settings.min_copies,
        **{name: status[name] for name in ("mirrors", "last_scrub", "damaged", "damage", "held")},
        "held_files": held,
    }
