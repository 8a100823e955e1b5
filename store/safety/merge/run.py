"""Merging a forked mirror into the archive.

The result is one more generation of the journal, numbered past both sides, which tells all commits again as a
purge does. So nothing is taken back anywhere: it counts once its last segment is written, each store that is at
a commit of either side takes it like any other, and only then are that store's earlier segments deleted.
"""

import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from sqlalchemy import select

from store.base.errors import ConflictError, DamageError
from store.base.progress import Progress
from store.base.text.numbers import counted
from store.base.utc import utc_text
from store.core.catalog import tables as t
from store.core.catalog.database import Catalog
from store.core.catalog.reads.objects import head
from store.core.catalog.reads.purged import newest_purge
from store.core.catalog.replay import apply_from_journal, build_catalog
from store.core.catalog.session import Session
from store.core.format_upgrade import raise_format
from store.core.journal.earlier import Retold
from store.core.journal.folder import JournalFolder
from store.core.journal.history import commit_parts, logged_line
from store.core.journal.records import ObjectStored
from store.core.journal.segments import Segment, encode_record, encode_segment
from store.core.layout import Layout
from store.core.new_generation import draft_opening
from store.core.repository import Repository
from store.core.workspace import workspace
from store.mirrors.backend import Backend
from store.mirrors.fetching import fetch_objects
from store.mirrors.foreign_purge import untrashed_paths_without
from store.mirrors.opening import open_mirror
from store.mirrors.segments import segment_number, sound_segment
from store.safety.merge.joining import Joined, join
from store.safety.merge.merging import Adjustment
from store.safety.merge.sides import commits_of, last_in_common, records_in


@dataclass
class Outcome:
    forked: bool = False  # False if either side has all commits of the other.
    own_commits: int = 0  # Since they parted.
    mirror_commits: int = 0
    changes: list[Adjustment] = field(default_factory=list)


def merge_into_archive(
    repo: Repository,
    name: str,
    *,
    dry_run: bool = False,
    yes: bool = False,
    before_renumbering: Callable[[], None] = lambda: None,
    progress: Progress | None = None,
) -> Outcome:
    """Only reads the mirror. Other writers to the archive wait meanwhile. `before_renumbering` may refuse.

    `yes` agrees to the mirror's purges of what is not in the trash here.
    """
    store = open_mirror(repo, name)
    with repo.lock.held(), workspace(repo.layout) as folder:
        repo.catch_up()
        journal = _copy_journal(repo, name, store, folder / "mirror")
        with (
            closing(_catalog_of(repo, journal, folder / "mirror.db", progress)) as scratch,
            scratch.writing() as merged,
            repo.reading() as own,
        ):
            ours, theirs = commits_of(own), commits_of(merged)
            our_head, their_head = head(own), head(merged)
            if their_head.checksum in {each.checksum for each in ours.values()}:
                return Outcome()
            if our_head.checksum in {each.checksum for each in theirs.values()}:
                return Outcome()
            if not (base := last_in_common(ours, theirs)):
                raise ConflictError(
                    f"mirror {name} and this archive have no commit in common, so nothing was merged; "
                    "`siafs restore` it to a new folder, and import what you want from there"
                )
            our_parts, their_parts = list(commit_parts(repo.journal)), list(commit_parts(journal))
            joined = join(own, our_parts, merged, their_parts, base, utc_text(int(time.time())))
            if not (dry_run or yes):
                _require_only_trash_goes(own, joined, name)
        if not dry_run:
            before_writing = before_renumbering if joined.renumbers else lambda: None
            before_writing()
            records = (record for _, record in records_in(their_parts) if isinstance(record, ObjectStored))
            fetch_objects(repo, name, store, (each for each in records if each.sha256 in joined.contents))
            _write(repo, joined, folder, before_writing, progress)
    return Outcome(True, our_head.number - base, their_head.number - base, joined.adjustments)


