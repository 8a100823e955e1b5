"""Ridding the archive's folder of what a purge has left out of the journal.

Each step works from the catalog alone and can be repeated. So whoever comes next finishes an interrupted purge,
and a copy of the archive that fetches one does the same.
"""

import contextlib
import json
import os
import shutil
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from sqlalchemy import select

from store.base import durable, system
from store.base.locks import ArchiveLock
from store.core.catalog import tables as t
from store.core.catalog.reads.objects import segment_checksum
from store.core.catalog.reads.purged import newest_purge, purged_objects
from store.core.repository import Repository
from store.core.state_db import open_state_db, state_db_path
from store.core.unwritable import stand_ins
from store.core.workspace import dead_workspaces, remove_workspace
from store.derived.metadata_files import files
from store.derived.metadata_files.csv_text import lookup_bytes
from store.derived.metadata_files.paths import (
    day_folder_path,
    days_on_disk,
    lookup_blocks_on_disk,
    lookup_path,
)
from store.derived.metadata_files.writing import metadata_files_lock, pending_days, rewrite_days, write_stale
from store.mirrors.cleaning import clean_store
from store.mirrors.copies import known_path
from store.mirrors.lacks import Lacks
from store.mirrors.last_seen import read_last_seen, write_last_seen
from store.mirrors.opening import own_store

_FINISHED = "purged"  # In state/, with the checksum of the newest purge that has left no trace here.


def unfinished_purge(repo: Repository) -> bytes | None:
    """Its checksum."""
    with repo.reading() as session:
        purge = newest_purge(session)
        checksum = (segment_checksum(session, purge) or "").encode() if purge else None
    with contextlib.suppress(OSError):
        if checksum and (repo.layout.state / _FINISHED).read_bytes() == checksum:
            return None
    return checksum


def erase_traces(repo: Repository, also: Callable[[Repository], None] = lambda repo: None) -> None:
    """Next to free if no purge is unfinished. Not for use under the commit lock."""
    if not unfinished_purge(repo):
        return
    with ArchiveLock(repo.layout.state / "purge.lock").held():
        if checksum := unfinished_purge(repo):
            with repo.lock.held():  # Or a commit could take an object again just as it goes.
                repo.catch_up()
                purge = clean_store(repo, own_store(repo), repo.head())
            with repo.reading() as session:
                purged = purged_objects(session)
            _clean_metadata_files(repo)
            _clean_caches(repo, purged)
            _clean_leftovers(repo)
            _clean_notes(repo, purge, purged)
            also(repo)
            repo.catalog.erase_removed()
            durable.write_atomically(repo.layout.state / _FINISHED, [checksum])


def _clean_metadata_files(repo: Repository) -> None:
    """The purge has marked the days that it changes, but a catalog made since knows of no day that it emptied."""
    metadata = repo.layout.metadata
    with metadata_files_lock(repo).held(), repo.reading() as session:
        marked = list(pending_days(session))
        emptied = set(days_on_disk(metadata)) - set(session.scalars(select(t.photos.c.day).distinct()))
        for block in lookup_blocks_on_disk(metadata):
            if data := lookup_bytes(session, block):
                files.put(lookup_path(metadata, block), data)
            else:
                files.remove(lookup_path(metadata, block))
    rewrite_days(repo, emptied)
    write_stale(repo)
    days = [Path(day_folder_path(metadata, day)) for day in (*marked, *emptied)]
    written = [
        path for day in days for path in (*day.glob("csv/*"), day / "csv", day / "xml", day.parents[1])
    ]
    _sync([*written, *metadata.glob("sequence/*"), metadata / "sequence", metadata])


def _clean_caches(repo: Repository, purged: set[str]) -> None:
    """What is made of an object has a name that starts with its SHA-256."""
    from store.library.text.forgetting import forget_text

    _remove([repo.layout.cache / "as-of"])
    traces = []
    for folder, folders, names in os.walk(repo.layout.cache):
        traces += [
            Path(folder, name)
            for name in (*folders, *names)
            if name[:64] in purged or name.startswith(durable.TEMPORARY_PREFIX)
        ]
    _remove(traces)
    forget_text(repo, purged)


def _clean_leftovers(repo: Repository) -> None:
    """Of commands that were cut off, and of times when the archive was read in other ways."""
    layout = repo.layout
    for dead in dead_workspaces(layout):
        remove_workspace(dead)
    _sync([layout.staging])
    with repo.lock.held():
        _remove(layout.journal.glob(f"*/{durable.TEMPORARY_PREFIX}*"))
        _remove(layout.objects.glob(f"*/{durable.TEMPORARY_PREFIX}*"))
        _remove(layout.staging.glob(f"{durable.TEMPORARY_PREFIX}*"))
    _remove(stand_ins(layout, repo.id))
    for folder in system.cache_folder().glob(f"mirror-{repo.id}-*"):  # Its mounts go on, and stay listed.
        _remove({*folder.glob("*"), *folder.glob("state/*")} - {folder / "state", folder / "state/mounts"})
    if repo.catalog.path is None:
        _remove(repo.root.glob(f"{layout.catalog.name}*"))


def _clean_notes(repo: Repository, purge: int, purged: set[str]) -> None:
    state = repo.layout.state
    logs = [*state.glob("*.log"), *state.glob("*.log.*")]
    for log in logs:
        os.truncate(log, 0)  # A mount that has it open goes on writing to it.
    _sync(logs)
    _remove(state.glob("notices/*"))
    for name in repo.settings.mirrors:
        if (seen := read_last_seen(repo, name)).lacks.objects.keys() & purged:
            objects = {sha256: why for sha256, why in seen.lacks.objects.items() if sha256 not in purged}
            write_last_seen(
                repo, name, replace(seen, problem=None, lacks=Lacks(objects, seen.lacks.segments))
            )
    if state_db_path(repo.layout).exists():
        _clean_state_db(repo, purge, purged)


def _clean_state_db(repo: Repository, purge: int, purged: set[str]) -> None:
    with open_state_db(repo.layout) as db:
        db.execute("DELETE FROM verified")  # It is by the objects' numbers, which have shifted.
        for row, subject, sha256 in db.execute("SELECT rowid, subject, sha256 FROM damage").fetchall():
            if sha256 in purged or (subject.startswith("segment ") and int(subject.split()[1]) < purge):
                db.execute("DELETE FROM damage WHERE rowid = ?", (row,))
            elif sha256:
                db.execute(
                    "UPDATE damage SET paths = ? WHERE rowid = ?",
                    (json.dumps([known_path(repo, sha256)]), row),
                )
        db.commit()
        db.execute("VACUUM")
    _sync([state_db_path(repo.layout)])


def _remove(paths: Iterable[Path]) -> None:
    paths = list(filter(os.path.lexists, paths))
    for path in paths:
        with contextlib.suppress(FileNotFoundError):
            if path.is_dir():
                durable.discard_folder(path)  # Which also takes read-only files on Windows.
                if path.exists():
                    shutil.rmtree(path)  # Raises the reason.
            else:
                durable.disk.remove(path)
    _sync(path.parent for path in paths)


def _sync(paths: Iterable[Path]) -> None:
    """Or a power cut could bring back what the note says is gone."""
    durable.disk.sync(sorted(path for path in set(paths) if path.exists()))
