"""The archive's record of its volumes."""

import re
from pathlib import Path
from typing import Any

from sqlalchemy import func, select

from store.base.errors import ConflictError, DamageError, NotFoundError
from store.base.progress import Advance
from store.core.catalog import tables as t
from store.core.catalog.reads.volumes import Volume, all_volumes
from store.core.catalog.session import Session, in_chunks
from store.core.journal.records import VolumeRemoved, VolumeWritten
from store.core.repository import Repository
from store.exchange.bags import read_bag_info, validate_bag
from store.safety.volumes.attached import AttachedVolumes
from store.safety.volumes.reading import VolumeFolder

_OBJECTS_PER_RECORD = 10_000
_STRETCH = re.compile(r"([0-9]+):([0-9]+)-([0-9]+):([0-9]+)")


def volume_summaries(repo: Repository) -> list[dict[str, Any]]:
    attached = AttachedVolumes(repo)
    held = t.volume_objects.c.volume_id
    with repo.reading() as session:
        volumes = all_volumes(session)
        counts = dict(session.rows(select(held, func.count()).group_by(held)))
    return [
        {
            "volume": volume.id,
            "label": volume.label,
            "location": volume.location,
            "time": volume.time,
            "objects": counts.get(volume.id, 0),
            "size": volume.size,
            "present": attached.in_place(volume) is not None,
        }
        for volume in volumes
    ]


def find_volume(session: Session, given: str) -> Volume | None:
    """By label or number."""
    return next((each for each in all_volumes(session) if given.lower() in (each.label, str(each.id))), None)


def record_volume(repo: Repository, volume: VolumeFolder, objects: list[str]) -> VolumeWritten:
    number, label = volume.identity.number, volume.identity.label
    if number is None:
        raise DamageError(f"{volume.root}: bag-info.txt is damaged; write a new volume in its place")
    stated = dict(read_bag_info(volume.root)).get("Siafs-Journal", "")
    journal = [(int(a), int(b), int(c), int(d)) for a, b, c, d in _STRETCH.findall(stated)]
    size = sum(entry.size for entry in volume.store.list(""))
    place = str(volume.root.absolute())
    with repo.committing() as commit:
        if (other := find_volume(commit.session, str(number))) and other.label != label:
            raise ConflictError(
                f"{volume.root}: volume {number} of this archive is another one, {other.label}"
            )
        for chunk in list(in_chunks(objects, _OBJECTS_PER_RECORD)) or [[]]:
            commit.add(VolumeWritten(number, label, place, chunk, size, journal))
    return VolumeWritten(number, label, place, objects, size, journal)


def add_volume(repo: Repository, volume: VolumeFolder, progress: Advance | None = None) -> VolumeWritten:
    """Record a volume that exists already, or its new place. It is read in full first."""
    if volume.identity.archive != repo.id:
        raise ConflictError(f"{volume.root} is a volume of another archive")
    if not validate_bag(volume.root, progress).valid:
        raise DamageError(f"{volume.root} is damaged; `siafs volume verify` says where")
    if volume.identity.commit > repo.head():
        raise ConflictError(f"{volume.root} has commits that this archive lacks; `siafs restore` reads them")
    return record_volume(repo, volume, list(volume.objects))


def remove_volume(repo: Repository, given: str) -> Volume:
    """What it held goes on the next volume again."""
    with repo.committing() as commit:
        volume = find_volume(commit.session, given)
        if volume is None:
            raise NotFoundError(f"there is no volume {given!r}; `siafs volume list` shows their labels")
        commit.add(VolumeRemoved(volume.id))
    return volume


def unrecorded_in(repo: Repository, folder: Path) -> list[VolumeFolder]:
    """Volumes newer than any on record: a cut-off run finished them, or the archive was restored from them."""
    newest = newest_volume_number(repo)
    found = filter(None, map(VolumeFolder.at, sorted(folder.glob(f"{label_prefix(repo)}*"))))
    return [
        each
        for each in found
        if each.identity.archive == repo.id
        and each.root.name == each.identity.label
        and (each.identity.number or 0) > newest
    ]


def newest_volume_number(repo: Repository) -> int:
    with repo.reading() as session:
        return int(session.scalar(select(t.counters.c.value).where(t.counters.c.name == "volume")) or 0)


def label_prefix(repo: Repository) -> str:
    return f"siafs-{re.sub('[^a-z0-9]', '', repo.id.lower())[:6]}-"
