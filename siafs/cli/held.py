"""siafs held"""

import click

from siafs.cli.common import group, open_repository
from siafs.cli.dates import date_options, date_override
from siafs.cli.output import print_result, say
from siafs.operations.held import accept_files, find_held
from store.ingest.model import IngestOptions


@group(example="siafs held\nsiafs held accept IMG_0001.JPG --use-file-date", invoke_without_command=True)
@click.pass_context
def held(context: click.Context, as_json: bool) -> None:
    """Files written to the mount that could not be filed, such as those with impossible dates.

    They are stored and mirrored like any other, and wait in held/ until you accept them.
    """
    if context.invoked_subcommand is None:
        context.invoke(list_held, as_json=as_json)


@held.command("list", example="siafs held list --json")
def list_held(as_json: bool) -> None:
    """List the held files, each with the reason."""
    files = find_held(open_repository())
    for file in files:
        facts = {name: getattr(file, name) for name in ("name", "sha256", "size", "source", "reason")}
        print_result(as_json, {"path": f"held/{file.name}", **facts}, f"held/{file.name}: {file.reason}")
    if not files and not as_json:
        say("Nothing is held.")


@held.command(example="siafs held accept IMG_0001.JPG --use-date 2014-07-12")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--all", "accept_all", is_flag=True, help="Every held file, as when no NAME is given.")
@date_options
@click.option("--use-capture-date", is_flag=True, expose_value=False, help="As when no date option is given.")
def accept(
    names: tuple[str, ...],
    accept_all: bool,
    use_date: str | None,
    use_file_date: bool,
    use_date_today: bool,
    as_json: bool,
) -> None:
    """File held files, under their own dates unless an option gives another.

    NAME is a name or path in held/, or the start of a SHA-256.
    """
    options = IngestOptions(date=date_override(use_date, use_file_date, use_date_today))
    repo = open_repository()
    files = find_held(repo, () if accept_all else names)
    for file, version in accept_files(repo, files, options):
        facts = {"name": file.name, "seq": version.seq, "path": version.path}
        print_result(as_json, facts, f"held/{file.name} -> {version.path}")
    if not files and not as_json:
        say("Nothing is held.")
