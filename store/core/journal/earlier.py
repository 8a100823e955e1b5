"""Records found only in the opening of a generation: what earlier commits left behind besides their results."""

from dataclasses import dataclass, field

from store.core.journal.records import Record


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
