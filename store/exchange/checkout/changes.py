"""How a checkout folder differs from what was checked out."""

import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from store.base.names import is_scratch, natural_key, nfc
from store.core.catalog.reads.photos import file_by_id
from store.core.repository import Repository
from store.exchange.checkout.ledger import LEDGER, Copy, Ledger, open_ledger, stamp_of
from store.exchange.output import sha256_of

State = Literal["unchanged", "modified", "missing", "unreadable", "new", "outdated"]


class Change(NamedTuple):
    state: State  # "outdated": the copy is unchanged, and the archive has a newer version.
    path: str  # From the top of the checkout, with "/".
    seq: int | None


def changes_in(repo: Repository, folder: Path) -> Iterator[Change]:
    """Changes nothing."""
    with open_ledger(repo, folder) as ledger:
        for copy in ledger.under(ledger.scope):
            state = state_of(ledger, copy)
            if state == "unchanged" and _is_outdated(repo, copy):
                state = "outdated"
            if state != "unchanged":
                yield Change(state, copy.path, copy.seq)
        yield from untracked(ledger)


def state_of(ledger: Ledger, copy: Copy) -> State:
    path = ledger.root / copy.path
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


def untracked(ledger: Ledger) -> Iterator[Change]:
    """New files, and folders that cannot be read. Scratch files and checkouts within are passed over."""
    pending = [ledger.scope]
    while pending:
        prefix = pending.pop()
        try:
            with os.scandir(ledger.root / prefix) as scanning:
                entries = sorted(scanning, key=lambda entry: natural_key(entry.name))
        except OSError:
            yield Change("unreadable", prefix or ".", None)
            continue
        for entry in entries:
            path = prefix + entry.name
            if is_scratch(entry.name):
                continue
            if entry.is_dir(follow_symlinks=False):
                if not os.path.isfile(ledger.root / path / LEDGER):
                    pending.append(f"{path}/")
            elif os.path.isfile(entry) and not _is_tracked(ledger, path):
                yield Change("new", path, None)


def _is_tracked(ledger: Ledger, path: str) -> bool:
    if ledger.at(path):
        return True
    # Some disks of macOS list a name in another Unicode form than it was written in.
    composed = ledger.root / nfc(path)
    return bool(ledger.at(nfc(path))) and composed.exists() and composed.samefile(ledger.root / path)


def _is_outdated(repo: Repository, copy: Copy) -> bool:
    with repo.reading() as session:
        shown = file_by_id(session, copy.file_id) if copy.file_id else None
    return bool(shown and shown.seq > copy.seq and shown.sha256 != copy.sha256)
