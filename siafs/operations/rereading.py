"""Filing what is stored by today's rules."""

from collections.abc import Callable, Iterator

from store.core.catalog.reads.batches import last_ids
from store.core.repository import Repository
from store.ingest.plan.differences import FileChange as FileChange
from store.ingest.reread import Unreadable as Unreadable
from store.ingest.reread import reread
from store.library.search.queries import find_files
from store.library.text.current import retry_unread
from views.staging.control import sync_archive


def reread_files(
    repo: Repository,
    query: str = "",
    *,
    dry_run: bool = False,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Iterator[FileChange | Unreadable]:
    """Without a query, all files: also those in the trash, and those that are no photos."""
    if not dry_run:
        sync_archive(repo)
        retry_unread(repo)
    with repo.reading() as session:
        every_file = range(1, last_ids(session).get("file", 0) + 1)
    file_ids = sorted(file.file_id for file in find_files(repo, query)) if query.strip() else every_file
    done = 0

    def count(files: int) -> None:
        nonlocal done
        on_progress(done := done + files, len(file_ids))

    return reread(repo, file_ids, dry_run=dry_run, on_read=count)
