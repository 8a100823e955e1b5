"""Making the catalog follow the journal again."""

import contextlib
import shutil

from store.base.errors import ConflictError
from store.base.progress import Progress
from store.core.catalog.database import CatalogError
from store.core.objects import quarantine_key
from store.core.rebuild import rebuild_catalog
from store.core.repository import Repository
from store.safety.fsck.findings import Code, Finding


def repair_catalog(repo: Repository, finding: Finding | None, progress: Progress) -> None:
    """Without a finding, the catalog merely has to apply the segments that came back."""
    if finding is None or finding.code == Code.CATALOG_BEHIND:
        repo.catch_up(progress)
        return
    with repo.lock.held():
        if repo.catalog.path is None:
            _require_own_database(repo)
        elif not repo.catalog.path.exists():
            repo.catalog.delete_file()
        elif finding.code != Code.CATALOG_MISSING:
            _keep_copy(repo)
        rebuild_catalog(repo, progress, discredited=True)


def _require_own_database(repo: Repository) -> None:
    with contextlib.suppress(CatalogError):
        if (identity := repo.catalog.identity()) and identity[0] != repo.id:
            raise ConflictError("another archive uses this database; give this one its own")


def _keep_copy(repo: Repository) -> None:
    """A copy, as the file is overwritten in place so that a running mount can go on."""
    target = repo.root / quarantine_key(repo.layout.catalog.name)
    repo.catalog.reconnect()  # Closing a file frees this process's locks on it, so SQLite must hold none.
    for ending in ("", "-wal"):
        with contextlib.suppress(OSError):  # It is derived, and may be unreadable.
            shutil.copyfile(f"{repo.layout.catalog}{ending}", f"{target}{ending}")
