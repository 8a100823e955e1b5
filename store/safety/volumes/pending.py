"""What no volume holds yet."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy import exists, func, select

from store.base.names import legal_name
from store.base.view_paths import day_folder, version_name
from store.core.catalog import tables as t
from store.core.catalog.reads.held import held_files
from store.core.catalog.reads.objects import StoredObject, object_by_sha256
from store.core.catalog.reads.photos import ALL_VERSIONS, Version
from store.core.catalog.reads.volumes import all_volumes
from store.core.catalog.session import Session
from store.core.journal.records import VolumeRemoved, VolumeWritten
from store.core.repository import Repository
from store.mirrors.copies import ArchiveCopies
from store.safety.volumes.spans import Span, gaps

_PAGE = 500


class Item(NamedTuple):
    stored: StoredObject
    name: str  # Below data/.
    modified: float
    seq: int | None = None
    version: int | None = None


def pending_items(repo: Repository, last: int) -> Iterator[Item]:
    """Objects of the commits up to `last`: versions in sequence order, then the files that are held."""
    yield from _versions(repo, last)
    yield from _others(repo, last)


def pending_journal(repo: Repository, last: int) -> list[Span]:
    with repo.reading() as session:
        stretches = [each for volume in all_volumes(session) for each in json.loads(volume.journal)]
    return gaps((Span((a, b), (c, d)) for a, b, c, d in stretches), repo.journal.generation(), last)


def last_real_change(repo: Repository, copies: ArchiveCopies) -> int:
    """The newest commit that does more than record volumes. Or each volume would call for another."""
    for number in range(repo.head(), 0, -1):
        segment = copies.segment(number)
        if segment.opening or not all(
            isinstance(each, VolumeWritten | VolumeRemoved) for each in segment.records()
        ):
            return number
    return 0


def unheld_totals(session: Session) -> tuple[int, int]:
    """Objects, and their bytes."""
    totals = select(func.count(), func.sum(t.objects.c.size)).where(_on_no_volume(t.objects.c.sha256))
    count, size = session.row(totals)
    return count, int(size or 0)


def _on_no_volume(sha256: Any) -> Any:
    return ~exists().where(t.volume_objects.c.sha256 == sha256)


def _versions(repo: Repository, last: int) -> Iterator[Item]:
    earlier = t.versions.alias()
    repeats = exists().where(earlier.c.sha256 == t.versions.c.sha256, earlier.c.seq < t.versions.c.seq)
    unheld = ALL_VERSIONS.where(_on_no_volume(t.versions.c.sha256), ~repeats).order_by(t.versions.c.seq)
    after = 0
    while True:
        with repo.reading() as session:
            page = list(map(Version._make, session.rows(unheld.where(t.versions.c.seq > after).limit(_PAGE))))
            objects = [object_by_sha256(session, version.sha256) for version in page]
        if not page:
            return
        for version, stored in zip(page, objects, strict=True):
            if stored and stored.segment <= last:
                name = version.name if version.number == 1 else version_name(version.name, version.number)
                path = f"{day_folder(version.day)}/{name}"
                yield Item(stored, path, version.mtime_ns / 1e9, version.seq, version.number)
        after = page[-1].seq


def _others(repo: Repository, last: int) -> Iterator[Item]:
    unheld = select(t.objects).where(
        _on_no_volume(t.objects.c.sha256),
        ~exists().where(t.versions.c.sha256 == t.objects.c.sha256),
        t.objects.c.segment <= last,
    )
    after = 0
    while True:
        with repo.reading() as session:
            rows = session.rows(
                unheld.where(t.objects.c.number > after).order_by(t.objects.c.number).limit(_PAGE)
            )
            page = [_other(session, StoredObject._make(row)) for row in rows]
        if not page:
            return
        yield from page
        after = page[-1].stored.number


def _other(session: Session, stored: StoredObject) -> Item:
    for held in held_files(session, sha256=stored.sha256):
        return Item(stored, f"held/{legal_name(held.name)}", held.mtime_ns / 1e9)
    return Item(stored, f"other/{stored.sha256}", stored.stored)
