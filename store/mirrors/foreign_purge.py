"""A purge that another copy of the archive made. It is followed unasked only for what is in the trash here."""

import contextlib
import itertools
from functools import partial
from typing import NamedTuple

from sqlalchemy import exists, select

from store.base import durable
from store.base.errors import ConflictError
from store.base.text.numbers import counted
from store.core.catalog import tables as t
from store.core.catalog.reads import photos, working
from store.core.catalog.reads.purged import newest_purge
from store.core.catalog.session import Session
from store.core.journal.generations import generation_at, purge_at
from store.core.journal.records import ObjectStored, VersionAdded
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.segments import sound_segment

_AGREED = "agreed-purges"  # In state/, with a checksum on each line.


class ForeignPurge(NamedTuple):
    checksum: str  # Of the segment that ends its generation's opening.
    paths: list[str]  # In the mount, of what would go and is not in the trash.

    def describe(self) -> str:
        return (
            f"another copy's purge of {counted(len(self.paths), 'file')} not in the trash here, such as "
            f"{self.paths[0]}; `siafs purge --follow` shows what would go, and asks"
        )


def unagreed_purge(repo: Repository, store: Backend, newest: int) -> ForeignPurge | None:
    """It goes by the bytes that the store's journal lacks, not by what that says was purged."""
    sound = partial(sound_segment, store)
    with repo.reading() as session:
        known = newest_purge(session)
    if purge_at(sound, newest) <= known:
        return None
    first, versions, objects = generation_at(sound, newest), set(), set()
    for number in itertools.count(first):
        if not (segment := sound(number)):  # An opening with a gap cannot be followed.
            return None
        for record in segment.records():
            if isinstance(record, VersionAdded):
                versions.add(record.sha256)
            elif isinstance(record, ObjectStored):
                objects.add(record.sha256)
        if segment.generation == first:
            break
    assert segment
    with repo.reading() as session:
        paths = untrashed_paths_without(session, versions, objects)
    return ForeignPurge(segment.checksum, paths) if paths and segment.checksum not in _agreed(repo) else None


def require_agreed_purge(repo: Repository, name: str, store: Backend, newest: int) -> None:
    if purge := unagreed_purge(repo, store, newest):
        raise ConflictError(
            f"mirror {name} has {purge.describe()}. Or go on without it: `siafs mirror remove {name}`"
        )


def agree_to(repo: Repository, purge: ForeignPurge) -> None:
    lines = "\n".join([*_agreed(repo), purge.checksum])
    durable.write_atomically(repo.layout.state / _AGREED, [lines.encode()])


def _agreed(repo: Repository) -> list[str]:
    with contextlib.suppress(OSError):
        return (repo.layout.state / _AGREED).read_bytes().decode(errors="replace").split()
    return []


def untrashed_paths_without(session: Session, versions: set[str], objects: set[str]) -> list[str]:
    """What would go if only these bytes stayed, and is not in the trash."""
    ours = session.rows(select(*t.versions.c["seq", "sha256"]))
    gone = [seq for seq, sha256 in ours if sha256 not in versions]
    found = filter(None, (photos.version_by_seq(session, seq) for seq in sorted(gone)))
    paths = [version.version_path for version in found if not version.trashed]
    held = session.rows(select(*t.held.c["name", "sha256"]))
    paths += [f"held/{name}" for name, sha256 in held if sha256 not in objects]
    is_scratch = ~exists().where(t.versions.c.sha256 == t.working.c.sha256)
    scratch = select(*t.working.c["id", "sha256"]).where(t.working.c.sha256.is_not(None), is_scratch)
    ids = [id for id, sha256 in session.rows(scratch) if sha256 not in objects]
    entries = filter(None, (working.entry_by_id(session, id) for id in ids))
    return paths + [f"unmanaged/{working.entry_path(session, each)}" for each in entries]
