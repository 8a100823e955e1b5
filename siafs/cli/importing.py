"""siafs import"""

import contextlib
import os
import sys
import threading
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from siafs.cli.common import command, open_repository
from siafs.cli.dates import date_options, date_override
from siafs.cli.output import ProgressBar, counted, print_json, progress_bar, say, warn
from store.base.text.sizes import format_size

if TYPE_CHECKING:
    from siafs.operations.importing import ImportReport
    from store.ingest.model import IngestOutcome

_NAMES_PER_REASON = 10


@command(
    "import",
    example="""
        siafs import /media/card --category Travel/Italy
        siafs import scans/ --document "Town archive/Minutes 1921" --use-date 1921-03-01
    """,
)
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(readable=False))
@click.option(
    "--category", "categories", metavar="A/B", multiple=True, help="Put the photos in this category."
)
@click.option("--document", metavar="INSTITUTION/TITLE", help="Make the files the pages of this document.")
@date_options
@click.option("--move", is_flag=True, help="Remove each source once it is stored, verified and mirrored.")
@click.option("--all", "take_all", is_flag=True, help="Take files of unknown types too.")
@click.option("--dry-run", is_flag=True, help="Say what would happen, and change nothing.")
@click.option("--verbose", "-v", is_flag=True, help="Print a line for every file.")
def import_command(
    paths: tuple[str, ...],
    categories: tuple[str, ...],
    document: str | None,
    use_date: str | None,
    use_file_date: bool,
    use_date_today: bool,
    move: bool,
    take_all: bool,
    dry_run: bool,
    verbose: bool,
    as_json: bool,
) -> None:
    """Add files and folders to the archive.

    The same bytes are stored once. After Ctrl-C, the same command continues. Exits 1 if a file was refused.
    """
    from store.ingest.examine.dispatch import warm_up

    warm_up(paths)  # The workers start while the rest is loaded.
    from siafs.operations.importing import ImportReport, run_import
    from store.ingest.model import IngestOptions
    from store.mirrors.status import mirror_problems

    options = IngestOptions(date=date_override(use_date, use_file_date, use_date_today))
    repo, report = open_repository(), ImportReport()
    try:
        with progress_bar("Importing", in_bytes=True) as bar:
            if sys.stderr.isatty():
                threading.Thread(target=_measure, args=(paths, bar), daemon=True).start()
            outcomes = run_import(
                repo,
                paths,
                options,
                categories=categories,
                document=document,
                take_all=take_all,
                move=move,
                dry_run=dry_run,
                on_read=bar.advance,
            )
            with contextlib.closing(outcomes):
                for outcome in outcomes:
                    report.count(outcome)
                    if (verbose or dry_run) and not as_json:
                        _print_outcome(outcome)
    except BaseException:
        if report != ImportReport():
            print_report(report, dry_run, as_json)
        raise
    report.problems = mirror_problems(repo)
    print_report(report, dry_run, as_json)
    if not report.ok:
        raise click.exceptions.Exit(1)


def print_report(report: "ImportReport", dry_run: bool, as_json: bool) -> None:
    if as_json:
        print_json(report.to_json() | {"dry_run": dry_run})
        return
    for remark in report.warnings:
        warn(f"warning: {remark.path}: {remark.reason}")
    for remark in report.refused_files:
        warn(f"refused {remark.path}: {remark.reason}")
    skipped = defaultdict(list)
    for remark in report.skipped_files:
        skipped[remark.reason].append(remark.path)
    for reason, count in report.skip_reasons.items():
        say(f"Skipped {count:,} ({reason}):")
        for path in skipped[reason][:_NAMES_PER_REASON]:
            say(f"  {path}")
        if count > _NAMES_PER_REASON:
            say(f"  and {count - _NAMES_PER_REASON:,} more; --verbose lists them")
    versions = f", {counted(report.new_versions, 'new version')}" if report.new_versions else ""
    say(
        f"{'Dry run, nothing changed: ' if dry_run else ''}{report.added:,} added ({format_size(report.bytes_added)})"
        f"{versions}, {report.already_there:,} already there, {report.skipped:,} skipped, {report.refused:,} refused."
    )


def _print_outcome(outcome: "IngestOutcome") -> None:
    status = "already there" if outcome.status == "known" else outcome.status
    say(
        f"{status:<14}{outcome.source}"
        + (f" -> {outcome.version.path}" if outcome.version else f": {outcome.reason}")
    )


def _measure(paths: Sequence[str], bar: ProgressBar) -> None:
    """An estimate for the bar, made beside the import so that it does not delay it."""
    total = 0
    for path in paths:
        files = (os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names)
        for file in files if os.path.isdir(path) else [path]:
            with contextlib.suppress(OSError):
                total += os.lstat(file).st_size
    bar.update(total=total)
