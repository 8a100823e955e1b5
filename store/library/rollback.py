"""Bringing working copies, categories and descriptions back to an earlier state, by adding records."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from store.base.errors import NotFoundError
from store.base.names import fold
from store.core.catalog import tables as t
from store.core.catalog.reads import working
from store.core.catalog.reads.photos import file_by_id
from store.core.catalog.restate import description_records
from store.core.catalog.session import Session
from store.core.catalog.table_rows import table_rows
from store.core.commit import Commit
from store.core.journal import records as r
from store.library.trash_and_publish import is_deleted
from store.library.working_copies import ensure_folders, note_moved_away


@dataclass
class RollbackReport:
    to_commit: int
    undo_commit: int  # A rollback to this one undoes it.
    commit: int | None = None  # None for a dry run, and where nothing had to change.
    reverted: list[str] = field(default_factory=list)  # Files that show their earlier bytes again.
    restored: list[str] = field(default_factory=list)  # Paths in unmanaged/.
    removed: list[str] = field(default_factory=list)
    descriptions: int = 0  # Photos.
    categories: int = 0  # Categories, and photos' places in them.
    trash: int = 0  # Photos that enter or leave it.


def roll_back(
    commit: Commit,
    then: Session,
    report: RollbackReport,
    path: list[str],
    revert: Callable[[int, int], object],
    *,
    whole: bool,
) -> None:
    """`path` is below unmanaged/, unless it is the `whole` archive. `revert` takes a file and a version."""
    now = commit.session
    if path and not (working.entry_at(then, path) or working.entry_at(now, path)):
        raise NotFoundError(f"unmanaged/{'/'.join(path)} exists neither now nor then")
    before, wanted = dict(_entries(now, path)), dict(_entries(then, path))
    owners = {row.id: row.photo_id for row in table_rows(now, t.files)}
    files = {entry.file for entry in wanted.values()} if not whole else set(owners)
    photos = set()
    for row in table_rows(then, t.files):
        if row.id in files and row.id in owners:
            photos.add(row.photo_id)
            old, new = file_by_id(then, row.id), file_by_id(now, row.id)
            if old and new and old.sha256 != new.sha256:
                revert(row.id, old.number)
                report.reverted.append(new.path)
    photos &= set(owners.values())
    report.trash = _restore_trash(commit, then, photos)
    _restore_entries(commit, path, wanted)
    report.restored = sorted(
        name for name, entry in wanted.items() if name not in before or _look(before[name]) != _look(entry)
    )
    report.removed = sorted(before.keys() - wanted.keys())
    report.descriptions = _restore_descriptions(commit, then, photos, owners)
    if whole:
        report.categories = _restore_categories(commit, then, owners)
    later = {owners[entry.file] for entry in before.values() if entry.file in owners} - photos
    for photo_id in sorted(later):
        if is_deleted(commit, photo_id):  # Or `trash --deleted` would take it for unwanted.
            note_moved_away(commit, photo_id)


def _look(entry: r.WorkingSet) -> object:
    return entry.folder, entry.sha256


def _entries(session: Session, path: list[str]) -> Iterator[tuple[str, r.WorkingSet]]:
    """By path, each folder before what it holds."""
    tops = [working.entry_at(session, path)] if path else working.children(session, working.ROOT)
    waiting = [("/".join(["unmanaged", *path[:-1], top.name]), top) for top in tops if top]
    while waiting:
        name, entry = waiting.pop()
        yield name, entry
        if entry.folder:
            waiting += [(f"{name}/{each.name}", each) for each in working.children(session, entry.entry)]


def _restore_entries(commit: Commit, path: list[str], wanted: dict[str, r.WorkingSet]) -> None:
    present = {entry.entry: entry for _, entry in _entries(commit.session, path)}
    gone = present.keys() - {entry.entry for entry in wanted.values()}
    commit.add_all(map(r.WorkingRemoved, sorted(gone)))
    if not wanted:
        return
    folders = {next(iter(wanted.values())).parent: ensure_folders(commit, path[:-1])}
    records, unused = [], commit.new_id("working")
    for entry in wanted.values():
        placed = replace(entry, parent=folders.get(entry.parent, entry.parent))
        if entry.folder and entry.entry not in present and working.entry_by_id(commit.session, entry.entry):
            placed.entry = folders[entry.entry] = unused  # It was moved out of `path`, and stays there.
            unused += 1
        if present.get(placed.entry) != placed:
            records.append(placed)
    commit.add_all(records)


def _restore_trash(commit: Commit, then: Session, photos: set[int]) -> int:
    old, new = ({row.photo_id: row for row in table_rows(each, t.trash)} for each in (then, commit.session))
    changed = sorted((old.keys() ^ new.keys()) & photos)
    commit.add_all(
        r.PhotoTrashed(each, each in old, json.loads(old[each].working_paths) if each in old else [])
        for each in changed
    )
    return len(changed)


def _descriptions(session: Session) -> Iterator[tuple[object, Any, r.Record]]:
    """What each record is about, the record, and the one that clears it."""
    for row in table_rows(session, t.photos):
        if row.title is not None or row.description is not None:
            yield row.id, r.PhotoDescribed(row.id, row.title, row.description), r.PhotoDescribed(row.id)
    for each in description_records(session):
        if isinstance(each, r.AttributeSet):
            blank = r.AttributeSet(each.photo, each.name, file=each.file)
            yield (each.photo, each.file, fold(each.name)), each, blank
        elif isinstance(each, r.AuthorsSet | r.PhotoLabelled):
            yield (each.photo, each.TYPE), each, type(each)(each.photo)


def _restore_descriptions(commit: Commit, then: Session, photos: set[int], owners: dict[int, int]) -> int:
    old, new = (
        {key: (record, blank) for key, record, blank in _descriptions(each) if record.photo in photos}
        for each in (then, commit.session)
    )
    records = []
    for key, (_, blank) in (old | new).items():
        wanted, current = (side[key][0] if key in side else blank for side in (old, new))
        if isinstance(wanted, r.PhotoLabelled) and isinstance(current, r.PhotoLabelled):
            wanted = replace(wanted, locked=wanted.locked or current.locked)  # What is private stays so.
        file = getattr(wanted, "file", None)
        if wanted != current and (file is None or owners.get(file) == vars(wanted)["photo"]):
            records.append(wanted)
    commit.add_all(records)
    return len({vars(each)["photo"] for each in records})


def _restore_categories(commit: Commit, then: Session, owners: dict[int, int]) -> int:
    sides = (then, commit.session)
    old, new = (
        {row.id: r.CategorySet(row.id, row.parent_id, row.name) for row in table_rows(each, t.categories)}
        for each in sides
    )
    were, are = (_members(each, owners) for each in sides)
    changed = sorted(key for key in were.keys() | are.keys() if were.get(key) != are.get(key))

    def depth(category: int) -> int:
        return 1 + depth(old[category].parent) if category in old else 0

    # From the top down, so that no category is ever inside itself.
    tree: list[r.Record] = [old[each] for each in sorted(old, key=depth) if old[each] != new.get(each)]
    tree += map(r.CategoryRemoved, sorted(new.keys() - old.keys()))
    commit.add_all(r.PhotoUnclassified(*key) for key in changed if key in are)
    commit.add_all(tree)
    commit.add_all(r.PhotoClassified(*key, were[key]) for key in changed if key in were)
    return len(tree) + len(changed)


def _members(session: Session, owners: dict[int, int]) -> dict[tuple[int, int], list[tuple[int, str]]]:
    """By the photo that has the file today, and category."""
    members = defaultdict(list)
    for row in table_rows(session, t.category_entries):
        if row.file_id in owners:
            members[owners[row.file_id], row.category_id].append((row.file_id, row.name))
    return members
