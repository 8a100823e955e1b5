"""Corrections as the commands and the Python API make them."""

from collections.abc import Callable, Iterable, Iterator

from store.base.text.dates import PartialDate
from store.base.text.shifts import Shift
from store.base.view_paths import day_folder
from store.core.catalog.reads.calendar import days
from store.core.catalog.reads.photos import Version, file_by_id, files_of_day, files_of_photo
from store.core.catalog.reads.sources import files_from_below
from store.core.catalog.reads.working import entries_of_file, entry_path
from store.core.catalog.session import in_chunks
from store.core.commit import Commit
from store.core.repository import Repository
from store.ingest.versions import revert
from store.library.dates_and_names import redate, shift_date
from store.library.search.refs import resolve
from store.library.working_copies import refresh


def change_photos(
    repo: Repository, photo_ids: Iterable[int], change: Callable[[Commit, int], bool | None]
) -> int:
    """All in one commit, so that a shift is never applied to half of them. Returns how many changed."""
    with repo.committing() as commit:
        return sum(change(commit, photo_id) is not False for photo_id in photo_ids)


def revert_file(repo: Repository, file_id: int, number: int) -> Version:
    with repo.committing() as commit:
        return revert(repo, commit, file_id, number)


def redate_photos(repo: Repository, photo_ids: list[int], change: PartialDate | Shift) -> list[Version]:
    """Returns the photos' files at their new paths."""
    if isinstance(change, Shift):
        change_photos(
            repo, photo_ids, lambda commit, photo: shift_date(commit, photo, change.rest, change.years)
        )
    else:
        change_photos(repo, photo_ids, lambda commit, photo: redate(commit, photo, change.first, change.time))
    with repo.reading() as session:
        return [file for photo_id in photo_ids for file in files_of_photo(session, photo_id)]


def refresh_copies(repo: Repository, path: str = "") -> list[str]:
    """`path` is relative to the mount, or a REF. Returns the working paths that were put right."""
    refreshed = []
    with repo.upkeep.deferred():
        for chunk in in_chunks(_files_meant(repo, path), 2000):
            with repo.committing() as commit:
                for file in filter(None, (file_by_id(commit.session, file_id) for file_id in chunk)):
                    if refresh(commit, file):
                        entries = entries_of_file(commit.session, file.file_id)
                        refreshed += [f"unmanaged/{entry_path(commit.session, entry)}" for entry in entries]
    return refreshed


def _files_meant(repo: Repository, path: str) -> Iterator[int]:
    """A deleted copy has no path any more, so it is known by its day, or by where it was written."""
    parts = [part for part in path.split("/") if part not in ("", ".")]
    parts = parts[1:] if parts[:1] in (["unmanaged"], ["by-date"]) else parts
    wanted, found = "/".join(parts), False
    with repo.reading() as session:
        is_year = len(parts) > 0 and len(parts[0]) == 4 and parts[0].isdecimal()
        for day in days(session, parts[0] if parts else "") if is_year or not parts else ():
            if len(parts) < 2 or day_folder(day) == "/".join(parts[:2]):
                for file in files_of_day(session, day):
                    if len(parts) < 3 or f"{day_folder(day)}/{file.name}" == wanted:
                        found = True
                        yield file.file_id
        written = files_from_below(session, f"unmanaged/{wanted}") if parts else []
    yield from written
    if parts and not found and not written:
        yield resolve(repo, path).file_id
