"""siafs set"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import click

from siafs.cli.common import command, json_option, open_repository
from siafs.cli.date_order import date_order_option
from siafs.cli.output import counted, print_json, say, warn
from siafs.cli.refs import chosen_photos, query_option, resolve_ref
from store.base.names import fold
from store.base.text.dates import DateOrder
from store.core.repository import Repository
from store.library.bulk_edit import BulkReport, edit_from_csv
from store.library.edits import Edit, apply_edits, parse_edits
from store.library.search.queries import find_files

_OTHER_COMMANDS = {"date": "redate", "category": "category", "author": "author"}


@command(
    "set",
    example="""
        siafs set 12 title="Harbour at dusk" film=Kodachrome frame=14
        siafs set 12 --file processing=dust processing=levels
        siafs set --query "category:Travel date:2014" box:text=007
        siafs set --csv edits.csv
    """,
)
@click.argument("words", metavar="[REF]... [KEY=VALUE]...", nargs=-1)
@query_option
@click.option(
    "--csv",
    "table",
    type=click.Path(path_type=Path),
    help="A row for each photo: a column ref, seq, path or sha256, and a column for each KEY.",
)
@click.option("--file", "on_files", is_flag=True, help="Set attributes of the file, not of its whole photo.")
@click.option("--clear-empty", is_flag=True, help="With --csv: an empty cell removes the value.")
@date_order_option
@json_option
def set_command(
    words: tuple[str, ...],
    query: str | None,
    table: Path | None,
    on_files: bool,
    clear_empty: bool,
    date_order: DateOrder | None,
    as_json: bool,
) -> None:
    """Set the title, the description and attributes of any name.

    \b
    KEY=VALUE        set a value; its type is the one it plainly has
    KEY:TYPE=VALUE   as text, integer, number, boolean or date
    KEY=A KEY=B      an ordered list; KEY[]=A is a list of one
    KEY+=VALUE       append to a list
    KEY=             remove it

    If one value or REF is wrong, nothing is changed.
    """
    if table and (words or query):
        raise click.UsageError("--csv goes without REF, KEY=VALUE and --query")
    if table:
        repo = open_repository()
        report = edit_from_csv(
            repo,
            table,
            partial(resolve_ref, repo),
            on_files=on_files,
            clear_empty=clear_empty,
            order=date_order,
        )
    else:
        refs, pairs = _split(words, query)
        report = _edit(open_repository(), refs, query, parse_edits(pairs, date_order), on_files)
    if as_json:
        print_json(vars(report))
        return
    if report.ignored_columns:
        warn(f"these columns cannot be set, and were ignored: {', '.join(report.ignored_columns)}")
    say(f"Changed {report.changed:,} of {counted(report.matched, 'file' if on_files else 'photo')}.")


def _split(words: Sequence[str], query: str | None) -> tuple[list[str], list[tuple[str, str]]]:
    """Without a query the first word is a REF, even a path with = in it."""
    refs, pairs = [], []
    for index, word in enumerate(words):
        key, equals, value = word.partition("=")
        if equals and (index or query or "/" not in key):
            pairs.append((key, value))
        elif pairs:
            raise click.UsageError(f"{word!r} is not KEY=VALUE; put quotes around a value with spaces")
        else:
            refs.append(word)
    if not pairs:
        raise click.UsageError("give at least one KEY=VALUE, or --csv")
    return refs, pairs


def _edit(
    repo: Repository, refs: list[str], query: str | None, edits: list[Edit], on_files: bool
) -> BulkReport:
    targets: list[tuple[int, int | None]] = [
        (photo_id, None) for photo_id in chosen_photos(repo, refs, query)
    ]
    if on_files:
        files = [*(resolve_ref(repo, ref) for ref in refs), *(find_files(repo, query) if query else ())]
        targets = list(dict.fromkeys((file.photo_id, file.file_id) for file in files))
    with repo.committing() as commit:
        changed = sum(apply_edits(commit, photo_id, edits, file_id) for photo_id, file_id in targets)
    for edit in edits:
        if edit.values and (other := _OTHER_COMMANDS.get(fold(edit.name))):
            warn(
                f"{edit.name} was set as a plain attribute; `siafs {other}` changes the photo's own {edit.name}"
            )
    return BulkReport(len(targets), changed)
