"""siafs import"""

import contextlib
import os
import stat
import sys
import threading
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from siafs.cli.common import command, open_repository
from siafs.cli.dates import date_argument, date_options, date_override
from siafs.cli.output import ProgressBar, counted, print_json, progress_bar, say, warn
from store.base.text.sizes import format_size

if TYPE_CHECKING:
    from siafs.operations.importing import ImportReport
    from store.ingest.model import IngestOutcome

_NAMES_PER_REASON = 10
_NAMES_IN_PLAN = 20
_DATED_BY = {
    "given": "the date given",
    "document": "their document",
    "capture": "the camera",
    "sidecar": "a sidecar or library",
    "name": "their name",
    "folder": "their folder's name",
    "file": "the file's modification time",
    "today": "the day of the import",
}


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
@click.option(
    "--use-capture-date",
    "--use_capture_date",
    "use_capture_date",
    is_flag=True,
    help="Trust the capture date, even where it fails the sanity check.",
)
@click.option("--unpack", is_flag=True, help="Open every ZIP and TGZ, not only Google's and Apple's exports.")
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
    use_capture_date: bool,
    unpack: bool,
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
    from siafs.operations.importing import ImportReport, period_of, run_import
    from store.ingest.model import IngestOptions
    from store.mirrors.status import mirror_problems

    date = date_override(use_date, use_file_date, use_date_today)
    if date and use_capture_date:
        raise click.UsageError("--use-capture-date goes with no other date option")
    precision = period_of(date_argument(use_date)) if use_date else None
    options = IngestOptions(date=date, date_precision=precision, check_dates=not use_capture_date)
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
                unpack=unpack,
                on_read=bar.advance,
            )
            with contextlib.closing(outcomes):
                for outcome in outcomes:
                    report.count(outcome)
                    is_sample = dry_run and outcome.status == "added" and report.added <= _NAMES_IN_PLAN
                    if (verbose or is_sample) and not as_json and outcome.status != "noted":
                        _print_outcome(outcome)
    except BaseException:
        if report != ImportReport():
            print_report(report, dry_run, as_json, verbose)
        raise
    if dry_run and not (verbose or as_json) and report.added > _NAMES_IN_PLAN:
        say(f"and {report.added - _NAMES_IN_PLAN:,} more; --verbose lists them")
    report.problems = mirror_problems(repo)
    print_report(report, dry_run, as_json, verbose)
    if not report.ok:
        raise click.exceptions.Exit(1)


def print_report(report: "ImportReport", dry_run: bool, as_json: bool, verbose: bool) -> None:
    if as_json:
        print_json(report.to_json() | {"dry_run": dry_run})
        return
    _print_warnings(report, None if verbose else _NAMES_PER_REASON)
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
    if dry_run:
        _print_plan(report)
    versions = f", {counted(report.new_versions, 'new version')}" if report.new_versions else ""
    say(
        f"{'Dry run, nothing changed: ' if dry_run else ''}{report.added:,} added ({format_size(report.bytes_added)})"
        f"{versions}, {report.already_there:,} already there, {report.skipped:,} skipped, {report.refused:,} refused."
    )


def _print_warnings(report: "ImportReport", most: int | None) -> None:
    """One part of a Takeout can hold thousands of JSON files whose pictures are in the next."""
    alike = defaultdict(list)
    for remark in report.warnings:
        alike[remark.reason.rpartition("; ")[2]].append(remark)  # By its advice.
    for remarks in alike.values():
        for remark in remarks[:most]:
            warn(f"warning: {remark.path}: {remark.reason}")
        if most and len(remarks) > most:
            warn(f"warning: and {len(remarks) - most:,} more like these; --verbose lists them")


def _print_plan(report: "ImportReport") -> None:
    from siafs.operations.importing import WEAK_DATE_SOURCES

    if report.photos:
        say(f"Would add {counted(report.photos, 'photo')}:")
    for kind, count in report.photos_by_source.most_common():
        say(f"{count:>9,} from {kind}")
    for source, count in report.photos_by_date_source.most_common():
        weak = " (weak; check these)" if source in WEAK_DATE_SOURCES else ""
        say(f"{count:>9,} dated by {_DATED_BY.get(source, source)}{weak}")
    if report.trashed:
        say(f"Would put {counted(report.trashed, 'photo')} in the trash, as the export or library had.")
    if report.bookkeeping:
        say(
            f"Would keep {counted(report.bookkeeping, 'file')} as bookkeeping, such as album files and lone sidecars."
        )


def _print_outcome(outcome: "IngestOutcome") -> None:
    status = "already there" if outcome.status == "known" else outcome.status
    why = f": {outcome.reason}" if outcome.reason else ""
    say(f"{status:<14}{outcome.source}" + (f" -> {outcome.version.path}" if outcome.version else why))


def _measure(paths: Sequence[str], bar: ProgressBar) -> None:
    """An estimate for the bar, made beside the import so that it does not delay it."""
    total, pending = 0, [os.path.realpath(path) for path in paths]
    while pending:
        with contextlib.suppress(OSError):
            status = os.lstat(path := pending.pop())
            if stat.S_ISDIR(status.st_mode):
                pending += [os.path.join(path, name) for name in os.listdir(path)]
            else:
                total += status.st_size
    bar.update(total=total)
