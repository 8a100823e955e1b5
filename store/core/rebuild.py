"""Making the catalog again from the journal."""

import contextlib
from pathlib import Path

from store.base.errors import ConflictError, DamageError
from store.base.progress import Progress
from store.core.catalog.database import Catalog, CorruptCatalogError, create_schema
from store.core.catalog.reads.objects import head
from store.core.catalog.replay import replay
from store.core.repository import Repository
from store.core.workspace import workspace

_SEGMENTS_PER_TRANSACTION = 20  # Bounds SQLite's write-ahead log.


def rebuild_catalog(repo: Repository, progress: Progress | None = None, *, discredited: bool = False) -> None:
    """The old catalog stays unless the whole journal applies: it may know what a lost segment said.

    A `discredited` one has no say in how long the journal should be.
    """
    with repo.lock.held():
        last = max(repo.journal.reach(), 0 if discredited else _applied_if_usable(repo))
        if last == 0:
            raise DamageError(
                f"{repo.root}: the journal is gone; run `siafs fsck --repair`, or `siafs rebuild --from csv` "
                "if there is no mirror"
            )
        if repo.catalog.path is None:
            with repo.catalog.writing() as session:
                create_schema(session, repo.id)
                replay(session, repo.journal, repo.id, last, progress)
        else:
            with workspace(repo.layout) as folder:
                build_catalog(repo, folder / "catalog.db", last, progress)
                repo.catalog.copy_from(folder / "catalog.db")
        repo.catch_up()


def build_catalog(repo: Repository, path: Path, last: int, progress: Progress | None = None) -> None:
    """A separate SQLite catalog of the segments up to `last`."""
    with contextlib.closing(Catalog(path)) as catalog:
        with catalog.writing() as session:
            create_schema(session, repo.id)
        for first in range(0, last, _SEGMENTS_PER_TRANSACTION):
            with catalog.writing() as session:
                until = min(last, first + _SEGMENTS_PER_TRANSACTION)
                replay(
                    session, repo.journal, repo.id, until, progress and (lambda done, _: progress(done, last))
                )


def _applied_if_usable(repo: Repository) -> int:
    try:
        identity = repo.catalog.identity()
        if identity and identity[0] == repo.id:
            with repo.reading() as session:
                return head(session).number
    except CorruptCatalogError:
        return 0
    if identity and repo.catalog.path is None:
        raise ConflictError(
            f"{repo.catalog.label} is the catalog of another archive; give this one its own database"
        )
    return 0
