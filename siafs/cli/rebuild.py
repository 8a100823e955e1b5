"""siafs rebuild"""

import contextlib
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from siafs.cli.common import command, json_option, open_repository
from siafs.cli.output import counted, print_json, progress_bar, say, warn
from store.base.errors import ConflictError, SiafsError

if TYPE_CHECKING:
    from store.core.repository import Repository


@command(
    example="""
        siafs rebuild
        siafs rebuild --from csv
    """
)
@click.option(
    "--from",
    "source",
    type=click.Choice(["journal", "csv"], case_sensitive=False),
    default="journal",
    help="csv is the last resort, for a journal that is lost everywhere.",
)
@json_option
def rebuild(source: str, as_json: bool) -> None:
    """Make the catalog and the XML and CSV files again from the journal.

    With --from csv, make a new journal from the CSV files and the objects, and say what could not be recovered.
    """
    repo = open_repository(catch_up=False)
    (_from_csv if source == "csv" else _from_journal)(repo, as_json)


def _from_journal(repo: "Repository", as_json: bool) -> None:
    from store.core.catalog.reads.objects import totals
    from store.core.rebuild import rebuild_catalog
    from store.derived.metadata_files.writing import write_stale
    from store.safety.fsck.findings import ARCHIVE, CATALOG_DAMAGE
    from store.safety.fsck.state_db import forget_damage

    with progress_bar("Rebuilding the catalog") as bar:
        rebuild_catalog(repo, bar.update)
    forget_damage(repo.layout, ARCHIVE, CATALOG_DAMAGE)
    with progress_bar("Writing XML and CSV files") as bar:
        write_stale(repo, bar.update)
    with repo.reading() as session:
        found = totals(session)
    if as_json:
        print_json({"commits": repo.head(), **found._asdict()})
    else:
        say(f"Rebuilt the catalog from {counted(repo.head(), 'commit')}: {_contents(*found[:3])}.")


def _from_csv(repo: "Repository", as_json: bool) -> None:
    from store.derived.metadata_files.writing import write_stale
    from store.safety.from_csv.rebuild import rebuild_from_csv
    from store.safety.fsck.state_db import notes_path

    _refuse_if_repairable(repo)
    if repo.catalog.path is None or repo.catalog.path.exists():
        with contextlib.suppress(SiafsError, OSError):
            write_stale(repo)  # A catalog that is still whole may know more than the files do.
    repo.catalog.reconnect()
    with progress_bar("Reading the CSV files") as bar:
        report = rebuild_from_csv(repo.root, bar.update)
    notes_path(repo.layout).unlink(missing_ok=True)
    if as_json:
        print_json(asdict(report))
    else:
        say(f"Recovered {_contents(report.photos, report.files, report.versions)}.")
        if report.held:
            say(f"{counted(report.held, 'object')} that no CSV file lists: see `siafs held`.")
        say("Not recovered, as the CSV files do not hold it:")
        for line in report.not_recovered:
            say(f"  {line}")
    for problem in report.problems:
        warn(problem)
    for name in repo.settings.mirrors:
        warn(f"mirror {name} holds the old journal; keep it for now, and add a new mirror in an empty place")
    if report.problems:
        raise click.exceptions.Exit(1)


def _refuse_if_repairable(repo: "Repository") -> None:
    from store.safety.fsck.journal_pass import is_journal_repairable

    if is_journal_repairable(repo):
        raise ConflictError(
            f"{repo.root}: the journal can be healed from copies in reach, and it knows more than the CSV files; "
            "run `siafs fsck --repair`"
        )


def _contents(photos: int, files: int, versions: int) -> str:
    return f"{counted(photos, 'photo')}, {counted(files, 'file')}, {counted(versions, 'version')}"
