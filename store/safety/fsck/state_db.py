"""What fsck records in state/fsck.db."""

import json
import os
import time
from array import array
from collections.abc import Collection, Iterable

from store.core.layout import Layout, object_key
from store.core.state_db import open_state_db
from store.safety.fsck.findings import ARCHIVE, DAMAGE_CODES, Code, Finding


def record_damage(layout: Layout, findings: Iterable[Finding]) -> list[Finding]:
    """Remember damage and forget what was repaired. Returns the damage that was not known before."""
    damage = [each for each in findings if each.code in DAMAGE_CODES]
    known = set()
    with open_state_db(layout) as db:
        for finding in damage:
            key = (finding.store, _subject(finding))
            found = db.execute("SELECT found FROM damage WHERE store = ? AND subject = ?", key).fetchone()
            if found:
                known.add(key)
            if finding.repaired:
                db.execute("DELETE FROM damage WHERE store = ? AND subject = ?", key)
                continue
            inode = inode_of(layout, finding.sha256) if finding.store == ARCHIVE and finding.sha256 else None
            values = (finding.code.value, finding.sha256, json.dumps(finding.paths))
            db.execute(
                "INSERT OR REPLACE INTO damage VALUES (?, ?, ?, ?, ?, ?, ?)",
                (*key, *values, found[0] if found else time.time(), inode),
            )
    return [each for each in damage if (each.store, _subject(each)) not in known]


def forget_damage(layout: Layout, store: str, codes: Collection[Code], still: Iterable[Finding] = ()) -> None:
    """A check for these codes has looked at the whole store, and found only `still`."""
    kept = {_subject(each) for each in still if each.store == store}
    with open_state_db(layout) as db:
        rows = db.execute("SELECT subject, code FROM damage WHERE store = ?", (store,))
        gone = [(store, subject) for subject, code in rows if code in codes and subject not in kept]
        db.executemany("DELETE FROM damage WHERE store = ? AND subject = ?", gone)


def record_verified(layout: Layout, store: str, numbers: Iterable[int], sound: Iterable[str]) -> None:
    """The objects with these numbers were read just now, and those named in `sound` were right."""
    now = time.time()
    with open_state_db(layout) as db:
        db.executemany("INSERT OR REPLACE INTO verified VALUES (?, ?, ?)", [(store, n, now) for n in numbers])
        if db.execute("SELECT 1 FROM damage WHERE store = ? LIMIT 1", (store,)).fetchone():
            db.executemany("DELETE FROM damage WHERE store = ? AND subject = ?", [(store, s) for s in sound])


def record_scrub(layout: Layout, store: str, objects: int) -> None:
    """Counts once at the end of a scrub, so that `status` need not.

    A store has been read in full once each of the `objects` has been, and as of the oldest such reading.
    """
    with open_state_db(layout) as db:
        read, oldest = db.execute(
            "SELECT count(*), min(time) FROM verified WHERE store = ? AND object <= ?", (store, objects)
        ).fetchone()
        db.execute(
            "INSERT OR REPLACE INTO stores VALUES (?1, ?2, coalesce(?3, (SELECT time FROM stores WHERE name = ?1)))",
            (store, read, (oldest or time.time()) if read == objects else None),
        )


def longest_unverified(layout: Layout, store: str, count: int) -> "array[int]":
    """The object numbers from 1 to `count`: those never read first, then the others, oldest first."""
    read = array("q")
    with open_state_db(layout) as db:
        rows = db.execute(
            "SELECT object FROM verified WHERE store = ? AND object <= ? ORDER BY time, object",
            (store, count),
        )
        read.extend(number for (number,) in rows)
    was_read = bytearray(count + 1)
    for number in read:
        was_read[number] = True
    return array("q", (number for number in range(1, count + 1) if not was_read[number])) + read


def inode_of(layout: Layout, sha256: str) -> str | None:
    try:
        return str(os.stat(f"{layout.root}/{object_key(sha256)}").st_ino)
    except OSError:
        return None


def _subject(finding: Finding) -> str:
    return finding.sha256 or (f"segment {finding.segment}" if finding.segment else finding.code.value)
