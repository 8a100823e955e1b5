"""siafs reread"""

import click

from siafs.cli.common import command, open_repository
from siafs.cli.output import counted, print_result, progress_bar, say, warn
from siafs.operations.rereading import FileChange, Unreadable, reread_files
from store.library.search.queries import query_from_arguments


@command(
    example="""
        siafs reread --dry-run
        siafs reread folder:Takeout
    """
)
@click.argument("words", metavar="[QUERY]...", nargs=-1)
@click.option("--dry-run", is_flag=True, help="List the changes, and make none.")
def reread(words: tuple[str, ...], dry_run: bool, as_json: bool) -> None:
    """Read stored files again, and file them as an import would today: dates, sets, albums and people.

    What you have set yourself stays, and so does every sequence number.
    """
    repo, changed, unreadable = open_repository(), 0, 0
    with progress_bar("Reading") as bar:
        query = query_from_arguments(repo, words)
        for each in reread_files(repo, query, dry_run=dry_run, on_progress=bar.update):
            if isinstance(each, Unreadable):
                unreadable += 1
                warn(f"{each.path}: its stored copy is missing or damaged; run `siafs fsck --repair`")
            else:
                changed += 1
                changes = {name: {"from": was, "to": now} for name, (was, now) in each.changes.items()}
                print_result(as_json, each._asdict() | {"changes": changes}, _line(each))
    if not as_json:
        verb = "Would change" if dry_run else "Changed"
        say(f"{verb} {counted(changed, 'file')}." if changed else "Nothing to change.")
    if unreadable:
        raise click.exceptions.Exit(1)


def _line(change: FileChange) -> str:
    parts = [
        f"read anew: {', '.join(now)}" if isinstance(now, dict) else f"{name}: {_shown(was)} -> {_shown(now)}"
        for name, (was, now) in change.changes.items()
    ]
    return f"{change.seq:>7}  {change.path}  {'; '.join(parts)}"


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = ", ".join(map(str, value)) if isinstance(value, list) else str(value or "")
    return " ".join(text.split())[:80] or "none"
