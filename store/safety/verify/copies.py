"""Reading back the copies of an object, each from its disk."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

from store.base.disks import Disks, disks_of
from store.base.errors import SiafsError, raise_if_out_of_resources
from store.core.catalog.reads.objects import StoredObject
from store.core.layout import object_key
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.errors import UnreachableMirrorError
from store.mirrors.lacks import Lacks, read_lacks
from store.mirrors.opening import mirror_names, open_mirror, own_store
from store.mirrors.position import mirror_position
from store.mirrors.segments import newest_segment
from store.safety.fsck.affected_paths import name_findings
from store.safety.fsck.alarm import FINDINGS_FOR_HOOK, raise_alarm
from store.safety.fsck.checks.copy import Reading, check_copy
from store.safety.fsck.checks.mirror_journal import read_mirror_journal
from store.safety.fsck.findings import ARCHIVE, Finding
from store.safety.verdict import ADD_MIRROR

_REPAIR = "Run `siafs fsck --repair`."
_SYNC = "Run `siafs mirror sync`."


class Objection(NamedTuple):
    code: str
    reason: str
    advice: str


@dataclass(frozen=True)
class _Mirror:
    store: Backend
    position: int  # Its journal is whole up to this commit.
    lacks: Lacks


class CopyReader:
    """Keep one for a whole run, and call `record_damage` at its end."""

    def __init__(self, repo: Repository, wanted: int) -> None:
        self._repo, self._wanted = repo, wanted
        self._mirrors: dict[str, _Mirror | Objection] = {}
        self._disks: dict[int, Disks] = {}
        self._damage: list[Finding] = []

    def read(self, stored: StoredObject, named_in: int) -> tuple[int, Objection | None]:
        """How many disks have a sound copy, and why that is too few. A mirror needs the commit `named_in`."""
        archive = own_store(self._repo)
        if damaged := self._read_copy(ARCHIVE, archive, stored):
            return 0, damaged._replace(advice="Import it again, which heals the archive's copy.")
        copies, used, objections = 1, self._disks_of(archive, stored), []
        for name in mirror_names(self._repo):
            if copies >= self._wanted:
                break
            try:
                found = self._ask(name, stored, named_in, used)
            except (SiafsError, OSError) as error:
                raise_if_out_of_resources(error)
                found = self._mirrors[name] = _unusable(name, error)
            if isinstance(found, Objection):
                objections.append(found)
            else:
                copies, used = copies + 1, used | found
        if copies >= self._wanted:
            return copies, None
        objections.sort(key=lambda each: each.code == "same-disk")  # Mending another is the nearer way.
        code, _, advice = objections[0] if objections else ("too-few-copies", "", ADD_MIRROR)
        none_left = "there is no further mirror" if copies > 1 else "there is no mirror"
        why = "; ".join(each.reason for each in objections) or none_left
        return copies, Objection(code, f"{copies} of {self._wanted} copies: {why}", advice)

    def record_damage(self) -> None:
        damage, self._damage = self._damage, []
        if damage:
            with self._repo.reading() as session:
                damage, _ = name_findings(session, damage)
            raise_alarm(self._repo, damage, only_if_new=True)

    def _ask(self, name: str, stored: StoredObject, named_in: int, used: Disks) -> Disks | Objection:
        if name not in self._mirrors:
            self._mirrors[name] = self._open(name)
        mirror = self._mirrors[name]
        if isinstance(mirror, Objection):
            return mirror
        if mirror.position < named_in:
            return Objection("mirror-behind", f"mirror {name} is behind", _SYNC)
        if reason := mirror.lacks.objects.get(stored.sha256):
            return Objection("mirror-behind", f"mirror {name} lacks it, as it {reason}", _SYNC)
        if damaged := self._read_copy(name, mirror.store, stored):
            return damaged
        disks = self._disks_of(mirror.store, stored)
        if disks & used:
            return Objection("same-disk", f"mirror {name} is on the same disk as another copy", ADD_MIRROR)
        return disks

    def _open(self, name: str) -> _Mirror | Objection:
        store = open_mirror(self._repo, name)
        newest = newest_segment(store)  # First, as a commit may be arriving.
        position = mirror_position(self._repo, store, f"mirror {name}")
        findings = filter(None, read_mirror_journal(self._repo, name, store, position))
        broken = list(itertools.islice(findings, FINDINGS_FOR_HOOK))
        self._damage += broken
        if broken or newest > position:
            detail = broken[0].detail if broken else f"journal segment {newest} is damaged"
            return Objection("mirror-journal", f"in mirror {name}, {detail}", _REPAIR)
        return _Mirror(store, position, read_lacks(store))

    def _read_copy(self, name: str, store: Backend, stored: StoredObject) -> Objection | None:
        if not (fault := check_copy(store, stored, Reading(uncached=True))):
            return None
        self._damage.append(Finding(fault.code, name, fault.detail, stored.sha256))
        if len(self._damage) >= FINDINGS_FOR_HOOK:
            self.record_damage()
        place = "the archive" if name == ARCHIVE else f"mirror {name}"
        return Objection("damaged", f"its copy in {place} is damaged ({fault.detail})", _REPAIR)

    def _disks_of(self, store: Backend, stored: StoredObject) -> Disks:
        """Of the very file, since a link or a mount inside a store may lead to another store's disk."""
        path = store.stored_path(object_key(stored.sha256))
        if path is None:
            return Disks({"/".join(store.location.split("/")[:3])})
        device = path.stat().st_dev
        if device not in self._disks:
            self._disks[device] = disks_of(path)
        return self._disks[device]


def _unusable(name: str, error: SiafsError | OSError) -> Objection:
    if isinstance(error, UnreachableMirrorError):
        advice = "Connect it and run `siafs sync`."
        return Objection("mirror-unreachable", f"mirror {name} is out of reach", advice)
    reason = str(error) if f"mirror {name}" in str(error) else f"mirror {name} cannot be read: {error}"
    return Objection("mirror-unusable", reason, "`siafs status` says what to do.")
