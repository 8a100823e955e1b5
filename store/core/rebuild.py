"""Making the catalog again from the journal."""

import contextlib

from store.base.errors import ConflictError, DamageError
from store.base.progress import Progress
from store.core.catalog.database import CorruptCatalogError, create_schema
from store.core.catalog.reads.objects import head
from store.core.catalog.replay import build_catalog, replay
from store.core.repository import JOURNAL_GONE, Repository
from store.core.workspace import workspace


def rebuild_catalog(repo: Repository, progress: Progress | None = None, *, discredited: bool = False) -> None:
    """The old catalog stays unless the whole journal applies: it may know what a lost segment said.

    A `discredited` one has no say in how long the journal should be.
    """
    with repo.lock.held():
        last = max(repo.journal.reach(), 0 if discredited else _applied_if_usable(repo))
        if last == 0:
            raise DamageError(f"{repo.root}: {JOURNAL_GONE}")
        first = repo.journal.generation()
        if repo.catalog.path is None:
            with repo.catalog.writing() as session:
                create_schema(session, repo.id)
                replay(lambda: contextlib.nullcontext(session), repo.apply_segment, first - 1, last, progress)
        else:
            with workspace(repo.layout) as folder:
                build_catalog(
                    folder / "catalog.db", repo.id, repo.apply_segment, last, progress, generation=first
                )
                repo.catalog.copy_from(folder / "catalog.db")
        repo.catch_up()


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
