"""Archived files, for the list. They are read in place, as objects."""

import os
from collections.abc import Iterator

from store.analysis.database import Results
from store.analysis.listing import Listed
from store.core.repository import Repository
from store.library.search.queries import find_files


def archived_files(results: Results, repo: Repository, query: str) -> Iterator[Listed]:
    root = repo.root.resolve()
    base = "" if results.path.parent == root else root  # Relative, so that the archive can be moved.
    for version in find_files(repo, query):
        stored = repo.objects.path(version.sha256)
        try:
            modified_ns = stored.stat().st_mtime_ns
        except OSError:
            modified_ns = 0  # The run reports it as unreadable.
        location = os.path.join(base, stored.relative_to(repo.root).as_posix())
        yield Listed(version.path, location, version.size, modified_ns, version.seq)
