"""A file on its way in, what its sender wants done with it, and what became of it."""

import datetime
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal

from store.base.digests import Digests
from store.core.catalog.reads.photos import Version
from store.ingest.content import Content, Staged
from store.media.metadata.model import Metadata

# "noted" counts as no file: it carries warnings, as of a ZIP or a library once that has been read.
Status = Literal["added", "known", "version", "held", "refused", "skipped", "noted"]


@dataclass
class PhotoDetails:
    """What a bag or package says of a photo."""

    title: str | None = None
    description: str | None = None
    authors: list[tuple[str, str]] = field(default_factory=list)  # Person and role.
    categories: list[str] = field(default_factory=list)
    attributes: dict[str, Any] = field(default_factory=dict)
    file_attributes: dict[str, Any] = field(default_factory=dict)
    day: datetime.date | None = None
    precision: str | None = None  # "month" or "year", where `day` is the first of no more than that.
    labels: dict[str, Any] = field(
        default_factory=dict
    )  # Of people, favourite, rating and locked, those set.
    general_description: str | None = None  # Of a whole bag, for photos that have none of their own.
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class IngestOptions:
    origin: str = "import"  # import, mount, upload, checkin, hook
    categories: tuple[tuple[str, ...], ...] = ()
    category_id: int | None = None  # An existing category, in which the file keeps the name it came with.
    document_id: int | None = None
    # In place of the file's own date, and of the sanity check.
    date: datetime.date | Literal["file", "today"] | None = None
    date_precision: str | None = (
        None  # "month" or "year", where `date` is the first day of no more than that.
    )
    date_source: str = "given"  # Or "document"; goes with a `date` that is a day.
    check_dates: bool = True  # Without it, the capture date stands whatever the file date is.
    # The sender may have moved the file, so it is held rather than refused, and never skipped.
    only_copy: bool = False
    take_all: bool = False  # Also a JSON file that describes no photo.
    take_purged: bool = False  # Also bytes that the owner has purged before.
    working_copy: bool = True  # Whether a new file gets a place under its day in unmanaged/.
    photo_id: int | None = None  # Join this photo, whatever the names and times say.
    alone: bool = False  # Start a photo of its own, whatever the names and times say.
    instance: str | None = None
    details: tuple[PhotoDetails, ...] = ()  # From the packages around the file, for new and known ones alike.


@dataclass(eq=False, slots=True)
class IncomingFile:
    """What gathering hands on."""

    content: Content
    name: str  # As the sender named it.
    source: str  # Where it came from, with forward slashes: an absolute path, or "inbox/DCIM/a.jpg".
    mtime_ns: int
    options: IngestOptions = field(default_factory=IngestOptions)
    page_name: str | None = None  # In a document, if not `name`. May have folders.
    complete: bool = True  # False if the sender knows that the writing was cut off.
    version_of: int | None = None  # The file that it is the next version of. None for a new one.
    removable: bool = False  # Whether --move may remove it.
    depth: int | None = None  # How many folders of `source` to show: from the one that was named, downwards.
    is_member: bool = False  # Of a ZIP or TGZ, which --move removes as a whole.
    # What its library or export says of it, as a sidecar would. Albums are `keywords`; hidden is `locked`.
    stated: Metadata | None = None


@dataclass(eq=False, slots=True)
class ExaminedFile:
    """What examining hands on: a file that has been hashed, read and shown to the hook."""

    incoming: IncomingFile
    digests: Digests
    metadata: Metadata
    kind: str
    staged: Staged | None = None  # None where the archive's object was verified just now, and in a dry run.
    staged_time: int = 0  # Its modification time in seconds, which the object keeps.
    heals: bool = False  # The archive has these bytes on record, but its object is damaged.
    refusal: str | None = None
    companion_of: "ExaminedFile | None" = None
    warnings: list[str] = field(default_factory=list)


@dataclass
class PhotoCounts:
    """Of the photos that an import's new files start or join."""

    by_source: Counter[str] = field(default_factory=Counter)
    by_date_source: Counter[str] = field(default_factory=Counter)
    trashed: int = 0  # These are in neither.
    bookkeeping: int = 0  # New files that are no photo.


@dataclass(eq=False)
class IngestOutcome:
    status: Status
    source: str
    reason: str | None = None
    version: Version | None = None  # The version with these bytes, as it stood when it was filed.
    sha256: str | None = None
    page_id: str | None = None
    date_source: str | None = None  # Of its photo, once the batch is planned. None for bookkeeping.
    left_behind: bool = False  # It was to be moved, but could not be removed from its source.
    counts: PhotoCounts | None = None  # In the note that ends an import.
    warnings: list[str] = field(default_factory=list)
