"""Copies of archived files on their way out, and what became of each."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Literal

from store.base.errors import DamageError, InvalidInputError, NotFoundError
from store.base.view_paths import day_folder
from store.core.catalog.reads.photos import Version
from store.core.repository import Repository
from store.exchange.output import OutputFolder, sha256_of
from store.library.search.queries import Query, find_files
from store.mirrors.backend import Backend
from store.mirrors.verified_read import sound_chunks


@dataclass(frozen=True, slots=True)
class Delivery:
    status: Literal["written", "updated", "already_there", "skipped", "refused"]
    file: Version
    path: str  # Relative to the folder written to.
    reason: str | None = None
    notes: list[str] = field(default_factory=list)


def files_to_write(repo: Repository, query: str, target: Path, *, or_none: bool = False) -> Iterator[Version]:
    files = find_files(repo, Query(query, with_bookkeeping=not query.strip()))  # Everything means everything.
    if (first := next(files, None)) is None and not or_none:
        advice = "try the query with `siafs find`"
        raise NotFoundError(f"{target}: nothing was written, as no file matches; {advice}")
    return chain([first] if first else [], files)


def dated_name(file: Version) -> str:
    return f"{day_folder(file.day)}/{file.name}"


def checked_chunks(repo: Repository, file: Version) -> Iterator[bytes]:
    """Raises at once for most damage, so that the caller can go on with the next file."""
    return sound_chunks(repo, file.sha256, look_ahead=True)


def copy_out(repo: Repository, file: Version, output: OutputFolder, name: str) -> Delivery:
    """A file that is there already is left as it is, whatever it holds."""
    path = output.root / name
    try:
        if path.is_file() and path.stat().st_size == file.size and sha256_of(path) == file.sha256:
            return Delivery("already_there", file, name)
        output.write(name, sound_chunks(repo, file.sha256), file.mtime_ns / 1e9)
    except (FileExistsError, NotADirectoryError):
        return Delivery("refused", file, name, "another file is in its place; move that away")
    except DamageError as error:
        return Delivery("refused", file, name, str(error))
    return Delivery("written", file, name)


def require_outside(repo: Repository, path: Path) -> None:
    if path.resolve().is_relative_to(repo.root.resolve()):
        raise InvalidInputError(f"{path}: lies inside the archive's own folder; name a place outside it")
    mirror = repo.backing.stored_path("") if isinstance(repo.backing, Backend) else None
    if mirror and path.resolve().is_relative_to(mirror.resolve()):
        raise InvalidInputError(f"{path}: lies inside the mirror; name a place outside it")
