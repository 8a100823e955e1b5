"""What staging keeps track of: entries, which are names, and the bytes that are queued for check-in."""

import re
import secrets
import threading
import time
from dataclasses import dataclass, field
from enum import StrEnum
from stat import S_IFDIR, S_IFREG
from typing import NamedTuple

from store.base.names import is_litter, is_scratch, is_temporary
from store.core.catalog.reads.working import FIRST_CHOSEN_ID
from store.media.litter import is_litter_file
from views.nodes import Attributes, inode_of
from views.staging.content import Content, Draft, Stored

ROOT = 0

_BIN_BOOKKEEPING = re.compile(r".*\.trashinfo(\..*)?|directorysizes.*|metadata|\.goutputstream-.*", re.DOTALL)


class Area(StrEnum):
    """The writable views. Those between the first and the last only take files in, and keep no names."""

    UNMANAGED = "unmanaged"
    INBOX = "inbox"
    CATEGORIES = "by-category"
    DOCUMENTS = "by-document"
    TRASH = "trash"
    BIN = (
        ".Trashes"  # And .Trash-UID. It takes no files in: it keeps the names that the Delete key took away.
    )


_AREAS = {area.value: area for area in Area}


def area_of(view: str) -> Area | None:
    """None for a read-only view."""
    return Area.BIN if view.startswith(".Trash-") else _AREAS.get(view)


def is_bin_bookkeeping(name: str) -> bool:
    return bool(_BIN_BOOKKEEPING.fullmatch(name)) or is_litter(name)


class Place(NamedTuple):
    """A folder that can be written to."""

    area: Area
    folder: int  # ROOT, the id of an entry, a category or a document, or minus that of an institution.
    path: str


class SealReason(StrEnum):
    """Why an entry's content was queued for check-in."""

    SETTLED = "settled"
    REPLACED = "replaced"  # Other bytes took its name.
    PATCHED = "patched"  # It was opened again and changed in place.
    DELETED = "deleted"


def is_unlinked_name(name: str) -> bool:
    """libfuse deletes an open file by renaming it to this, and unlinks it at the last close."""
    return name.startswith(".fuse_hidden")


def is_scratch_path(path: str) -> bool:
    """Outside unmanaged/ no editor keeps its files, so there a hidden folder or a ~ means nothing."""
    area, *names = path.split("/")
    if area == Area.UNMANAGED:
        return any(map(is_scratch, names))
    if area_of(area) is Area.BIN:
        return True
    return is_litter(path) or any(map(is_temporary, names)) or path.rpartition("/")[2].startswith(".")


def new_id() -> int:
    """Random, so that processes need not agree, and above any number that the catalog counts up to."""
    return FIRST_CHOSEN_ID + secrets.randbelow(2**53 - FIRST_CHOSEN_ID)


@dataclass(eq=False, slots=True)
class StagedEntry:
    id: int
    place: Place  # Its path is the last one known: a folder above may have been renamed since.
    name: str
    is_folder: bool
    mode: int
    mtime_ns: int
    xattrs: dict[str, bytes] = field(default_factory=dict)
    content: Content = None
    history: int | None = None  # The file that it continues. Negative while that awaits its first check-in.
    unsaved: bool = False  # Its content is not queued for check-in yet.
    rewritten: bool = False  # Its content or history is no longer that of its row in the catalog.
    has_row: bool = False
    filed_as: int | None = None  # Outside unmanaged/: the file that its content became.

    # The rest lasts only as long as the process.
    revision: int = 0
    published: int = -1  # The revision that the journal has.
    touched: float = field(default_factory=time.monotonic)
    handles: int = 0
    writers: int = 0
    recovered: bool = False  # Taken over from another tree, so no writer will come back.
    fleeting: bool = False  # Nobody wrote this name. It stands in for one that has just gone.
    displaced_from: str | None = None  # The path that another file took while this one was being written.
    io: threading.RLock = field(default_factory=threading.RLock)  # Taken before the overlay's lock.

    @property
    def area(self) -> Area:
        return self.place.area

    @property
    def draft(self) -> Draft | None:
        return self.content if isinstance(self.content, Draft) else None

    @property
    def size(self) -> int:
        content = self.content
        return content.size if content else 0

    @property
    def blank(self) -> bool:
        content = self.content
        return content.blank if isinstance(content, Draft) else content is None

    @property
    def unlinked(self) -> bool:
        return is_unlinked_name(self.name)

    @property
    def filed(self) -> bool:
        """The archive has its bytes."""
        return isinstance(self.content, Stored) and not self.unsaved

    def is_litter_at(self, path: str) -> bool:
        """Its bytes are looked at only when nobody is writing them."""
        if self.area is Area.BIN:
            return True
        if not is_litter(path):
            return False
        if (draft := self.draft) is None or self.writers:
            return True
        if (known := draft.litter_at.get(path)) is None:
            known = draft.litter_at[path] = is_litter_file(path, draft.path)
        return known

    def rewrite(self, draft: Draft | None) -> None:
        """A writer gave it new content, or emptied it."""
        self.content, self.unsaved, self.rewritten = draft, draft is not None, True
        self.mtime_ns, self.filed_as = time.time_ns(), None
        self.recovered = self.fleeting = False

    def attributes(self) -> Attributes:
        kind = S_IFDIR if self.is_folder else S_IFREG
        return Attributes(inode_of("entry", self.id), kind | self.mode, self.size, self.mtime_ns)


@dataclass(eq=False, slots=True)
class PendingCheckIn:
    """Bytes that will never change again, queued for check-in. It no longer depends on its entry."""

    id: int
    place: Place  # The nearest folder that the archive knows, and the path of the file's own folder.
    name: str
    content: Draft | Stored
    mtime_ns: int
    history: int | None
    reason: SealReason
    cut_off: bool = False
    problem: str | None = None  # Why its last check-in failed.
    scratch: bool = False  # Its bytes are stored for its name in unmanaged/, and make no photo.

    # The rest lasts only as long as the process.
    sealed: float = 0.0
    not_before: float = 0.0
    under_way: bool = False

    @property
    def path(self) -> str:
        return f"{self.place.path}/{self.name}"

    @property
    def file_id(self) -> int | None:
        """The file that this is a version of; None for a new one."""
        return self.history if self.history is not None and self.history > 0 else None


class Result(NamedTuple):
    """What a commit made of a pending check-in."""

    pending_id: int
    stored: Stored
    file_id: int | None
    is_copy: bool  # The bytes were in the archive already, as another file.
