"""Joining and splitting photos by hand. Each returns the files of the photos that result."""

from collections.abc import Sequence

from siafs.operations.refs import resolve_ref
from store.core.catalog.reads.photos import Version, files_of_photo
from store.core.repository import Repository
from store.ingest.reread import redescribe_photo, refile_photos
from store.library.joining import join, split, take_back_names
from views.staging.control import sync_archive

_FIRM_DATES = ("capture", "sidecar")


def join_photos(repo: Repository, refs: Sequence[str]) -> list[Version]:
    sync_archive(repo)
    photo_ids = [resolve_ref(repo, ref).photo_id for ref in refs]
    with repo.committing() as commit:
        shown = {each for each in photo_ids if not commit.state.photo(each).bookkeeping}
        former_files = {file.file_id for each in shown for file in commit.state.files_of_photo(each)}
        photo = commit.state.photo(join(commit, photo_ids))
        if photo.date_source not in _FIRM_DATES or len(shown) == 1:  # A sidecar may correct the date.
            refile_photos(repo, commit, [photo.id])
            if commit.state.photo(photo.id).suffix != photo.suffix:
                take_back_names(commit, photo.id)
        if not shown.issuperset(photo_ids):
            redescribe_photo(repo, commit, [photo.id], former_files)
        return files_of_photo(commit.session, photo.id)


def split_photo(repo: Repository, ref: str) -> list[Version]:
    """The new photo's files come first."""
    sync_archive(repo)
    file = resolve_ref(repo, ref)
    with repo.committing() as commit:
        former_files = {each.file_id for each in commit.state.files_of_photo(file.photo_id)}
        photo_ids = split(commit, file), file.photo_id
        refile_photos(repo, commit, photo_ids)
        take_back_names(commit, photo_ids[0])
        if file.kind == "sidecar":
            redescribe_photo(repo, commit, photo_ids[::-1], former_files)
        return [each for photo_id in photo_ids for each in files_of_photo(commit.session, photo_id)]
