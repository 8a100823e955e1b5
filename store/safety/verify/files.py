"""Whether one file is in the archive, under a name that a restore would bring back."""

from pathlib import Path

from sqlalchemy import func, select

from store.base.digests import read_chunks, sha256_of_chunks
from store.base.names import is_scratch
from store.base.progress import Advance
from store.core.catalog import tables as t
from store.core.catalog.reads.held import held_files
from store.core.catalog.reads.objects import head, object_by_sha256
from store.core.catalog.reads.photos import versions_of_object
from store.core.catalog.reads.purged import was_purged
from store.core.catalog.reads.working import entries_of_object
from store.core.catalog.session import Session
from store.core.repository import Repository
from store.ingest.gather.clutter import clutter
from store.ingest.gather.libraries import by_product
from store.ingest.gather.selection import Selection, is_packed
from store.ingest.model import IngestOptions
from store.media.metadata.formats import HEAD_SIZE
from store.mirrors.copies import counting
from store.safety.verify.copies import CopyReader
from store.safety.verify.walking import Shortfall, unreadable


def verify_file(repo: Repository, reader: CopyReader, path: Path, advance: Advance) -> Shortfall | None:
    try:
        before = path.stat()
        sha256 = sha256_of_chunks(counting(read_chunks(path), advance))
        with path.open("rb") as file:
            start = file.read(HEAD_SIZE)
        after = path.stat()
    except OSError as error:
        return unreadable(path, error)
    if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        return Shortfall(str(path), "changing", "it changed while it was read", "Import it once it is whole.")
    return verify_bytes(repo, reader, path, sha256, after.st_size, start)


def verify_bytes(
    repo: Repository, reader: CopyReader, path: Path, sha256: str, size: int, start: bytes
) -> Shortfall | None:
    """`start` is the first of them."""
    with repo.reading() as session:
        stored = object_by_sha256(session, sha256)
        named_in = _naming_commit(session, sha256)
        is_trashed = not named_in and bool(versions_of_object(session, sha256))
        is_purged = not stored and was_purged(session, sha256)
    if is_purged:
        advice = "Delete it here too, unless you want it back: an import passes over it."
        return Shortfall(str(path), "purged", "it was purged from the archive", advice)
    if is_trashed:
        advice = "Take it out of the trash, or delete it here if you do not want it."
        return Shortfall(str(path), "trashed", "it is only in the archive's trash", advice)
    if stored is None or not named_in:
        return _not_archived(repo, path, size, start)
    copies, objection = reader.read(stored, max(named_in, stored.segment))
    return Shortfall(str(path), *objection, copies) if objection else None


def _naming_commit(session: Session, sha256: str) -> int:
    """A commit by which these bytes surely had the name that they have now. 0 if they have none."""
    if photos := {each.photo_id for each in versions_of_object(session, sha256) if not each.trashed}:
        newest = select(func.max(t.changes.c.segment)).where(t.changes.c.photo_id == min(photos))
        return int(session.scalar(newest) or head(session).number)
    is_named = held_files(session, sha256=sha256) or entries_of_object(session, sha256)
    return head(session).number if is_named else 0


def _not_archived(repo: Repository, path: Path, size: int, start: bytes) -> Shortfall:
    if not size:
        advice = "Delete it, unless it is a failed copy of something that you need."
        return Shortfall(str(path), "empty", "it is empty, and an import takes no empty file", advice)
    source = path.as_posix()
    if what := clutter(source) or by_product(source):
        advice = f"An import passes over it ({what}): delete it, or name it to `siafs import --all`."
    elif is_scratch(path.name):
        advice = "An import passes over hidden and temporary names: rename it, or copy it into inbox/."
    elif is_packed(path.name):
        advice = "Run `siafs import --unpack` on it, or `siafs import --all` to keep it whole."
    elif Selection(repo.file_types, IngestOptions()).reason_to_skip(source, path.name, lambda: start):
        advice = "Its type is unknown: run `siafs import --all` on it."
    else:
        advice = "Run `siafs import` on it."
    return Shortfall(str(path), "not-archived", "it is not in the archive", advice)
