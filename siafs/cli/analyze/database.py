"""--database, which may come before or after the subcommand."""

from pathlib import Path

import click

from siafs.cli.common import open_repository
from store.analysis.database import DEFAULT_NAME, Results, open_results

_DATABASE = "siafs.analysis"


def _remember(context: click.Context, _: click.Parameter, value: Path | None) -> None:
    if value is not None:
        context.meta[_DATABASE] = value


database_option = click.option(
    "--database",
    type=click.Path(dir_okay=False, path_type=Path),
    expose_value=False,
    callback=_remember,
    help=f"The results. With this, no archive is needed. Default: {DEFAULT_NAME} in the archive.",
)


def chosen_results(*, create: bool = False) -> Results:
    """Open until the command ends."""
    context = click.get_current_context()
    path = context.meta.get(_DATABASE) or open_repository(catch_up=False).root / DEFAULT_NAME
    return context.with_resource(open_results(path, create=create))
