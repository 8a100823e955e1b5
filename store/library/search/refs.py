"""Finding the version that a REF names: a sequence number, a path in the mount, or a SHA-256 prefix."""

import re
from collections.abc import Callable, Sequence

from store.base.errors import InvalidInputError, NotFoundError
from store.base.names import fold
from store.base.view_paths import day_of_folder, parse_version_name, version_name
from store.core.catalog.reads import categories, documents, folders, photos, working
from store.core.catalog.reads.descriptions import saved_searches
from store.core.catalog.reads.objects import objects_starting_with
from store.core.catalog.reads.photos import Version
from store.core.catalog.reads.trash import trashed_files
from store.core.catalog.session import Session
from store.core.repository import Repository
from store.library.search.saved import search_folder

_SEQ = re.compile(r"[1-9][0-9]{0,14}")
_DIGEST = re.compile(r"[0-9a-f]{4,64}")
_PAGE = re.compile(r"([0-9]{4,9})_.*", re.DOTALL)


def resolve(repo: Repository, ref: str) -> Version:
    """A path is relative to the mount's root. Digits count as a sequence number where there is one."""
    parts = [part for part in ref.split("/") if part not in ("", ".")]
    with repo.reading() as session:
        version = photos.version_by_seq(session, int(ref)) if _SEQ.fullmatch(ref) else None
        if version is None and _DIGEST.fullmatch(ref.lower()):
            version = _by_digest(session, ref.lower())
        if len(parts) > 1 and parts[0] in _VIEWS:
            version = _VIEWS[parts[0]](session, parts[1:])
        elif len(parts) == 3 and parts[0] == "searches":
            query = saved_searches(session).get(parts[1])
            version = search_folder(repo, query).get(parts[2]) if query else None
    if version is None:
        raise NotFoundError(
            f"{ref}: no archived file has this sequence number, path or SHA-256; `siafs find` lists them"
        )
    return version


def _by_digest(session: Session, prefix: str) -> Version | None:
    objects = objects_starting_with(session, prefix, 2)
    if len(objects) > 1:
        raise InvalidInputError(
            f"{prefix}: several files have a SHA-256 that starts like this; give more digits"
        )
    return _with_bytes(session, objects[0].sha256) if objects else None


def _with_bytes(session: Session, sha256: str, file_id: int | None = None) -> Version | None:
    versions = photos.versions_of_object(session, sha256)
    owner = file_id or (versions[0].file_id if versions else None)
    return next((version for version in reversed(versions) if version.file_id == owner), None)


def _by_date(session: Session, parts: Sequence[str]) -> Version | None:
    day = _day_in(parts)
    return photos.file_named(session, day, parts[2]) if day else None


def _by_version(session: Session, parts: Sequence[str]) -> Version | None:
    day = _day_in(parts)
    parsed = parse_version_name(parts[-1])
    if day is None or parsed is None:
        return None
    file = photos.file_named(session, day, parsed[0])
    candidates = (
        photos.versions_of_file(session, file.file_id) if file else photos.versions_of_day(session, day)
    )
    return next(
        (each for each in candidates if fold(version_name(each.name, each.number)) == fold(parts[2])), None
    )


def _day_in(parts: Sequence[str]) -> str | None:
    return day_of_folder(parts[1]) if len(parts) == 3 and parts[0] == parts[1][:4] else None


def _by_working_path(session: Session, parts: Sequence[str]) -> Version | None:
    entry = working.entry_at(session, parts)
    if entry and entry.sha256:
        return _with_bytes(session, entry.sha256, entry.file)
    return photos.file_by_id(session, entry.file) if entry and entry.file else None


def _by_category(session: Session, parts: Sequence[str]) -> Version | None:
    category = categories.category_at(session, parts[:-1])
    entry = category and categories.category_entry(session, category.id, parts[-1])
    return entry.file if entry else None


def _by_page(session: Session, parts: Sequence[str]) -> Version | None:
    numbered = _PAGE.fullmatch(parts[-1])
    for institution in documents.institutions(session, name=parts[0]) if numbered and len(parts) == 3 else ():
        for document in documents.documents(session, institution=institution.institution, title=parts[1]):
            position = documents.position_of_file(session, document.document, int(parts[2].split("_")[0]))
            for page in documents.pages(session, document=document.document, position=position):
                return photos.file_by_id(session, page.file) if page.file else None
    return None


_VIEWS: dict[str, Callable[[Session, Sequence[str]], Version | None]] = {
    "by-date": _by_date,
    "by-camera": lambda session, parts: _by_date(session, parts[1:]),
    "by-category": _by_category,
    "by-document": _by_page,
    "by-folder": folders.file_in_folder,
    "trash": lambda session, parts: trashed_files(session).get("/".join(parts)),
    "unmanaged": _by_working_path,
    "versions": _by_version,
}
