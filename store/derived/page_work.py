"""Having a worker process read one page of a stored file, verified."""

import contextlib
from typing import Any

from store.base.errors import DamageError, NotFoundError
from store.core.catalog.reads.photos import metadata_of, versions_of_object
from store.core.repository import Repository
from store.media.pages.source import PageSource
from store.media.rendering.workers import isolated
from store.mirrors.verified_read import sound_path


def on_page(repo: Repository, sha256: str, page: int, module: str, function: str, *arguments: Any) -> Any:
    """Calls that function of `store.media.pages` with the page's `PageSource` and the arguments.

    Of a file with several pages, only the blocks that are read are verified.
    """
    with repo.reading() as session:
        versions = versions_of_object(session, sha256)
        if not versions:
            raise NotFoundError(f"no file has the object {sha256[:12]}")
        is_long = metadata_of(session, versions[0].seq).page_count
    path, module = repo.objects.path(sha256).absolute(), f"store.media.pages.{module}"
    if is_long and path.is_file() and (digests := repo.objects.blocks.find(sha256)):
        with contextlib.suppress(DamageError):  # Then it is noted below, and a mirror is tried.
            return isolated(module, function, PageSource(path, page, digests), *arguments)
    return isolated(module, function, PageSource(sound_path(repo, sha256).absolute(), page), *arguments)
