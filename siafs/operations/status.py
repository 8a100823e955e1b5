"""The state of an archive at a glance. Reads no object."""

from dataclasses import asdict, replace
from typing import Any

from siafs.mount.registry import live_mounts
from store.base.names import readable
from store.core.catalog.reads.held import held_count, newest_held
from store.core.catalog.reads.objects import Totals, totals
from store.core.repository import Repository
from store.safety.parity.coverage import parity_status
from store.safety.verdict import Risk, judge_safety
from views.staging.control import has_abandoned_names, staged_files

_HELD_LISTED = 100
_ELSEWHERE = "Run `siafs fsck --repair` on its archive, or `siafs restore` with all the mirrors."
_MIRROR_ALONE = Risk(
    "mirror-alone",
    "This is a mirror, and only its archive knows what other copies there are.",
    "If the archive is lost, make a new one with `siafs restore`.",
)


def status_of(repo: Repository) -> dict[str, Any]:
    commits = repo.head()
    with repo.reading() as session:
        counts = totals(session)._asdict() | {"held": held_count(session)}
    staged = [asdict(file) for file in staged_files(repo) if file.state != "scratch"]
    verdict = judge_safety(repo, staged, staged_names=has_abandoned_names(repo))
    if repo.backing:
        damage = [replace(each, advice=_ELSEWHERE) for each in verdict.risks if "damage" in each.code]
        verdict = replace(verdict, risks=[*damage, _MIRROR_ALONE])
    health = verdict.health
    scrubs = {store.name: store.last_scrub for store in health.stores[1:]}
    return {
        **verdict.to_json(),
        "archive": repo.label,
        "id": repo.id,
        "format": repo.settings.format,
        "commits": commits,
        **counts,
        "staged": staged,
        "mounts": [asdict(mount) for mount in live_mounts(repo.root)],
        "mirrors": [
            each.to_json()
            | {"last_scrub": scrubs.get(each.name), "same_disk_as": verdict.same_disk.get(each.name)}
            for each in verdict.mirrors
        ],
        "parity": parity_status(repo),
        "damaged": health.damaged,
        "damage": health.to_json()["damage"],
        "last_scrub": health.last_scrub,
    }


def health_of(repo: Repository) -> dict[str, Any]:
    """The part of the status that says how safe the archive is, with more about mirrors and held files."""
    status = status_of(repo)
    for mirror in status["mirrors"]:
        mirror["objects"] = max(0, status["objects"] - mirror["objects_behind"])
    with repo.reading() as session:
        held = newest_held(session, _HELD_LISTED)
    return {
        **{name: status[name] for name in ("safe", "summary", "risks", "disks")},
        "totals": {name: status[name] for name in Totals._fields},
        "location": readable(status["archive"]),
        "min_copies": repo.settings.min_copies,
        **{name: status[name] for name in ("mirrors", "last_scrub", "damaged", "damage", "held")},
        "held_files": held,
    }
