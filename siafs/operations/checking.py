"""Checking an archive, and making its catalog or its journal again.

What a plain check does not need is imported where it is used, as it is slow to load.
"""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from store.base.errors import ConflictError, SiafsError
from store.base.progress import Progress, StepProgress
from store.core.rebuild import rebuild_catalog
from store.core.repository import Repository
from store.core.state_db import state_db_path
from store.core.upkeep import attempt
from store.derived.metadata_files.writing import write_stale
from store.safety.fsck.findings import ARCHIVE, CATALOG_DAMAGE
from store.safety.fsck.journal_pass import is_journal_repairable
from store.safety.fsck.options import Options
from store.safety.fsck.report import Report, StoreTally
from store.safety.fsck.run import run_fsck
from store.safety.fsck.settings import check_settings
from store.safety.fsck.state_db import forget_damage

if TYPE_CHECKING:
    from store.safety.from_csv.rebuild import RecoveryReport


def check_archive(
    root: Path,
    open_repo: Callable[[], Repository],
    options: Options,
    progress: StepProgress | None = None,
    query_words: Sequence[str] = (),
) -> Report:
    """No archive opens without siafs.toml, so that is checked before `open_repo` is called."""
    settings = check_settings(root, repair=options.repair)
    if settings and not settings.repaired:
        return Report(options.repair, [settings], stores=[StoreTally(settings.store)])
    repo = open_repo()
    if options.repair:
        repo.require_writable()
    if query_words:
        from store.library.search.queries import query_from_arguments

        options = replace(options, query=query_from_arguments(repo, query_words).strip())
    report = run_fsck(repo, options, progress, _check_in)
    if options.repair and not any(
        each.code.startswith("catalog-") and not each.repaired for each in report.findings
    ):
        attempt(repo.finish_purge)
    if settings:
        report.findings.insert(0, settings)
    return report


def _check_in(repo: Repository) -> list[str]:
    from views.staging.control import sync_archive

    return sync_archive(repo).problems


def rebuild_from_journal(repo: Repository, progress: StepProgress) -> None:
    rebuild_catalog(repo, partial(progress, "Rebuilding the catalog"))
    forget_damage(repo.layout, ARCHIVE, CATALOG_DAMAGE)
    write_stale(repo, partial(progress, "Writing XML and CSV files"))


def rebuild_from_csv(repo: Repository, progress: Progress) -> "RecoveryReport":
    from store.safety.from_csv import rebuild

    if is_journal_repairable(repo):
        raise ConflictError(
            f"{repo.root}: the journal can be healed from copies in reach, and it knows more than the CSV files; "
            "run `siafs fsck --repair`"
        )
    if repo.catalog.path is None or repo.catalog.path.exists():
        with contextlib.suppress(SiafsError, OSError):
            write_stale(repo)  # A catalog that is still whole may know more than the files do.
    repo.catalog.reconnect()
    report = rebuild.rebuild_from_csv(repo.root, progress)
    state_db_path(repo.layout).unlink(missing_ok=True)
    return report
