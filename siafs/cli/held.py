"""siafs held"""

import click

from siafs.cli.common import group, json_option, open_repository
from siafs.cli.dates import date_options, date_override
from siafs.cli.output import print_json, say
from siafs.cli.refs import path_in_mount
from store.base.errors import NotFoundError
from store.base.names import fold
from store.core.catalog.reads.held import held_files
from store.core.catalog.session import in_chunks
from store.core.journal.records import FileHeld
from store.core.repository import Repository
from store.ingest.accept_held import accept_held
from store.ingest.model import IngestOptions


@group(example="siafs held\nsiafs held accept IMG_0001.JPG --use-file-date", invoke_without_command=True)
@json_option
@click.pass_context
def held(context: click.Context, as_json: bool) -> None:
    """Files written to the mount that could not be filed, such as those with impossible dates.

    They are safe and mirrored, and wait in held/ until you accept them.
    """
    if context.invoked_subcommand is None:
        context.invoke(list_held, as_json=as_json)


@held.command("list", example="siafs held list --json")
@json_option
def list_held(as_json: bool) -> None:
    """List the held files, each with the reason."""
    files = _chosen(open_repository(), ())
    for file in files:
        if as_json:
            facts = {name: getattr(file, name) for name in ("name", "sha256", "size", "source", "reason")}
            print_json({"path": f"held/{file.name}", **facts})
        else:
            say(f"held/{file.name}: {file.reason}")
    if not files and not as_json:
        say("Nothing is held.")


@held.command(example="siafs held accept IMG_0001.JPG --use-date 2014-07-12")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--all", "accept_all", is_flag=True, help="Every held file, as when no NAME is given.")
@date_options
@json_option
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
    intent = IngestOptions(date=date_override(use_date, use_file_date, use_date_today))
    repo = open_repository()
    files = _chosen(repo, () if accept_all else names)
    for chunk in in_chunks(files):
        for file, outcome in zip(chunk, accept_held(repo, chunk, intent), strict=True):
            assert outcome.version is not None
            if as_json:
                print_json({"name": file.name, "seq": outcome.version.seq, "path": outcome.version.path})
            else:
                say(f"held/{file.name} -> {outcome.version.path}")
    if not files and not as_json:
        say("Nothing is held.")


def _chosen(repo: Repository, names: tuple[str, ...]) -> list[FileHeld]:
    with repo.reading() as session:
        files = held_files(session)
    chosen: dict[int, FileHeld] = {}
    for name in names:
        key = fold(path_in_mount(repo, name).removeprefix("held/"))
        matching = [
            file for file in files if fold(file.name) == key or (len(key) > 3 and file.sha256.startswith(key))
        ]
        if not matching:
            raise NotFoundError(f"{name} is not held; `siafs held list` shows what is")
        chosen |= {file.held: file for file in matching}
    return list(chosen.values()) if names else files
