"""siafs export"""

from pathlib import Path

import click

from siafs.cli.common import as_of_option, command, open_repository, query_argument, query_text
from siafs.cli.deliveries import DeliveryReport
from siafs.cli.output import progress_bar
from store.exchange import exporting


@command(
    example="""
        siafs export ~/Desktop/italy category:Travel/Italy
        siafs export 2014.zip date:2014
        siafs export minutes.pdf 'document:"Minute book"'
        siafs export /media/deposit 'document:"Town archive"' --format bagit
    """
)
@click.argument("target", metavar="DIR", type=click.Path(path_type=Path))
@query_argument
@click.option(
    "--format",
    "format_name",
    type=click.Choice(["folder", "zip", "bagit", "iip", "csv", "json", "xml", "pdf"], case_sensitive=False),
    help="Default: folder, unless DIR ends in .zip, .csv, .json or .pdf.",
)
@click.option(
    "--profile",
    metavar="ICC",
    type=click.Path(path_type=Path),
    help="With iip: convert master.tif to this profile. Default: master_profile in siafs.toml, else sRGB.",
)
@as_of_option
def export(
    target: Path,
    query: tuple[str, ...],
    format_name: str | None,
    profile: Path | None,
    as_of: str | None,
    as_json: bool,
) -> None:
    """Write the files that match a query, or all of them, verified as they are copied.

    \b
    folder     the files, under YYYY/YYYY_MM_DD/
    zip        the same in DIR/files.zip, with a manifest
    bagit      the same as a BagIt bag, with their descriptions
    iip        an ISAW image package for each picture
    csv, json  a row for each file, in DIR/files.csv or DIR/files.json
    xml        the XML of each file and photo, under YYYY/YYYY_MM_DD/
    pdf        each of their documents, whole and with its text, as INSTITUTION/TITLE.pdf

    No file is overwritten. Exits 1 if a file was refused, or if none matches.
    """
    format_name = format_name or exporting.format_for(target)
    if profile and format_name != "iip":
        raise click.UsageError("--profile goes with --format iip.")
    repo = open_repository(as_of=as_of)
    with progress_bar("Exporting") as bar:
        report = DeliveryReport(bar, as_json)
        written = exporting.export(
            repo, target, query_text(repo, query), format_name, report.count, profile=profile
        )
    report.finish(written, format=format_name)
