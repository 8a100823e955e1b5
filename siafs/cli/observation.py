"""siafs observation"""

from functools import partial
from pathlib import Path

import click

from siafs.cli.common import group, open_repository
from siafs.cli.document_exchange import print_notices
from siafs.cli.output import counted, print_json, say
from siafs.operations.documents import find_observations, import_observations, remove_observation
from siafs.operations.refs import resolve_ref
from store.base.errors import InvalidInputError


@group(example="siafs observation import observations.csv")
def observation() -> None:
    """Record what was observed on the pages of a logbook, when and where."""


@observation.command("import", example='siafs observation import observations.csv --document "ADM 53-68964"')
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--document", metavar="DOCUMENT", help="The document of rows that give only a page.")
def import_table(file: Path, document: str | None, as_json: bool) -> None:
    """Read a CSV or workbook with a row for each observation.

    A row names its page by image_id, by ref, or by document and page. It needs time_after_image_start, and may
    have latitude, longitude, local_course, local_speed and indicators such as wind_speed_indicator. If one row is
    wrong, nothing is imported.
    """
    repo = open_repository()
    report = import_observations(repo, file, partial(resolve_ref, repo), document)
    if as_json:
        print_json(report.to_json())
    else:
        print_notices(report.notices)
    if not report.ok:
        raise InvalidInputError(f"{file}: nothing was imported; correct it and import it again")
    if not as_json:
        say(f"{counted(report.observations, 'observation')}, {report.changed:,} new or changed.")


@observation.command("list", example='siafs observation list "ADM 53-68964" 3')
@click.argument("document", required=False)
@click.argument("page", required=False)
def list_observations(document: str | None, page: str | None, as_json: bool) -> None:
    """List the observations of a page, of a document, or of all documents."""
    for row in find_observations(open_repository(), document, page):
        if as_json:
            print_json(row)
            continue
        del row["image_id"]
        where = f"{row.pop('document')}  page {row.pop('page')}  {row.pop('time_after_image_start')}"
        facts = (
            name.removesuffix("_indicator") if value is True else f"{name}={value}"
            for name, value in row.items()
            if value is not False
        )
        say(f"{where}  {' '.join(facts)}")


@observation.command(example='siafs observation remove "ADM 53-68964" 3 12:00')
@click.argument("document")
@click.argument("page")
@click.argument("time")
def remove(document: str, page: str, time: str) -> None:
    """Remove the observation made TIME after the start of a page."""
    remove_observation(open_repository(), document, page, time)
