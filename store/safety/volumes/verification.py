"""Reading volumes in full, to learn whether they can still be relied on."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import select

from store.base.errors import NotFoundError
from store.base.progress import Advance
from store.core.catalog import tables as t
from store.core.catalog.reads.volumes import Volume, all_volumes
from store.core.repository import Repository
from store.exchange.bags import is_bag, validate_bag
from store.exchange.manifests import Problem
from store.mirrors.copies import known_path
from store.safety.volumes.attached import AttachedVolumes
from store.safety.volumes.parity import healable_paths
from store.safety.volumes.reading import VolumeFolder, volumes_in
from store.safety.volumes.register import find_volume


class Target(NamedTuple):
    label: str
    folder: Path
    present: bool = True


@dataclass
class VolumeCheck:
    label: str
    location: str
    state: str  # ok, damaged or absent.
    checked: int = 0
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    healable: list[str] = field(default_factory=list)  # The problems' paths that its parity brings back.
    parity_failures: list[str] = field(default_factory=list)  # Why it does not bring back others.

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def volumes_to_verify(repo: Repository | None, given: Sequence[str]) -> list[Target]:
    """Folders, labels or numbers. With none, every volume on record."""
    if given or repo is None:
        return [target for each in given for target in _targets(repo, each)]
    with repo.reading() as session:
        return [_recorded(repo, volume) for volume in all_volumes(session)]


def verify_volume(repo: Repository | None, target: Target, progress: Advance | None = None) -> VolumeCheck:
    if not target.present:
        return VolumeCheck(target.label, str(target.folder), "absent")
    validation = validate_bag(target.folder, progress)
    problems = validation.problems or (list(_unlike_the_record(repo, target)) if repo else [])
    state = "damaged" if problems else "ok"
    check = VolumeCheck(
        target.label, str(target.folder), state, validation.checked, problems, validation.warnings
    )
    if problems:
        damaged = {each.path for each in problems}
        check.healable, check.parity_failures = healable_paths(target.folder, damaged)
    return check


def _targets(repo: Repository | None, given: str) -> list[Target]:
    if os.path.isdir(given):
        folder = Path(given)
        found = {each.root: each.identity.label for each in volumes_in(folder)}
        # One whose description is lost must not be passed over.
        found |= {each: each.name for each in folder.glob("siafs-??????-*[0-9]") if each not in found}
        if not found and is_bag(folder):
            found = {folder: folder.name}
        if not found:
            raise NotFoundError(f"{given}: there is no volume in this folder; check that its disc is mounted")
        return [Target(label, root) for root, label in sorted(found.items())]
    if repo:
        with repo.reading() as session:
            if volume := find_volume(session, given):
                return [_recorded(repo, volume)]
    raise NotFoundError(f"{given} is neither a folder nor a volume; `siafs volume list` shows the labels")


def _recorded(repo: Repository, volume: Volume) -> Target:
    folder = Path(volume.location)
    is_nameless = folder.name == volume.label and folder.is_dir() and VolumeFolder.at(folder) is None
    return Target(volume.label, folder, is_nameless or AttachedVolumes(repo).in_place(volume) is not None)


def _unlike_the_record(repo: Repository, target: Target) -> Iterator[Problem]:
    """A bag that was altered and then bagged again is valid, yet lacks what the archive relies on."""
    volume = VolumeFolder.at(target.folder)
    with repo.reading() as session:
        recorded = find_volume(session, target.label)
        held = t.volume_objects.c
        expected = (
            session.scalars(select(held.sha256).where(held.volume_id == recorded.id)) if recorded else []
        )
    for sha256 in expected:
        if volume is None or sha256 not in volume.objects:
            yield Problem("missing", known_path(repo, sha256), "should be on this volume, but is not")
