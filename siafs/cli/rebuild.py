"""siafs rebuild"""

from dataclasses import asdict

import click

from siafs.cli.common import command, open_repository
from siafs.cli.output import StepBars, counted, print_json, print_result, progress_bar, say, warn
from siafs.operations.checking import rebuild_from_csv, rebuild_from_journal
from store.core.catalog.reads.objects import totals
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
def rebuild(source: str, as_json: bool) -> None:
    """Make the catalog and the XML and CSV files again from the journal.

    With --from csv, make a new journal from the CSV files and the objects, and say what could not be recovered.
    """
    repo = open_repository(catch_up=False)
    repo.require_writable()
    if source == "csv":
        _from_csv(repo, as_json)
        return
    with StepBars() as bars:
        rebuild_from_journal(repo, bars.move)
    with repo.reading() as session:
        found = totals(session)
    sentence = f"Rebuilt the catalog from {counted(repo.head(), 'commit')}: {_contents(*found[:3])}."
    print_result(as_json, {"commits": repo.head(), **found._asdict()}, sentence)


def _from_csv(repo: Repository, as_json: bool) -> None:
    with progress_bar("Reading the CSV files") as bar:
        report = rebuild_from_csv(repo, bar.update)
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


def _contents(photos: int, files: int, versions: int) -> str:
    return f"{counted(photos, 'photo')}, {counted(files, 'file')}, {counted(versions, 'version')}"
