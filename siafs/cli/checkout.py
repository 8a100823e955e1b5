"""siafs checkout and checkin, and the part of status that is about their folder"""

from collections import Counter
from pathlib import Path
from typing import Any

import click

from siafs.cli.common import as_of_option, command, open_repository, query_argument, query_text
from siafs.cli.deliveries import DeliveryReport
from siafs.cli.output import counted, print_result, progress_bar, say, warn
from siafs.operations.correcting import CheckedIn, check_in_folder
from store.core.repository import Repository
from store.exchange.checkout.changes import changes_in
from store.exchange.checkout.checking_out import check_out

_STATUS = {"known": "already_there"}
_COUNTED_AS = {
    "version": "new_versions",
    "added": "added",
    "known": "already_there",
    "missing": "missing",
    "skipped": "skipped",
    "refused": "refused",
}


@command(example="siafs checkout ~/Desktop/work date:2014-08")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@query_argument
@as_of_option
def checkout(folder: Path, query: tuple[str, ...], as_of: str | None, as_json: bool) -> None:
    """Write working copies of the files that match a query, or of all, to a plain folder.

    Run again, it brings back missing copies and updates unchanged ones. It never overwrites an edit.
    `siafs status DIR` lists what changed, and `siafs checkin DIR` checks that in.
    """
    repo = open_repository(as_of=as_of)
    with progress_bar("Checking out") as bar:
        report = DeliveryReport(bar, as_json)
        check_out(repo, folder, query_text(repo, query), report.count)
    report.finish(folder)


@command(example="siafs checkin ~/Desktop/work")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--all", "take_all", is_flag=True, help="Take new files of unknown types too.")
def checkin(folder: Path, take_all: bool, as_json: bool) -> None:
    """Check in a folder made by `siafs checkout`: edits become versions, and new files are imported.

    A deleted copy removes nothing from the archive. Exits 1 if a file was refused.
    """
    repo, files = open_repository(), []
    counts = Counter(dict.fromkeys(_COUNTED_AS.values(), 0))
    with progress_bar("Checking in") as bar:
        for result in check_in_folder(repo, folder, take_all=take_all):
            bar.advance()
            counts[_COUNTED_AS[result.status]] += 1
            if as_json:
                files.append(_as_json(result))
            else:
                _print_checked_in(result)
    rest = [f"{count:,} {name.replace('_', ' ')}" for name, count in list(counts.items())[1:] if count]
    sentence = f"{folder}: {', '.join([counted(counts['new_versions'], 'new version'), *rest])}."
    print_result(as_json, {"path": str(folder.absolute()), **counts, "files": files}, sentence)
    if counts["refused"]:
        raise click.exceptions.Exit(1)


def print_checkout_status(repo: Repository, folder: Path, as_json: bool) -> None:
    """A line for each copy that differs."""
    is_clean = True
    for change in changes_in(repo, folder):
        is_clean = False
        print_result(as_json, change._asdict(), f"{change.state:<12}{change.path}")
    if is_clean and not as_json:
        say(f"{folder}: nothing has changed.")


def _as_json(result: CheckedIn) -> dict[str, Any]:
    return {
        "status": _STATUS.get(result.status, result.status),
        "path": result.path,
        "seq": result.version and result.version.seq,
        "version": result.version and result.version.number,
        "over_version": result.over and result.over.number,
        "remarks": result.remarks,
    }


def _print_checked_in(result: CheckedIn) -> None:
    status = _STATUS.get(result.status, result.status).replace("_", " ")
    if result.status == "refused":
        warn(f"refused {result.path}: {'; '.join(result.remarks)}")
        return
    label = f"version {result.version.number}" if result.version and status == "version" else status
    say(f"{label:<14}{result.path}" + (f": {'; '.join(result.remarks)}" if result.remarks else ""))
