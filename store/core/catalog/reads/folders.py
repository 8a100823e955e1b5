"""The folders that files came from, starting below what only says whose computer or disk it was."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, bindparam, select

from store.base.names import fold, from_bytes, legal_name, natural_key, split_extension, suffixes, with_suffix
from store.core.catalog import tables as t
from store.core.catalog.reads.photos import NOT_TRASHED, SHOWN_VERSIONS, Version
from store.core.catalog.reads.sources import folder_hash
from store.core.catalog.session import Prepared, Session

_DROP_FOLDERS = ("inbox", "unmanaged", "upload")
_SYSTEM = re.compile(
    r"/|[a-z]:|([a-z]:)?/(home|users)(/[^/]+)?|/(root|mnt|media|volumes|tmp|run|run/media)", re.I
)
_WRAPPER = re.compile(r".*\.(zip|tgz|tar|tar\.gz)", re.IGNORECASE | re.DOTALL)
_USERS_DISKS = re.compile(r"(/run)?/media/[^/]+")

_folders = t.folders.c
_ID: Any = bindparam("id")


class SourceFolder(NamedTuple):
    id: int
    name: str
    imported: bool
    above_imported: bool


class Top(NamedTuple):
    folders: list[SourceFolder]
    loose: list[int]  # Folders that are passed over, whose own files are shown at the top.
    passed: set[int]  # All that are passed over. Their names mean nothing.


class Contents(NamedTuple):
    folders: dict[str, tuple[int, ...]]  # Folders of one name are shown as one.
    files: dict[str, Version]


def subtree_ids(roots: ColumnElement[bool]) -> Select[Any]:
    """The ids of the folders that meet a condition, and of all below them."""
    tree = select(_folders.id).where(roots).cte(recursive=True, nesting=True)
    below = t.folders.alias()
    return select(tree.union(select(below.c.id).where(below.c.parent_id == tree.c.id)).c.id)


_CHILDREN = Prepared(select(*_folders[SourceFolder._fields]).where(_folders.parent_id == _ID))
_HAS_FILES = Prepared(select(t.sources.c.id).where(t.sources.c.folder_hash == _ID).limit(1))
_SHOWS_FILES = Prepared(
    select(t.sources.c.id)
    .join(t.photos, t.photos.c.id == t.sources.c.photo_id)
    .where(t.sources.c.folder_hash == _ID, NOT_TRASHED)
    .limit(1)
)
_FILES = Prepared(
    SHOWN_VERSIONS.add_columns(t.sources.c.path)
    .join(t.sources, t.sources.c.file_id == t.files.c.id)
    .where(t.sources.c.folder_hash == _ID, NOT_TRASHED)
)


def top_of_folders(session: Session) -> Top:
    """Where an import did not record its start, that is the first folder that holds files or branches."""
    top = Top([], [], set())
    waiting = [
        (each, each.name if folder_hash(f"{each.name}/") == each.id else f"/{each.name}")
        for each in _children(session, folder_hash(""))
    ]
    while waiting:
        folder, path = waiting.pop()
        if _SYSTEM.fullmatch(path):
            top.loose.append(folder.id)
        elif path not in _DROP_FOLDERS and not _only_leads_on(session, folder, path):
            top.folders.append(folder)
            continue
        top.passed.add(folder.id)
        waiting += [(each, f"{path}/{each.name}") for each in _children(session, folder.id)]
    return top


def shows_any_folder(session: Session) -> bool:
    top = top_of_folders(session)
    return any(session.row(_SHOWS_FILES, id=each) for each in top.loose) or any(
        _shows_something(session, each.id) for each in top.folders
    )


def contents_of(session: Session, folder_ids: Sequence[int] | None) -> Contents:
    """Without the trash, under names that are legal and distinct everywhere. None is the top."""
    if folder_ids is None:
        children, folder_ids, _ = top_of_folders(session)
    else:
        children = [child for each in folder_ids for child in _children(session, each)]
    spellings: dict[str, str] = {}
    folders: dict[str, tuple[int, ...]] = {}
    for child in sorted(children, key=lambda each: natural_key(each.name)):
        if _shows_something(session, child.id):
            name = spellings.setdefault(fold(legal_name(child.name)), legal_name(child.name))
            folders[name] = (*folders.get(name, ()), child.id)
    return Contents(folders, _named_files(session, folder_ids, set(spellings)))


def file_in_folder(session: Session, parts: Sequence[str]) -> Version | None:
    """By its path below by-folder/."""
    contents = contents_of(session, None)
    for name in parts[:-1]:
        contents = contents_of(session, contents.folders.get(name, ()))
    return contents.files.get(parts[-1])


def _named_files(session: Session, folder_ids: Sequence[int], taken: set[str]) -> dict[str, Version]:
    """Of two photos that came under one name, the one archived first keeps it."""
    photos: dict[int, dict[tuple[int, str], Version]] = {}
    for *values, path in (row for each in folder_ids for row in session.rows(_FILES, id=each)):
        file = Version._make(values)
        name = legal_name(from_bytes(path).rpartition("/")[2])
        photos.setdefault(file.photo_id, {})[file.file_id, name] = file
    named: dict[str, Version] = {}
    for photo_id, files in sorted(photos.items()):
        for (_, name), file in sorted(files.items()):
            stem = name.partition(".")[0] or split_extension(name)[0]
            candidates = (with_suffix(name, stem, suffix) for suffix in suffixes(photo_id))
            name = next(each for each in candidates if fold(each) not in taken)
            taken.add(fold(name))
            named[name] = file
    return named


def _only_leads_on(session: Session, folder: SourceFolder, path: str) -> bool:
    if session.row(_HAS_FILES, id=folder.id):
        return False
    if _WRAPPER.fullmatch(path):
        return True
    parent = path.rpartition("/")[0]
    if folder.imported or parent in _DROP_FOLDERS or _WRAPPER.fullmatch(parent):
        return False
    if folder.above_imported or _USERS_DISKS.fullmatch(path):
        return True
    children = _children(session, folder.id)
    return len(children) == 1 or all(_WRAPPER.fullmatch(each.name) for each in children)


def _shows_something(session: Session, folder_id: int) -> bool:
    waiting = [folder_id]
    while waiting:
        if session.row(_SHOWS_FILES, id=(folder_id := waiting.pop())):
            return True
        waiting += [each.id for each in _children(session, folder_id)]
    return False


def _children(session: Session, folder_id: int) -> list[SourceFolder]:
    return [
        SourceFolder(id, from_bytes(name), *rest) for id, name, *rest in session.rows(_CHILDREN, id=folder_id)
    ]
