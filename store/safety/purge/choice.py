"""What the owner asks to have purged, and whether it may be."""

import json
from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import select

from store.base.errors import ConflictError, NotFoundError
from store.core.catalog import tables as t
from store.core.catalog.reads import photos, working
from store.core.catalog.reads.objects import objects_starting_with
from store.core.catalog.session import Session
from store.core.journal.history import commit_parts
from store.core.repository import Repository


@dataclass(frozen=True)
class Choice:
    photos: frozenset[int] = frozenset()
    versions: frozenset[int] = frozenset()  # Of files that stay.
    held: frozenset[int] = frozenset()
    scratch: frozenset[str] = frozenset()  # By SHA-256.
    files: frozenset[int] = frozenset()  # Only a merge takes a file out of a photo that stays.

    def __bool__(self) -> bool:
        return bool(self.photos or self.versions or self.held or self.scratch or self.files)


def require_purgeable(session: Session, choice: Choice) -> None:
    for photo_id in sorted(choice.photos):
        files = photos.files_of_photo(session, photo_id)
        if not files:
            raise NotFoundError(f"there is no photo {photo_id}")
        if not files[0].trashed:
            raise ConflictError(
                f"{files[0].path} is not in the trash, so nothing was purged; "
                f"run `siafs trash {files[0].seq}` first, or add is:trashed to a query"
            )
    for seq in sorted(choice.versions):
        _require_older(session, seq)
    for sha256 in choice.scratch:
        for version in photos.versions_of_object(session, sha256):
            raise ConflictError(f"{version.path} has the bytes of that scratch file, so nothing was purged")


def _require_older(session: Session, seq: int) -> None:
    version = photos.version_by_seq(session, seq)
    file = version and photos.file_by_id(session, version.file_id)
    if not version or not file:
        raise NotFoundError(f"there is no version with the sequence number {seq}")
    shown = {entry.sha256 for entry in working.entries_of_file(session, file.file_id)} - {file.sha256}
    if seq == file.seq or version.number == file.version_count or version.sha256 in shown:
        raise ConflictError(
            f"{version.version_path} is in use or the newest of its file, so nothing was purged; "
            "name an older version, or trash and purge the photo"
        )


def scratch_object(session: Session, ref: str) -> str | None:
    """Bytes that are no version of any file, by their path in unmanaged/ or the start of their SHA-256."""
    view, *parts = [part for part in ref.split("/") if part not in ("", ".")] or [""]
    sha256 = None
    if view == "unmanaged" and (entry := working.entry_at(session, parts)) and entry.file is None:
        sha256 = entry.sha256
    elif len(ref) >= 8 and not ref.strip("0123456789abcdef"):
        found = objects_starting_with(session, ref, 2)
        sha256 = found[0].sha256 if len(found) == 1 else None
    return sha256 if sha256 and not photos.versions_of_object(session, sha256) else None


def trashed_photos(repo: Repository, before: str | None = None) -> Collection[int]:
    """With `before`, a time in UTC, only those that have been in the trash since earlier than that."""
    with repo.reading() as session:
        trashed = set(session.scalars(select(t.photos.c.id).where(t.photos.c.trashed)))
    if before is None or not trashed:
        return trashed
    since: dict[int, str] = {}
    for part in commit_parts(repo.journal):
        for values in (json.loads(line) for line in part.lines if line.startswith(b'{"type":"trashed",')):
            if not values["trashed"]:
                since.pop(values["photo"], None)
            elif part.role != "restated" or values["photo"] not in since:
                since[values["photo"]] = part.time
    return {photo_id for photo_id in trashed if since.get(photo_id, before) < before}
