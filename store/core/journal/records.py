"""Every kind of journal record. docs/format.md describes each; their fields and defaults are the format.

A record states an outcome (this name, this day), never a request. Applying one takes no decision, so a
rebuild gives the same archive whatever the rules for dates and names have become since.
"""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

Numbered = Literal[
    "photo", "file", "seq", "working", "held", "category", "institution", "platform", "document", "volume"
]

RECORD_TYPES: dict[str, type["Record"]] = {}


@dataclass
class Record:
    TYPE: ClassVar[str]

    def __init_subclass__(cls, *, name: str) -> None:
        cls.TYPE = name
        RECORD_TYPES[name] = cls


# Photos


@dataclass
class ObjectStored(Record, name="object"):
    sha256: str
    size: int
    xxh3: str
    md5: str
    crc32: str
    stored: int  # The object file's modification time, in seconds.


@dataclass
class PhotoFiled(Record, name="photo"):
    """Creates a photo, or replaces all of these values. `names` lists its files if it changes day."""

    photo: int
    day: str
    stem: str
    date_source: str
    date_reason: str
    suffix: str = ""  # The end of `stem` that keeps it apart from an earlier photo of that day.
    captured: str | None = None
    pinned: bool = False  # The owner chose the date, so files that join later do not change it.
    factory_date: bool = False
    make: str | None = None
    model: str | None = None
    camera: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    date_precision: str | None = None  # "month" or "year" where no more is known. `day` is then its first.
    bookkeeping: str | None = None  # What it is, where it is kept but is no photo: "Takeout album".
    names: list[tuple[int, str]] = field(default_factory=list)


@dataclass
class FileAdded(Record, name="file"):
    photo: int
    file: int
    name: str
    kind: str
    original_name: str | None = None  # Where it differs from `name`.


@dataclass
class FileMoved(Record, name="file-moved"):
    """Takes a file out of the photo `left` and its categories. A photo without files ceases to be."""

    photo: int
    file: int
    name: str
    left: int


@dataclass
class FilePaired(Record, name="paired"):
    """Why a file is in its photo."""

    photo: int
    file: int
    reason: str
    pinned: bool = False  # The owner said so, and no rule moves it.


@dataclass
class VersionAdded(Record, name="version"):
    photo: int
    file: int
    seq: int
    number: int
    sha256: str
    size: int
    mtime_ns: int
    origin: str  # import, mount, checkin, revert, upload, hook
    complete: bool = True
    metadata: dict[str, Any] = field(default_factory=dict)


@dataclass
class VersionReread(Record, name="reread"):
    """Replaces what was read from a version."""

    photo: int
    file: int
    seq: int
    metadata: dict[str, Any] = field(default_factory=dict)
    kind: str | None = None  # The file's, where that changes too.


@dataclass
class SourceNoted(Record, name="source"):
    """A place that a file's bytes came from."""

    photo: int
    file: int
    sha256: str
    path: str
    set_key: str  # What the files of one shot share in their names.
    captured: str | None = None
    depth: int | None = None  # How many folders of `path`, from the last up, were imported with it.
    stated: dict[str, Any] | None = (
        None  # What the library or export that it came from said of it, as metadata.
    )


@dataclass
class FileHeld(Record, name="held"):
    held: int
    name: str
    sha256: str
    size: int
    mtime_ns: int
    source: str
    reason: str
    categories: list[list[str]] = field(default_factory=list)
    document: int | None = None


@dataclass
class HeldReleased(Record, name="held-released"):
    held: int


@dataclass
class PhotoTrashed(Record, name="trashed"):
    photo: int
    trashed: bool
    working_paths: list[tuple[int, str]] = field(default_factory=list)  # Where to put files back.


@dataclass
class PhotoPublished(Record, name="published"):
    photo: int
    published: bool
    originals: bool = False
    text: bool = False  # Also what people wrote of a page and its document, which format 1 kept private.


# Working names


@dataclass
class WorkingSet(Record, name="working"):
    """Creates, changes or moves one entry of unmanaged/. The root is parent 0."""

    entry: int
    parent: int
    name: str
    mtime_ns: int
    folder: bool = False
    sha256: str | None = None  # None for a folder or an empty file.
    size: int = 0
    file: int | None = None  # The file whose history a save here continues; None for a mere copy.
    mode: int | None = None
    xattrs: dict[str, str] = field(default_factory=dict)  # Values in Base64.
    automatic: bool = False  # siafs chose the place, so it may move the entry along with its photo.


