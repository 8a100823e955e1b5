"""Joining and splitting photos by hand. Each returns the files of the photos that result."""

from collections.abc import Sequence

from siafs.operations.refs import resolve_ref
from store.core.catalog.reads.photos import Version, files_of_photo
from store.core.repository import Repository
from store.library.joining import join, split
from views.staging.control import sync_archive


def join_photos(repo: Repository, refs: Sequence[str]) -> list[Version]:
    sync_archive(repo)
    photo_ids = [resolve_ref(repo, ref).photo_id for ref in refs]
    with repo.committing() as commit:
        return files_of_photo(commit.session, join(commit, photo_ids))


def split_photo(repo: Repository, ref: str) -> list[Version]:
    """The new photo's files come first."""
    sync_archive(repo)
    file = resolve_ref(repo, ref)
    with repo.committing() as commit:
        photo_ids = split(commit, file), file.photo_id
        return [each for photo_id in photo_ids for each in files_of_photo(commit.session, photo_id)]
