"""Records found only in the opening of a generation: what earlier commits left behind besides their results."""

from dataclasses import dataclass, field
from typing import Any, Literal

from store.core.journal.records import Record

# An ordinary commit; a part of an opening that stated the archive again; or a commit from before such an opening.
Role = Literal["change", "restated", "logged"]


@dataclass
class EarlierCommit(Record, name="commit"):
    """These come first in an opening."""

    commit: int
    checksum: str
    time: str


@dataclass
class FirstRecorded(Record, name="when"):
    """When the following records of this segment first happened."""

    commit: int | None = None
    time: str | None = None


@dataclass
class ChangesListed(Record, name="changes"):
    """Pairs of an id and an earlier commit that names it."""

    photos: list[tuple[int, int]] = field(default_factory=list)
    categories: list[tuple[int, int]] = field(default_factory=list)


@dataclass
class NamesReserved(Record, name="reserved"):
    names: list[tuple[str, str, int]]  # A day, a folded name, and the photo that it is kept for.


@dataclass
class HighestIds(Record, name="highest"):
    ids: dict[str, int]  # By kind, those of removed things included.


@dataclass
class Retold(Record, name="retold"):
    """The following records of this segment are what a purge has left of that commit."""

    commit: int
    time: str
    role: Role = "change"


@dataclass
class OnlyLogged(Record, name="logged"):
    """A record that is kept for `siafs log`. Its result is stated later."""

    record: dict[str, Any]


@dataclass
class Purged(Record, name="purged"):
    """What was left out of the earlier commits. With the ids, another copy of them can be rid of the same."""

    objects: list[str] = field(default_factory=list)
    photos: list[int] = field(default_factory=list)
    files: list[int] = field(default_factory=list)
    versions: list[int] = field(default_factory=list)
    held: list[int] = field(default_factory=list)
