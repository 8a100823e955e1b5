"""Correcting photos, and choosing who sees them. Mounts check in first, or a staged save would undo it."""

from collections.abc import Iterator, Sequence

from siafs.operations.commits import check_in_staged, for_each_photo
from siafs.operations.refs import find_chosen, path_in_mount, resolve_ref
from store.base.text.dates import PartialDate
from store.base.text.shifts import Shift
from store.base.view_paths import day_folder
from store.core.catalog.reads.calendar import days
from store.core.catalog.reads.categories import names_in_categories
from store.core.catalog.reads.documents import is_page
from store.core.catalog.reads.photos import Version, file_by_id, files_of_day, files_of_photo
from store.core.catalog.reads.sources import files_from_below
from store.core.catalog.reads.trash import photos_without_own_copy
from store.core.catalog.reads.working import entries_of_file, entry_path
from store.core.catalog.session import in_chunks
from store.core.repository import Repository
from store.exchange.checkout import checking_in
from store.ingest import further_instances
from store.ingest.commit import revert
from store.library.dates_and_names import redate, shift_date
from store.library.search.queries import Query, find_photo_ids
from store.library.search.refs import resolve
from store.library.trash_and_publish import is_deleted, publish, restore_by_owner, trash
from store.library.working_copies import is_journal_or_lock, refresh
from views.staging.control import sync_archive
from views.staging.model import Area

add_instance = further_instances.add_instance
check_in_folder = checking_in.check_in
CheckedIn = checking_in.CheckedIn


def revert_file(repo: Repository, ref: str, number: int) -> Version:
    sync_archive(repo)
    file_id = resolve_ref(repo, ref).file_id
    with repo.committing() as commit:
        return revert(repo, commit, file_id, number)


def trash_photos(
    repo: Repository, refs: Sequence[str], query: str | None = None, *, restore: bool = False
) -> int:
    """Returns how many changed."""
    sync_archive(repo)
    photo_ids = find_chosen(repo, refs, f"is:trashed ({query})" if restore and query else query)
    return for_each_photo(restore_by_owner if restore else trash)(repo, photo_ids)


def trash_deleted(repo: Repository, *, dry_run: bool = False) -> list[Version]:
    """Trash the photos whose working copies were all deleted, and return their files."""
    sync_archive(repo)
    with repo.committing() as commit:
        photo_ids = [each for each in photos_without_own_copy(commit.session) if is_deleted(commit, each)]
        files = {photo_id: files_of_photo(commit.session, photo_id) for photo_id in photo_ids}
        # A journal or a lock lacks a working copy without anybody's having culled it.
        files = {key: own for key, own in files.items() if not all(is_journal_or_lock(f.name) for f in own)}
        for photo_id in () if dry_run else files:
            for file in files[photo_id]:
                refresh(commit, file)  # So that the trash knows where to put it back.
            trash(commit, photo_id)
    return [file for each in files.values() for file in each]


def count_organised(repo: Repository, photo_ids: set[int]) -> int:
    """How many of them are in a category or a document."""
    with repo.reading() as session:
        return sum(bool(is_page(session, each) or names_in_categories(session, each)) for each in photo_ids)


def publish_photos(
    repo: Repository,
    refs: Sequence[str],
    query: str | None = None,
    *,
    published: bool = True,
    originals: bool = False,
) -> tuple[int, int]:
    """Returns how many changed, and how many that only the query named were passed over as locked."""
    photo_ids = find_chosen(repo, refs, query)
    locked: set[int] = set()
    if query and published:
        locked = set(photo_ids) - {
            *find_chosen(repo, refs, None),
            *find_photo_ids(repo, Query(query, with_locked=False)),
        }
    allowed = [each for each in photo_ids if each not in locked]
    return for_each_photo(publish)(repo, allowed, published=published, originals=originals), len(locked)


def redate_photos(repo: Repository, photo_ids: list[int], change: PartialDate | Shift) -> list[Version]:
    """Returns the photos' files at their new paths."""
    check_in_staged(repo, Area.UNMANAGED)
    if isinstance(change, Shift):
        for_each_photo(shift_date)(repo, photo_ids, change.rest, change.years)
    else:
        precision = None if change.day else "month" if change.month else "year"
        for_each_photo(redate)(repo, photo_ids, change.first, change.time, precision=precision)
    with repo.reading() as session:
        return [file for photo_id in photo_ids for file in files_of_photo(session, photo_id)]


def refresh_copies(repo: Repository, paths: Sequence[str] = ()) -> list[str]:
    """Each path is in the mount, or a REF; none means all. Returns the working paths that were put right."""
    sync_archive(repo)
    refreshed = []
    meant = (_files_meant(repo, path and path_in_mount(repo, path)) for path in paths or [""])
    with repo.upkeep.deferred():
        for chunk in (chunk for file_ids in meant for chunk in in_chunks(file_ids, 2000)):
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
        for day in days(session, parts[0] if parts else "", "all") if is_year or not parts else ():
            if len(parts) < 2 or day_folder(day) == "/".join(parts[:2]):
                for file in files_of_day(session, day):
                    if len(parts) < 3 or f"{day_folder(day)}/{file.name}" == wanted:
                        found = True
                        yield file.file_id
        written = files_from_below(session, f"unmanaged/{wanted}") if parts else []
    yield from written
    if parts and not found and not written:
        yield resolve(repo, path).file_id
