"""How safe the archive is. For the owner alone."""

from dataclasses import asdict

from sqlalchemy import select

from siafs.http.web.reads.listing import Values
from siafs.http.web.request_context import RequestContext
from store.base.names import readable
from store.core.catalog import tables as t
from store.core.catalog.reads.held import held_count
from store.core.catalog.reads.objects import totals
from store.mirrors.status import mirror_statuses
from store.safety.fsck.health import read_health

HELD_LISTED = 100


def describe_health(visit: RequestContext) -> Values:
    repo, session = visit.repo, visit.session
    counted, health = totals(session), read_health(repo)
    scrubs = {store.name: store.last_scrub for store in health.stores[1:]}
    held = select(*t.held.c["name", "size", "reason", "time"]).order_by(t.held.c.id.desc()).limit(HELD_LISTED)
    return {
        "totals": counted._asdict(),
        "location": readable(str(repo.root)),
        "min_copies": repo.settings.min_copies,
        "mirrors": [
            mirror.to_json()
            | {
                "objects": max(0, counted.objects - mirror.objects_behind),
                "last_scrub": scrubs.get(mirror.name),
            }
            for mirror in mirror_statuses(repo)
        ],
        "last_scrub": health.last_scrub,
        "damaged": health.damaged,
        "damage": list(map(asdict, health.damage)),
        "held": held_count(session),
        "held_files": [row._asdict() for row in session.rows(held)],
    }
