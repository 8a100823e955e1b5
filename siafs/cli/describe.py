"""siafs set"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import click

from siafs.cli.common import (
    command,
    open_repository,
    query_option,
    require_choice,
)
from siafs.cli.dates import date_order_option
from siafs.cli.output import counted, print_json, say, warn
from siafs.operations.describing import edit_from_csv, edit_photos
from siafs.operations.refs import resolve_ref
from store.base.names import fold
from store.base.text.dates import DateOrder
from store.library.edits import parse_edits
from store.library.label_edits import LABEL_KEYS, label_value

_OTHER_COMMANDS = {"date": "redate", "category": "category", "author": "author"}


@command(
    "set",
    example="""
        siafs set 12 title="Harbour at dusk" film=Kodachrome frame=14
        siafs set 12 person+=Grandmother favourite=yes rating=4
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
    help="A CSV or workbook with a row for each photo: a column ref, seq, path or sha256, and a column for each KEY.",
)
@click.option("--file", "on_files", is_flag=True, help="Set attributes of the file, not of its whole photo.")
@click.option("--clear-empty", is_flag=True, help="With --csv: an empty cell removes the value.")
@date_order_option
def set_command(
    words: tuple[str, ...],
    query: str | None,
    table: Path | None,
    on_files: bool,
    clear_empty: bool,
    date_order: DateOrder | None,
    as_json: bool,
) -> None:
    """Set the title, description, people, favourite and rating, and attributes of any name.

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
        resolve = partial(resolve_ref, repo)
        report = edit_from_csv(
            repo, table, resolve, on_files=on_files, clear_empty=clear_empty, order=date_order
        )
    else:
        refs, pairs = _split(words, query)
        repo, edits = open_repository(), parse_edits(pairs, date_order)
        require_choice(refs, query)
        report = edit_photos(repo, refs, query, edits, on_files=on_files)
        for name in (edit.name for edit in edits if edit.values):
            if other := _OTHER_COMMANDS.get(fold(name)):
                warn(f"{name} was set as a plain attribute; `siafs {other}` changes the photo's own {name}")
        for edit in () if on_files else edits:
            is_label = fold(edit.name) in LABEL_KEYS and not edit.value_type
            if is_label and label_value(edit.name, edit.values) is None:
                warn(
                    f"{edit.name} was set as a plain attribute; the photo's own is like rating=4 or favourite=yes"
                )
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
