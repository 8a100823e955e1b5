"""siafs analyze add, remove, run and reset"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from siafs.cli.analyze.database import chosen_results, database_option
from siafs.cli.common import command, open_repository, query_text
from siafs.cli.output import counted, print_json, print_result, progress_bar, say, warn
from store.analysis import listing, recording
from store.analysis.database import Results
from store.analysis.outcomes import JobOutcome

if TYPE_CHECKING:
    from store.analysis.run import RunReport

SECONDS = click.FloatRange(0, 10**6, min_open=True)
_PROBLEMS_SHOWN = 10


@command(
    example="""
        siafs analyze add /mnt/nas/scans /mnt/nas/maps
        siafs analyze add --query 'date:1900..1950'
        siafs analyze add --query
    """
)
@click.argument("folders", metavar="[FOLDER]...", nargs=-1, type=click.Path(path_type=Path))
@click.option(
    "--query", "-q", is_flag=False, flag_value="", help="Archived files that match; alone, all of them."
)
@click.option("--all", "take_all", is_flag=True, help="Also hidden and scratch files, such as .DS_Store.")
@database_option
def add(folders: tuple[Path, ...], query: str | None, take_all: bool, as_json: bool) -> None:
    """List files for analysis. Repeat it to pick up new and changed ones."""
    if not folders and query is None:
        raise click.UsageError("give a FOLDER, or --query for files in the archive")
    listing.require_paths(folders)
    repo = None if query is None else open_repository()
    results, report = chosen_results(create=True), listing.AddReport()
    with progress_bar("Listing") as bar:
        if repo is not None:
            from store.analysis.archived import archived_files

            archived = archived_files(results, repo, query_text(repo, [query or ""]))
            listing.add_files(results, archived, report, bar.update)
        listing.add_files(
            results, listing.walk(results, folders, report, scratch=take_all), report, bar.update
        )
    for problem in report.problems:
        warn(problem)
    others = {"changed": report.changed, "listed already": report.known, "hidden or scratch": report.scratch}
    sentence = _sentence(f"Added {counted(report.added, 'file')}", others | {"unreadable": report.failed})
    print_result(as_json, asdict(report), sentence)
    if report.failed:
        raise click.exceptions.Exit(1)


@command(example="siafs analyze remove /mnt/nas/scans/drafts")
@click.argument("folders", metavar="FOLDER...", nargs=-1, required=True, type=click.Path(path_type=Path))
@database_option
def remove(folders: tuple[Path, ...], as_json: bool) -> None:
    """Take folders or files off the list. The files themselves stay."""
    removed = listing.remove_files(chosen_results(), folders)
    print_result(as_json, {"removed": removed}, f"Took {counted(removed, 'file')} off the list.")


@command(
    example="""
        siafs analyze run
        siafs analyze run --scheduler tcp://10.0.0.5:8786
    """
)
@click.option(
    "--jobs", "-j", type=click.IntRange(1, 1024), help="Files at a time. Default: one per processor."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster. Needs the extra [cluster].")
@click.option(
    "--timeout",
    type=SECONDS,
    metavar="SECONDS",
    help="For each built-in module. Default: 60, plus 1 per MiB.",
)
@click.option("--retry", is_flag=True, help="Also repeat what crashed, timed out or lacked a codec.")
@database_option
def run(jobs: int | None, scheduler: str | None, timeout: float | None, retry: bool, as_json: bool) -> None:
    """Run each module and tool where it has not run yet.

    Stop it at any time: the next run carries on. Defects in files are results, so the exit status is 1
    only if a file could not be read or a tool could not be started.
    """
    from store.analysis.run import run_analysis

    results = chosen_results()
    with progress_bar("Analysing") as bar:
        report = run_analysis(
            results, jobs=jobs, scheduler=scheduler, timeout=timeout, retry=retry, progress=bar.update
        )
    modules: dict[str, dict[str, int]] = {}
    for (module, outcome), count in report.outcomes.items():
        modules.setdefault(module, {})[outcome] = count
    if as_json:
        counts = ("files", "analysed", "duplicates", "unreadable")
        print_json({name: getattr(report, name) for name in counts} | {"modules": modules})
    else:
        _say_run(report, modules)
    if _warn_of_undone(results):
        raise click.exceptions.Exit(1)


@command(
    example="""
        siafs analyze reset
        siafs analyze reset --module exiftool
    """
)
@click.option(
    "--module", "modules", multiple=True, metavar="NAME", help="Only this module's or tool's results."
)
@database_option
def reset(modules: tuple[str, ...]) -> None:
    """Drop the results and their log files. The list and the tools stay."""
    recording.reset(chosen_results(), modules)
    say(f"Dropped the results{' of ' if modules else ''}{', '.join(modules)}. The list is kept.")


def _say_run(report: "RunReport", modules: dict[str, dict[str, int]]) -> None:
    if not report.files:
        say("Nothing left to analyse.")
        return
    others = {"with the same content as another": report.duplicates, "unreadable": report.unreadable}
    say(_sentence(f"Analysed {counted(report.analysed, 'file')}", others))
    for module, outcomes in modules.items():
        if troubles := [
            f"{n:,} {each}" for each, n in outcomes.items() if each not in (JobOutcome.OK, JobOutcome.SKIPPED)
        ]:
            say(f"  {module}: {', '.join(troubles)}")
    say("See the findings with `siafs analyze report`.")


def _warn_of_undone(results: Results) -> bool:
    files = listing.unreadable_files(results, _PROBLEMS_SHOWN)
    for path, problem in files:
        warn(f"{path}: {problem}. Run again once it can be read, or use `siafs analyze remove`.")
    modules = recording.unavailable_modules(results)
    for module, message in modules:
        warn(f"{module}: {message}. Put that right and run again, or remove the tool.")
    return bool(files or modules)


def _sentence(start: str, counts: dict[str, int]) -> str:
    return "; ".join([start, *(f"{count:,} {label}" for label, count in counts.items() if count)]) + "."
