"""Bringing working copies, categories and descriptions back to an earlier state, by adding records."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from store.base.names import fold
from store.core.catalog import tables as t
from store.core.catalog.reads import working
from store.core.catalog.reads.categories import category_path, lineage
from store.core.catalog.reads.photos import Version, file_by_id
from store.core.catalog.reads.sources import sources_of_file
from store.core.catalog.restate import description_records
from store.core.catalog.session import Session
from store.core.catalog.table_rows import table_rows
from store.core.commit import Commit
from store.core.journal import records as r
from store.library.categories import classify, ensure_category
from store.library.rollback_scope import Scope, scope_of, working_entries
from store.library.trash_and_publish import is_deleted, trash
from store.library.working_copies import ensure_folders, note_moved_away, place_copy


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
    new: list[str] = field(default_factory=list)  # Files that were first written in unmanaged/ since.


def roll_back(
    commit: Commit,
    then: Session,
    report: RollbackReport,
    path: list[str],
    revert: Callable[[int, int], object],
    *,
    trash_new: bool = False,
) -> None:
    """`path` is from the mount's root, and empty for everything. `revert` takes a file and a version."""
    now, scope = commit.session, scope_of(then, commit.session, path)
    owners = {row.id: row.photo_id for row in table_rows(now, t.files)}
    before, wanted = (
        {} if scope.folder is None else dict(working_entries(each, scope.folder)) for each in (now, then)
    )
    earlier = {row.id: row.photo_id for row in table_rows(then, t.files) if row.id in owners}
    files = sorted(earlier.keys() & scope.files)
    for file_id in files:
        old, new = file_by_id(then, file_id), file_by_id(now, file_id)
        if old and new and old.sha256 != new.sha256:
            revert(file_id, old.number)
            report.reverted.append(new.path)
    photos = {earlier[each] for each in files} & set(owners.values())
    report.trash = _restore_trash(commit, then, photos)
    if scope.folder is not None:
        _restore_entries(commit, scope.folder, wanted)
    report.restored = sorted(
        name for name, entry in wanted.items() if name not in before or _look(before[name]) != _look(entry)
    )
    report.removed = sorted(before.keys() - wanted.keys())
    if scope.folder != []:
        placed = {entry.file for entry in wanted.values()}
        for file_id in (each for each in files if each not in placed):
            _restore_copies(commit, then, file_id, report)
    report.descriptions = _restore_descriptions(commit, then, photos, owners)
    if path:
        report.categories = _restore_places(commit, then, scope, photos, owners)
    else:
        report.categories = _restore_categories(commit, then, owners)
    later = set(owners.values()) - {owners[each] for each in earlier}
    for photo_id in sorted(later & {owners.get(entry.file or 0) for entry in before.values()}):
        if is_deleted(commit, photo_id):  # Or `trash --deleted` would take it for unwanted.
            note_moved_away(commit, photo_id)
    for file in _written_since(now, scope, [each for each in owners if owners[each] in later]):
        report.new.append(file.path)
        report.trash += trash_new and trash(commit, file.photo_id)


def _written_since(now: Session, scope: Scope, later: list[int]) -> list[Version]:
    """Those that first came by unmanaged/. An import is never taken for junk."""
    found, top = [], "/".join(["unmanaged", *(scope.folder or ()), ""])
    for file_id in later:
        file, sources = file_by_id(now, file_id), sources_of_file(now, file_id)
        if file and not file.trashed and sources and sources[0].path.startswith("unmanaged/"):
            is_below = scope.folder is not None and f"{sources[0].path}/".startswith(top)
            if is_below or file_id in scope.files:
                found.append(file)
    return found


def _look(entry: r.WorkingSet) -> object:
    return entry.folder, entry.sha256


def _restore_copies(commit: Commit, then: Session, file_id: int, report: RollbackReport) -> None:
    """Of one file, wherever they were. Another file that has taken such a name keeps it."""
    old, new = (
        {working.entry_path(each, entry): entry for entry in working.entries_of_file(each, file_id)}
        for each in (then, commit.session)
    )
    for path in sorted(new.keys() - old.keys()):
        commit.add(r.WorkingRemoved(new[path].entry))
        report.removed.append(f"unmanaged/{path}")
    file = file_by_id(commit.session, file_id)
    for path, entry in old.items():
        if file and (path not in new or _look(new[path]) != _look(entry)):
            place = new.get(path) or place_copy(commit, file, path)
            commit.add(replace(entry, entry=place.entry, parent=place.parent, name=place.name))
            report.restored.append(f"unmanaged/{working.entry_path(commit.session, place)}")


def _restore_entries(commit: Commit, path: list[str], wanted: dict[str, r.WorkingSet]) -> None:
    present = {entry.entry: entry for _, entry in working_entries(commit.session, path)}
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


def _restore_places(
    commit: Commit, then: Session, scope: Scope, photos: set[int], owners: dict[int, int]
) -> int:
    """Of some photos, or in some categories. The rest of the tree stays, so what is gone is made again by path."""
    now = commit.session
    were, are = (_members(each, owners) for each in (then, now))
    old, new = ({row.id for row in table_rows(each, t.categories)} for each in (then, now))
    if scope.categories is None:
        were = {key: names for key, names in were.items() if key[0] in photos}
        present = {key for key in are if key[0] in photos}
        needed, standing = {category for _, category in were}, new
    else:
        present = {key for key in are if key[1] in scope.present_categories}
        needed, standing = scope.categories & old, set()
    today = {
        each: each if each in standing else ensure_category(commit, category_path(then, each).split("/"))
        for each in sorted(needed)
    }
    wanted = {(photo, today[each]): names for (photo, each), names in were.items() if each in today}
    surplus = sorted(
        scope.present_categories - {each.id for id in today.values() for each in lineage(now, id)}
    )
    commit.add_all(r.PhotoUnclassified(*key) for key in sorted(present - wanted.keys()))
    commit.add_all(map(r.CategoryRemoved, surplus))
    added = sum(classify(commit, *key, dict(names)) for key, names in wanted.items())
    return added + len(present - wanted.keys()) + len(surplus) + len(set(today.values()) - new)


def _members(session: Session, owners: dict[int, int]) -> dict[tuple[int, int], list[tuple[int, str]]]:
    """By the photo that has the file today, and category."""
    members = defaultdict(list)
    for row in table_rows(session, t.category_entries):
        if row.file_id in owners:
            members[owners[row.file_id], row.category_id].append((row.file_id, row.name))
    return members
