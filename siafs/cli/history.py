"""siafs history and rollback"""

import dataclasses

import click

from siafs.cli.common import command, open_repository
from siafs.cli.output import counted, print_json, print_result, progress_bar, say
from siafs.operations import rolling_back
from store.library.commit_list import commits


@command(example="siafs history -n 100")
@click.option("--limit", "-n", type=click.IntRange(0), default=30, help="How many; 0 for all. Default: 30.")
def history(limit: int, as_json: bool) -> None:
    """List the commits, newest first. Give a number or a time to --as-of or to `siafs rollback`."""
    for each in commits(open_repository(only_reading=True), limit or None):
        print_result(as_json, each, f"{each['commit']:>7}  {each['time']}  {each['summary']}")


@command(
    example="""
        siafs rollback '2 hours ago' --dry-run
        siafs rollback 1234 unmanaged/2014
    """
)
@click.argument("when", metavar="TIME")
@click.argument("path", required=False)
@click.option("--dry-run", is_flag=True, help="Say what would change, and change nothing.")
@click.option("--trash-new", is_flag=True, help="Also trash the files that were created in unmanaged/ since.")
def rollback(when: str, path: str | None, dry_run: bool, trash_new: bool, as_json: bool) -> None:
    """Bring working copies, categories and descriptions back to how they were, by a new commit.

    What came later stays in the archive. TIME is as for --as-of.
    PATH is a file or folder in unmanaged/, by-date/ or by-category/.
    """
    repo = open_repository()
    with progress_bar("Reading the past") as bar:
        report = rolling_back.rollback(
            repo, when, path, dry_run=dry_run, trash_new=trash_new, progress=bar.update
        )
    if as_json:
        print_json(dataclasses.asdict(report) | {"dry_run": dry_run})
        return
    for label in ("reverted", "restored", "removed", "new"):
        for each in getattr(report, label):
            say(f"{label:<10}{each}")
    counts = [
        (len(report.reverted), "file", "reverted"),
        (len(report.restored), "working name", "restored"),
        (len(report.removed), "working name", "removed"),
        (report.descriptions, "description", "restored"),
        (report.categories, "change", "to categories"),
        (report.trash, "photo", "into or out of the trash"),
    ]
    changes = ", ".join(f"{counted(count, noun)} {what}" for count, noun, what in counts if count)
    if report.commit:
        say(f"Rolled back to commit {report.to_commit}: {changes or 'times and permissions restored'}.")
        say(f"`siafs rollback {report.undo_commit}` undoes this.")
    elif changes:
        say(f"A rollback to commit {report.to_commit} would mean: {changes}. Nothing was changed.")
    else:
        say(f"Nothing to roll back since commit {report.to_commit}.")
    if report.new and not trash_new:
        say(
            f"Still in by-date/: {counted(len(report.new), 'new file')} from unmanaged/. "
            f"To trash {'it' if len(report.new) == 1 else 'them'}, roll back to {report.to_commit} with --trash-new."
        )
