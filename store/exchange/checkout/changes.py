"""How a checkout folder differs from what was checked out."""

import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from store.base.names import is_litter, is_scratch, natural_key, nfc
from store.core.catalog.reads.photos import file_by_id
from store.core.repository import Repository
from store.exchange.checkout.index import INDEX_FILE, CheckoutIndex, TrackedCopy, open_index, stamp_of
from store.exchange.output import sha256_of

State = Literal["unchanged", "modified", "missing", "unreadable", "new", "outdated", "scratch"]


class LocalChange(NamedTuple):
    state: State  # "outdated": the copy is unchanged, and the archive has a newer version.
    path: str  # From the top of the checkout, with "/".
    seq: int | None


def changes_in(repo: Repository, folder: Path) -> Iterator[LocalChange]:
    """Changes nothing."""
    with open_index(repo, folder) as index:
        for copy in index.under(index.scope):
            state = state_of(index, copy)
            if state == "unchanged" and _is_outdated(repo, copy):
                state = "outdated"
            if state != "unchanged":
                yield LocalChange(state, copy.path, copy.seq)
        yield from (change for change in untracked(index) if change.state != "scratch")


def state_of(index: CheckoutIndex, copy: TrackedCopy) -> State:
    path = index.root / copy.path
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            return "missing"
        if copy.stamp and copy.stamp == stamp_of(status):
            return "unchanged"
        return "unchanged" if sha256_of(path) == copy.sha256 else "modified"
    except (FileNotFoundError, NotADirectoryError):
        return "missing"
    except OSError:
        return "unreadable"


def untracked(index: CheckoutIndex) -> Iterator[LocalChange]:
    """New files, scratch names and unreadable folders. Litter and checkouts within are passed over."""
    pending = [index.scope]
    while pending:
        prefix = pending.pop()
        try:
            with os.scandir(index.root / prefix) as scanning:
                entries = sorted(scanning, key=lambda entry: natural_key(entry.name))
        except OSError:
            yield LocalChange("unreadable", prefix or ".", None)
            continue
        for entry in entries:
            path = prefix + entry.name
            if is_litter(entry.name) or INDEX_FILE.startswith(f"{entry.name}/"):
                continue
            is_folder = entry.is_dir(follow_symlinks=False)
            if is_scratch(entry.name.lstrip("~") if is_folder else entry.name):  # A ~ sorts a folder last.
                if not _is_tracked(index, path):
                    yield LocalChange("scratch", path, None)
            elif is_folder:
                if not os.path.isfile(index.root / path / INDEX_FILE):
                    pending.append(f"{path}/")
            elif os.path.isfile(entry) and not _is_tracked(index, path):
                yield LocalChange("new", path, None)


def _is_tracked(index: CheckoutIndex, path: str) -> bool:
    if index.at(path):
        return True
    # Some disks of macOS list a name in another Unicode form than it was written in.
    composed = index.root / nfc(path)
    return bool(index.at(nfc(path))) and composed.exists() and composed.samefile(index.root / path)


def _is_outdated(repo: Repository, copy: TrackedCopy) -> bool:
    with repo.reading() as session:
        shown = file_by_id(session, copy.file_id) if copy.file_id else None
    return bool(shown and shown.seq > copy.seq and shown.sha256 != copy.sha256)
