"""Every file that a wipe would take. Unlike an import, this passes over nothing but litter."""

import contextlib
import os
import stat
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from store.base.errors import raise_if_out_of_resources
from store.base.names import is_litter, natural_key
from store.media.litter import is_litter_file


@dataclass(frozen=True, slots=True)
class Shortfall:
    path: str
    code: str  # Scripts depend on it; docs/durability.md lists them.
    reason: str
    advice: str
    copies: int = 0  # Sound ones that were read, on separate disks.


def unreadable(path: Path, error: OSError) -> Shortfall:
    raise_if_out_of_resources(error)
    if os.path.islink(path) and not os.path.exists(path):
        advice = "Connect the disk that it leads to, or delete it."
        return Shortfall(str(path), "unreadable", "it is a link that leads nowhere", advice)
    advice = "Check the path, its permissions and its disk."
    return Shortfall(str(path), "unreadable", f"it cannot be read: {error.strerror or error}", advice)


def files_below(top: Path, own_places: Mapping[Path, str]) -> Iterator[tuple[Path, int] | Shortfall]:
    """With their sizes. Links are followed, as by an import. `own_places` says what each such folder is."""
    own = {}
    for place, name in own_places.items():
        with contextlib.suppress(OSError):
            own[_identity(place, place.stat())] = name
    pending, visited, is_empty = [top], set(), True
    while pending:
        path = pending.pop()
        found: tuple[Path, int] | Shortfall
        try:
            status = path.stat()
            above = Path(os.path.realpath(path)).parents if path is top or path.is_symlink() else ()
            identities = [_identity(path, status), *(_identity(each, each.stat()) for each in above)]
            if what := next(filter(None, map(own.get, identities)), None):
                advice = "Do not wipe it. `siafs fsck` checks the archive and its mirrors."
                found = Shortfall(str(path), "own-folder", f"it belongs to {what}", advice)
            elif stat.S_ISDIR(status.st_mode):
                if identities[0] not in visited:
                    visited.add(identities[0])
                    names = sorted(os.listdir(path), key=natural_key, reverse=True)
                    pending += [path / name for name in names]
                continue
            elif stat.S_ISREG(status.st_mode):
                found = path, status.st_size
            else:
                advice = "siafs cannot keep it. Name the folder in which the card's files appear."
                found = Shortfall(str(path), "not-a-file", "it is a device, a pipe or a socket", advice)
        except OSError as error:
            found = unreadable(path, error)
        inner = path.relative_to(top).as_posix()
        if is_litter(inner) and (isinstance(found, Shortfall) or is_litter_file(inner, path)):
            continue
        is_empty = False
        yield found
    if is_empty:
        yield Shortfall(
            str(top), "no-files", "it holds no file", "If it is a card, check that it is mounted."
        )


def _identity(path: Path, status: os.stat_result) -> tuple[int, int | str]:
    return status.st_dev, status.st_ino or os.path.realpath(path)  # Some shares number no files.