@dataclass
class WorkingRemoved(Record, name="working-removed"):
    entry: int


# Descriptions


@dataclass
class PhotoDescribed(Record, name="described"):
    photo: int
    title: str | None = None
    description: str | None = None


@dataclass
class PhotoLabelled(Record, name="labelled"):
    """Replaces all of these values."""

    photo: int
    favourite: bool = False
    rating: int | None = None  # 1 to 5, 0 for none, -1 for rejected. None leaves it to the files.
    locked: bool = False  # It came from a locked folder, so no query publishes it.
    people: list[str] = field(default_factory=list)
    # What the owner set or removed, of: title, description, authors, people, favourite, rating, trashed.
    chosen: list[str] = field(default_factory=list)
    guessed_categories: list[int] = field(default_factory=list)  # Only its files put it there.
    declined_categories: list[int] = field(default_factory=list)  # The owner took it out.


@dataclass
class AttributeSet(Record, name="attribute"):
    """Replaces one attribute of a photo, or of one of its files. Without values it removes it."""

    photo: int
    name: str
    values: list[str] = field(default_factory=list)
    value_type: str = "text"  # text, integer, number, boolean, date
    is_list: bool = False
    file: int | None = None


@dataclass
class AuthorsSet(Record, name="authors"):
    photo: int
    authors: list[tuple[str, str]] = field(default_factory=list)  # Person and role, in order.


@dataclass
class InstanceSet(Record, name="instance"):
    photo: int
    file: int
    instance: str | None = None  # detail, rescan, …


@dataclass
class CategorySet(Record, name="category"):
    """Creates, renames or moves a category. The root is parent 0."""

    category: int
    parent: int
    name: str


@dataclass
class CategoryRemoved(Record, name="category-removed"):
    category: int


@dataclass
class PhotoClassified(Record, name="classified"):
    """Puts files of a photo into a category, each under the name that it has there."""

    photo: int
    category: int
    names: list[tuple[int, str]]


@dataclass
class PhotoUnclassified(Record, name="unclassified"):
    photo: int
    category: int


@dataclass
class SearchSaved(Record, name="search"):
    name: str
    query: str | None = None  # None removes it.


# Documents


@dataclass
class InstitutionSet(Record, name="institution"):
    institution: int
    name: str
    fields: dict[str, Any] = field(default_factory=dict)


@dataclass
class InstitutionRemoved(Record, name="institution-removed"):
    institution: int


@dataclass
class PlatformSet(Record, name="platform"):
    platform: int
    name: str
    fields: dict[str, Any] = field(default_factory=dict)


@dataclass
class DocumentSet(Record, name="document"):
    document: int
    institution: int
    title: str
    platform: int | None = None
    start_date: str | None = None  # YYYY, YYYY-MM or YYYY-MM-DD.
    end_date: str | None = None
    regions: list[str] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)


@dataclass
class DocumentRemoved(Record, name="document-removed"):
    document: int


@dataclass
class PageSet(Record, name="page"):
    page: str  # 32 hexadecimal digits.
    document: int
    position: int  # From 1.
    name: str  # May have folders, which count in sorting.
    photo: int | None = None  # None while the page is described but its scan is not in the archive.
    file: int | None = None
    fields: dict[str, Any] = field(default_factory=dict)
    file_page: int = 1  # Which page of a TIFF or PDF it is.


@dataclass
class PageRemoved(Record, name="page-removed"):
    """Removes a page and its observations. The scan stays in the archive."""

    page: str
    photo: int | None = None


@dataclass
class PagesOrdered(Record, name="pages-ordered"):
    document: int
    pages: list[str]
    first: int = 1  # The position of the first of `pages`.


@dataclass
class ObservationSet(Record, name="observation"):
    page: str
    offset: int  # Seconds after the page's start.
    fields: dict[str, Any] | None = None  # None removes it.


# The archive itself


@dataclass
class VolumeWritten(Record, name="volume"):
    """Objects that an offline volume holds. A large volume takes several records."""

    volume: int
    label: str
    location: str
    objects: list[str] = field(default_factory=list)
    size: int = 0  # Of all its files.
    # The stretches of the journal on it, each from a segment and byte offset up to, but without, another.
    journal: list[tuple[int, int, int, int]] = field(default_factory=list)


@dataclass
class VolumeRemoved(Record, name="volume-removed"):
    volume: int


@dataclass
class SettingsSaved(Record, name="settings"):
    files: dict[str, str]  # Content by path below the archive.
