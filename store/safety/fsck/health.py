"""What the last checks found, for `status`, the health page and DAMAGE.txt. Reads no object."""

import contextlib
import json
import sqlite3
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from store.base.errors import SiafsError
from store.base.utc import utc_text
from store.core.catalog.reads.objects import object_by_sha256
from store.core.repository import Repository
from store.core.state_db import open_state_db, state_db_path
from store.safety.fsck.findings import ARCHIVE
from store.safety.fsck.state_db import inode_of

DAMAGE_LISTED = 100


@dataclass(frozen=True)
class KnownDamage:
    code: str
    store: str
    sha256: str | None
    paths: list[str]
    found: str  # UTC.


@dataclass(frozen=True)
class StoreHealth:
    name: str
    good: int = 0
    objects: int = 0  # How many scrubs have read in this store, good or not.
    last_scrub: str | None = None  # When it was last read in full. UTC.


@dataclass
class Health:
    damaged: int = 0
    damage: list[KnownDamage] = field(default_factory=list)  # The first DAMAGE_LISTED.
    last_scrub: str | None = None
    stores: list[StoreHealth] = field(default_factory=list)  # The archive, then each mirror.

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


class Notice(NamedTuple):
    text: str
    modified_ns: int


def read_health(repo: Repository) -> Health:
    names = [ARCHIVE, *repo.settings.mirrors]
    health = Health(stores=[StoreHealth(name) for name in names])
    if state_db_path(repo.layout).exists():
        with open_state_db(repo.layout) as db:
            _forget_healed(repo, db)
            health.stores = [_read_store(db, name, health) for name in names]
        health.last_scrub = health.stores[0].last_scrub
    return health


def damage_notice(repo: Repository) -> Notice | None:
    """The content of DAMAGE.txt; None while no damage is known."""
    health = read_health(repo)
    if not health.damaged:
        return None
    lines = ["siafs has found damage in this archive.", ""]
    for each in health.damage:
        place = "the archive" if each.store == ARCHIVE else f"mirror {each.store}"
        lines.append(f"{each.code} in {place}: {next(iter(each.paths), each.sha256 or '')}".rstrip(": "))
    if more := health.damaged - len(health.damage):
        lines.append(f"and {more:,} more")
    lines += [
        "",
        "Connect your mirrors and run:",
        "",
        f'    siafs fsck --repair --archive "{repo.root}"',
        "",
        "Where no good copy is left, import the original again. This file goes away once all is healed.",
    ]
    try:
        modified_ns = state_db_path(repo.layout).stat().st_mtime_ns
    except OSError:
        modified_ns = 0
    return Notice("\n".join(lines).encode(errors="replace").decode() + "\n", modified_ns)


def _read_store(db: sqlite3.Connection, name: str, health: Health) -> StoreHealth:
    damaged, bad_objects = db.execute(
        "SELECT count(*), count(sha256) FROM damage WHERE store = ?", (name,)
    ).fetchone()
    rows = db.execute(
        "SELECT code, sha256, paths, found FROM damage WHERE store = ? LIMIT ?",
        (name, DAMAGE_LISTED - len(health.damage)),
    )
    health.damaged += damaged
    health.damage += [
        KnownDamage(code, name, sha256, json.loads(paths), utc_text(found))
        for code, sha256, paths, found in rows
    ]
    scrub = db.execute("SELECT objects, time FROM stores WHERE name = ?", (name,)).fetchone()
    if scrub is None:
        return StoreHealth(name)
    return StoreHealth(
        name, max(0, scrub[0] - bad_objects), scrub[0], utc_text(scrub[1]) if scrub[1] else None
    )


def _forget_healed(repo: Repository, db: sqlite3.Connection) -> None:
    """Importing the original again heals an object without telling fsck."""
    healed, still_damaged = [], 0
    rows = db.execute("SELECT sha256, inode FROM damage WHERE store = ? AND sha256 NOT NULL", (ARCHIVE,))
    for sha256, inode in rows:
        if _was_replaced(repo, sha256, inode):
            healed.append((ARCHIVE, sha256))
        elif (still_damaged := still_damaged + 1) == DAMAGE_LISTED:
            break
    rows.close()
    if healed:
        db.executemany("DELETE FROM damage WHERE store = ? AND subject = ?", healed)


def _was_replaced(repo: Repository, sha256: str, inode: str | None) -> bool:
    if inode_of(repo.layout, sha256) in (None, inode):
        return False
    with contextlib.suppress(OSError, SiafsError), repo.reading() as session:
        stored = object_by_sha256(session, sha256)
        return stored is not None and repo.objects.looks_untouched(stored)
    return False
