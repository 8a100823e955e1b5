"""The one answer to "how safe is this archive?". It reads no object."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import select

from store.base.text.numbers import counted
from store.core.catalog import tables as t
from store.core.catalog.reads.volumes import all_volumes
from store.core.layout import segment_key
from store.core.repository import Repository
from store.derived.after_purge import unfinished_purge
from store.mirrors.backend import Backend
from store.mirrors.disks import MirrorDisk, is_unplugged, note_disk, noted_disk
from store.mirrors.key_copies import awaits_key_copy
from store.mirrors.last_seen import read_last_seen
from store.mirrors.opening import is_url, own_store
from store.mirrors.spot_check import sampled_objects
from store.mirrors.status import MirrorStatus, mirror_statuses
from store.mirrors.sync import awaits_cleaning
from store.safety.fsck.affected_paths import name_findings
from store.safety.fsck.checks.copy import Reading, check_copy
from store.safety.fsck.findings import ARCHIVE, Code, Finding
from store.safety.fsck.health import Health, read_health
from store.safety.fsck.state_db import record_damage

LEAST_DISKS = 2
ADD_MIRROR = "Add a mirror on another disk with `siafs mirror add NAME FOLDER`."

_NEWEST_SEGMENTS = 10_000
_SYNC, _REPAIR = "Run `siafs mirror sync`.", "Connect your mirrors and run `siafs fsck --repair`."
_MIRROR_RISKS = {  # By state: what is wrong, and what to do.
    "behind": ("does not hold everything yet", _SYNC),
    "unchecked": ("has yet to be compared with the archive", _SYNC),
    "busy": ("is being written by another computer", "Run `siafs sync` later."),
    "failed": ("does not take what it is sent", "Give it room and permission, then run `siafs mirror sync`."),
    "blocked": ("lacks something of which no good copy is in reach", _REPAIR),
    "damaged": ("has lost its marker", _REPAIR),
    "foreign": ("belongs to another archive", "Connect the right disk."),
    "locked": ("cannot be opened with its key file", "Put the right key file back; see `siafs mirror list`."),
    "newer": ("was written by a newer siafs", "Upgrade siafs."),
    "ahead": ("has changes that this archive lacks", "Run `siafs sync`."),
    "forked": (
        "holds the changes of another copy of this archive",
        "Run `siafs mirror merge` with its name.",
    ),
}


@dataclass(frozen=True)
class Risk:
    code: str  # Scripts depend on it; docs/durability.md lists them.
    message: str
    advice: str
    mirror: str | None = None


@dataclass(frozen=True)
class Verdict:
    risks: list[Risk]  # The gravest first.
    disks: int  # Separate ones that hold everything, the archive's included.
    mirrors: list[MirrorStatus]
    same_disk: dict[str, str]  # For a mirror that shares its disk, the first store on it.
    health: Health

    @property
    def safe(self) -> bool:
        return not self.risks

    @property
    def summary(self) -> str:
        if self.safe:
            away = [each.name for each in self.mirrors if not each.reachable]
            unplugged = f" ({', '.join(away)} unplugged, and complete when last seen)" if away else ""
            return f"Safe: everything is on {self.disks} separate disks{unplugged}, and no damage is known."
        first = self.risks[0].message
        return f"At risk: {first[0].lower()}{first[1:]}"

    def to_json(self) -> dict[str, Any]:
        risks = [asdict(each) for each in self.risks]
        return {"safe": self.safe, "summary": self.summary, "risks": risks, "disks": self.disks}


def judge_safety(repo: Repository, staged: Sequence[object], *, staged_names: bool = False) -> Verdict:
    """`staged` are the files that were handed over, and are not archived yet."""
    mirrors = mirror_statuses(repo)
    _note_own_losses(repo)
    health = read_health(repo)
    places = {
        each.name: (each.reachable and note_disk(repo, each.name)) or noted_disk(repo, each.name)
        for each in mirrors
    }
    of_mirrors = [risk for each in mirrors if (risk := _mirror_risk(repo, each, places[each.name]))]
    first_on_disk, unfit = _first_on_disk(mirrors, places), {risk.mirror for risk in of_mirrors}
    complete = [each.name for each in mirrors if each.name not in unfit]
    disks = len({ARCHIVE, *(first_on_disk[name] for name in complete)})
    risks = list(_damage_risks(health))
    if staged:
        message = f"{counted(len(staged), 'staged file')} {'is' if len(staged) == 1 else 'are'} not archived."
        risks.append(Risk("staged", message, "Run `siafs sync`, which names any that it cannot check in."))
    elif staged_names:
        message = "A mount ended before its last renames or deletions were archived."
        risks.append(Risk("staged", message, "Run `siafs sync`."))
    risks += [*of_mirrors, *_copy_risks(repo, disks, first_on_disk)]
    risks += [*_purge_risks(repo), *_key_risks(repo)]
    shared = {name: first for name, first in first_on_disk.items() if first != name}
    return Verdict(risks, disks, mirrors, shared, health)


def _first_on_disk(mirrors: list[MirrorStatus], places: dict[str, MirrorDisk | None]) -> dict[str, str]:
    def has_seen(one: MirrorStatus, other: MirrorStatus) -> bool:
        place = places[one.name]
        return one.location == other.location or (place is not None and other.location in place.with_mirrors)

    first: dict[str, str] = {}
    for index, mirror in enumerate(mirrors):
        place = places[mirror.name]
        fellows = (first[e.name] for e in mirrors[:index] if has_seen(mirror, e) or has_seen(e, mirror))
        first[mirror.name] = ARCHIVE if place and place.with_archive else next(fellows, mirror.name)
    return first


def _damage_risks(health: Health) -> Iterator[Risk]:
    if any(each.store == ARCHIVE and each.code.startswith("segment-") for each in health.damage):
        yield Risk("journal-damaged", "Part of the archive's journal is lost or damaged.", _REPAIR)
    if health.damaged:
        yield Risk("damage", f"Damage was found in {counted(health.damaged, 'place')}.", _REPAIR)


def _mirror_risk(repo: Repository, mirror: MirrorStatus, place: MirrorDisk | None) -> Risk | None:
    def risk(code: str, trouble: str, advice: str) -> Risk:
        return Risk(f"mirror-{code}", f"Mirror {mirror.name} {trouble}.", advice, mirror.name)

    if mirror.state == "ok" and (place or is_url(mirror.location)):
        return None
    if mirror.reachable:
        state = mirror.state if mirror.state in _MIRROR_RISKS else "unchecked"
        return risk(state, *_MIRROR_RISKS[state])
    if not (place and is_unplugged(place)):
        advice = "Connect it. If it was wiped or moved, remove it and add it again."
        return risk("missing", "cannot be found, and may no longer exist", advice)
    seen = read_last_seen(repo, mirror.name)
    is_ours = seen.compared and seen.commit <= repo.head() and seen.state in ("ok", mirror.state)
    if mirror.commits_behind or mirror.objects_behind or not is_ours:
        return risk("away", "is unplugged, and does not hold everything", "Connect it and run `siafs sync`.")
    return None


def _purge_risks(repo: Repository) -> Iterator[Risk]:
    if unfinished_purge(repo):
        yield Risk(
            "purge-unfinished", "The archive's folder may still hold purged files.", "Run `siafs sync`."
        )
    for name in repo.settings.mirrors:
        if awaits_cleaning(repo, read_last_seen(repo, name)):
            message = f"Mirror {name} may still hold purged files."
            yield Risk("purge-unfinished", message, "Connect it and run `siafs sync`.", name)


def _key_risks(repo: Repository) -> Iterator[Risk]:
    for name in repo.settings.mirrors:
        if awaits_key_copy(repo, name):
            advice = (
                f"Copy {repo.settings.mirror_keys[name]} elsewhere, then run `siafs mirror key-saved {name}`."
            )
            yield Risk(
                "key-not-saved", f"The key of mirror {name} may be on this computer only.", advice, name
            )


def _copy_risks(repo: Repository, disks: int, first_on_disk: dict[str, str]) -> Iterator[Risk]:
    if not first_on_disk:
        yield Risk("no-mirror", "This archive has no mirror, so it is the only copy.", ADD_MIRROR)
    elif set(first_on_disk.values()) == {ARCHIVE}:
        yield Risk("same-disk", "All copies are on one disk, and would be lost with it.", ADD_MIRROR)
    wanted = repo.settings.min_copies
    if wanted > max(disks, LEAST_DISKS) and not (disks + 1 == wanted and _is_all_on_volumes(repo)):
        message = f"Everything is on {counted(disks, 'disk')}, and min_copies asks for {wanted}."
        yield Risk("too-few-copies", message, ADD_MIRROR)


def _is_all_on_volumes(repo: Repository) -> bool:
    written = select(t.volume_objects.c.sha256).where(t.volume_objects.c.sha256 == t.objects.c.sha256)
    with repo.reading() as session:
        unwritten = select(t.objects.c.number).where(~written.exists()).limit(1)
        return bool(all_volumes(session)) and session.scalar(unwritten) is None


def _note_own_losses(repo: Repository) -> None:
    """An archive whose objects or segments were deleted still has its catalog, and so looks whole."""
    store, lost = repo.backing if isinstance(repo.backing, Backend) else own_store(repo), []
    for stored in sampled_objects(repo):
        fault = check_copy(store, stored, Reading("quick"))
        if fault and fault.code != Code.OBJECT_MODIFIED:
            lost.append(Finding(fault.code, ARCHIVE, fault.detail, stored.sha256))
    for number in range(repo.head(), repo.journal.generation() - 1, -1)[:_NEWEST_SEGMENTS]:
        if not repo.journal.exists(number):
            detail, paths = f"journal segment {number} is missing", (segment_key(number),)
            lost.append(Finding(Code.SEGMENT_MISSING, ARCHIVE, detail, segment=number, paths=paths))
    if lost:
        with repo.reading() as session:
            lost, _ = name_findings(session, lost)
        record_damage(repo.layout, lost)