def _require_only_trash_goes(own: Session, joined: Joined, name: str) -> None:
    if paths := untrashed_paths_without(own, joined.contents, joined.contents):
        raise ConflictError(
            f"nothing was merged, as the other computer's purge would delete {counted(len(paths), 'file')} "
            f"not in the trash here, such as {paths[0]}; `siafs mirror merge {name} --dry-run` lists what "
            "would go. Copy out what you want to keep, then give --yes"
        )


def _copy_journal(repo: Repository, name: str, store: Backend, folder: Path) -> JournalFolder:
    """Up to its newest commit. An opening that was cut off, as by this very command, is none."""
    journal, is_found = JournalFolder(Layout(folder)), False
    for number in sorted(
        filter(None, (segment_number(each.key) for each in store.list("journal"))), reverse=True
    ):
        segment = sound_segment(store, number)
        if segment is None and not is_found:
            raise _damaged(name, number)
        if segment and (is_found or segment.opening in (None, segment.generation)):
            is_found = True
            journal.path(number).parent.mkdir(parents=True, exist_ok=True)
            journal.path(number).write_bytes(segment.data)
    for number in range(journal.generation(), max(journal.newest(), 1) + 1):
        if not journal.exists(number):
            raise _damaged(name, number)
    return journal


def _damaged(name: str, number: int) -> DamageError:
    return DamageError(
        f"nothing was merged, as journal segment {number} of mirror {name} is missing or damaged; "
        "run `siafs mirror sync` on the other computer, which mends it"
    )


def _catalog_of(repo: Repository, journal: JournalFolder, path: Path, progress: Progress | None) -> Catalog:
    apply = partial(apply_from_journal, journal, repo.id)
    build_catalog(path, repo.id, apply, journal.newest(), progress, generation=journal.generation())
    return Catalog(path)


def _write(
    repo: Repository,
    joined: Joined,
    folder: Path,
    before_writing: Callable[[], None],
    progress: Progress | None,
) -> None:
    draft, last = JournalFolder(Layout(folder / "draft")), joined.commits[-1]
    with repo.reading() as session:
        padding = list(_empty_commits(repo, session, last.commit, last.time))
        joined.commits[-1] = replace(last, checksum=padding[-1].checksum)
        numbers = draft_opening(repo, session, draft, _lines(joined), is_purge=True, after=padding[-1])
    with closing(_catalog_of(repo, draft, folder / "catalog.db", progress)) as new, new.reading() as session:
        if set(session.scalars(select(t.objects.c.sha256))) != joined.contents:
            raise DamageError("nothing was merged, as a file would be lost; run `siafs fsck --deep`")
    before_writing()
    raise_format(repo.layout, repo.settings)
    for segment in (*padding, *map(draft.read, numbers)):
        repo.journal.append(segment)
    if repo.catalog.path:  # Cut off before this, the catalog is made again when it follows the journal.
        repo.catalog.copy_from(folder / "catalog.db")
    repo.catch_up()


def _empty_commits(repo: Repository, session: Session, last: int, time: str) -> Iterator[Segment]:
    """They lead up to the opening, so that the archive's journal has no gap wherever the writing stops."""
    applied, previous = head(session)
    generation, purge = repo.journal.generation(), newest_purge(session)
    for number in range(applied + 1, last + 1):
        segment = encode_segment(
            number, repo.id, previous, time, secrets.token_hex(8), [], generation, None, purge
        )
        previous = segment.checksum
        yield segment


def _lines(joined: Joined) -> Iterator[str]:
    yield from map(encode_record, joined.commits)
    for part in joined.parts:
        yield encode_record(Retold(part.number, part.time, part.role))
        for line in part.lines:
            if not line.startswith((b'{"type":"commit",', b'{"type":"changes",')):  # All are stated anew.
                yield (logged_line(line) if part.role == "logged" else line).decode()
    yield encode_record(Retold(joined.commits[-1].commit + 1, joined.commits[-1].time))
    yield from joined.closing
