"""siafs init"""

from pathlib import Path

import click

from siafs.cli.common import chosen_archive, command
from siafs.cli.output import print_json, say
from siafs.opening import warn_of_share
from store.core.creation import create_archive


@command(example="siafs init /media/disk/photos")
@click.argument("folder", metavar="[DIR]", required=False, type=click.Path(path_type=Path))
@click.option(
    "--catalog", metavar="URL", help="Keep the catalog in PostgreSQL: postgresql://user@host/database."
)
def init(folder: Path | None, catalog: str | None, as_json: bool) -> None:
    """Create an archive in a new or empty folder."""
    with create_archive(folder or chosen_archive(), catalog=catalog) as repo:
        warn_of_share(repo.catalog.path)
        if as_json:
            print_json({"archive": str(repo.root), "id": repo.id, "format": repo.settings.format})
        else:
            say(f"Created an archive in {repo.root}.")
            if repo.root != chosen_archive().absolute():
                say("Name it with --archive in each command, or once in SIAFS_ARCHIVE.")
