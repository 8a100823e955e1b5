"""Damage that fsck or a read has seen in a mirror. Until it is mended, the mirror lacks those files."""

import json
import time

from store.core.repository import Repository
from store.core.state_db import open_state_db, state_db_path
from store.mirrors.lacks import DAMAGED, MISSING, Lacks


def known_damage(repo: Repository, name: str) -> Lacks:
    lacks = Lacks()
    if not state_db_path(repo.layout).exists():
        return lacks
    with open_state_db(repo.layout) as db:
        for subject, code in db.execute("SELECT subject, code FROM damage WHERE store = ?", (name,)):
            reason = MISSING if code.endswith("-missing") else DAMAGED
            if code.startswith("segment-"):
                lacks.segments[int(subject.removeprefix("segment "))] = reason
            elif code.startswith("object-") and code != "object-modified":
                lacks.objects[subject] = reason
    return lacks


def note_damaged_object(repo: Repository, name: str, sha256: str, path: str) -> None:
    with open_state_db(repo.layout) as db:
        db.execute(
            "INSERT OR IGNORE INTO damage VALUES (?1, ?2, 'object-corrupt', ?2, ?3, ?4, NULL)",
            (name, sha256, json.dumps([path]), time.time()),
        )


def forget_mended(repo: Repository, name: str, before: Lacks, after: Lacks) -> None:
    mended = [
        *(before.objects.keys() - after.objects.keys()),
        *(f"segment {number}" for number in before.segments.keys() - after.segments.keys()),
    ]
    if mended and state_db_path(repo.layout).exists():
        with open_state_db(repo.layout) as db:
            db.executemany(
                "DELETE FROM damage WHERE store = ? AND subject = ?", [(name, each) for each in mended]
            )


def forget_readings(repo: Repository, name: str) -> None:
    """Or another disk that is given this name would count as read."""
    if state_db_path(repo.layout).exists():
        with open_state_db(repo.layout) as db:
            db.execute("DELETE FROM verified WHERE store = ?", (name,))
            db.execute("DELETE FROM stores WHERE name = ?", (name,))
