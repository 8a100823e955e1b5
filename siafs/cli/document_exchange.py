"""siafs document import, siafs document export"""

from pathlib import Path

import click

from siafs.cli.common import command, open_repository
from siafs.cli.dates import date_order_option
from siafs.cli.output import counted, print_json, progress_bar, say, warn, write_output
from store.base import durable
from store.base.errors import InvalidInputError
from store.base.text.dates import DateOrder
from store.exchange.documents.import_warnings import Notices
from store.exchange.documents.stored import all_documents, find_document, missing_fields


@command(
    "import",
    example="""
        siafs document import logbooks/
        siafs document import catalog.json
    """,
)
@click.argument("path", type=click.Path(path_type=Path))
@date_order_option
@click.option("--dry-run", is_flag=True, help="Check the descriptions, and change nothing.")
def import_tree(path: Path, date_order: DateOrder | None, dry_run: bool, as_json: bool) -> None:
    """Import a tree of scans with CSVs at any level, or one CSV or JSON catalog.

    A folder inherits the values of those above it, and may override them. Importing again takes in what
    changed. Exits 1 if a file or a date could not be read; the scans are archived all the same.
    """
    from siafs.operations.importing_documents import import_documents

    repo = open_repository()
    with progress_bar("Importing scans") as bar:
        report = import_documents(repo, path, order=date_order, dry_run=dry_run, progress=bar.update)
    if as_json:
        print_json(report.to_json() | {"dry_run": dry_run})
    else:
        print_notices(report.notices)
    if not report.documents:
        raise InvalidInputError(f"{path}: found no scans and no described document; nothing was imported")
    if not as_json:
        found = [counted(report.documents, "document"), counted(report.pages, "page")]
        if not dry_run:
            found = [
                f"{found[0]} ({report.documents_added:,} new)",
                f"{found[1]} ({report.pages_added:,} new)",
            ]
            found.append(f"{counted(report.scans_added, 'scan')} added")
        found += [counted(report.observations, "observation")] if report.observations else []
        say(f"{'Dry run, nothing changed: ' if dry_run else ''}{', '.join(found)}.")
    if not report.ok:
        raise click.exceptions.Exit(1)


@command(
    "export",
    example="""
        siafs document export --output catalog.csv
        siafs document export "ADM 53-68964" --format json --output handover/catalog.json --scans
    """,
)
@click.argument("refs", metavar="[DOCUMENT]...", nargs=-1)
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "json"], case_sensitive=False),
    help="Flat CSV or normalised JSON. Default: by the ending of --output, else csv.",
)
@click.option(
    "--output", "-o", type=click.Path(path_type=Path, dir_okay=False), help="Default: standard output."
)
@click.option("--scans", is_flag=True, help="Copy the scans too, into folders beside --output.")
@click.option("--json", "as_json", is_flag=True, help="The same as --format json.")
def export_documents(
    refs: tuple[str, ...], form: str | None, output: Path | None, scans: bool, as_json: bool
) -> None:
    """Write documents, by default all, in a form that `siafs document import` reads back."""
    from store.exchange.documents.exporting import Export

    output = None if output == Path("-") else output
    if scans and output is None:
        raise click.UsageError("--scans needs --output")
    form = form or ("json" if as_json or (output and output.suffix.lower() == ".json") else "csv")
    repo = open_repository()
    if output and output.resolve().is_relative_to(repo.root.resolve()):
        raise InvalidInputError(f"{output}: is inside the archive; choose another place")
    with repo.reading() as session:
        named = {each.document: each for each in (find_document(session, ref) for ref in refs)}
        documents = list(named.values() or all_documents(session))
        for each in documents:
            if missing := missing_fields(session, each, for_export=True):
                warn(f"warning: {each.title!r} lacks {', '.join(missing)}, which this form requires")
        export = Export(session, documents, scan_paths=scans)
        chunks = export.json_chunks() if form == "json" else export.csv_chunks()
        if output is None:
            write_output(chunks)
            return
        durable.make_folders(output.absolute().parent)
        if scans:
            with progress_bar("Copying scans") as bar:
                export.copy_scans(repo, output.parent, bar.advance)
        durable.write_atomically(output, chunks)
    say(f"Wrote {counted(len(documents), 'document')} to {output}.")


def print_notices(notices: Notices) -> None:
    for notice in notices:
        warn(f"{notice.level}: {notice}")
