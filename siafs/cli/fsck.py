"""siafs fsck"""

import json
from pathlib import Path

import click

from siafs.cli.common import chosen_archive, command, open_repository, query_argument
from siafs.cli.output import StepBars, counted, say
from siafs.operations.checking import check_archive
from store.base.errors import InvalidInputError
from store.base.text.sizes import format_size
from store.safety.fsck.findings import Finding
from store.safety.fsck.options import Depth, Options, parse_duration
from store.safety.fsck.report import Report

_FINDINGS_LISTED = 50


def _duration(_context: click.Context, _parameter: click.Parameter, value: str | None) -> float | None:
    try:
        return None if value is None else parse_duration(value)
    except InvalidInputError as error:
        raise click.BadParameter(str(error)) from error


@command(
    example="""
        siafs fsck
        siafs fsck --repair
        siafs fsck --budget 30m
        siafs fsck date:2014 --list damaged.txt
    """
)
@query_argument
@click.option("--repair", is_flag=True, help="Heal what can be healed. Bad files go to quarantine/.")
@click.option(
    "--deep", is_flag=True, help="Check all four digests, and replay the journal against the catalog."
)
@click.option("--quick", is_flag=True, help="Check only presence, size and modification time.")
@click.option("--cached", is_flag=True, help="Let the system's cache answer for the disk.")
@click.option(
    "--budget",
    metavar="TIME",
    callback=_duration,
    help="Read objects for this long, such as 30m, starting with those verified longest ago.",
)
@click.option(
    "--list",
    "listing",
    metavar="FILE",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    help="Write the affected paths to FILE, one a line.",
)
@click.option(
    "--volume",
    "volumes",
    metavar="DIR",
    multiple=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Repair from the offline volumes in DIR too.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Read the objects on this Dask cluster.")
def fsck(
    query: tuple[str, ...],
    repair: bool,
    deep: bool,
    quick: bool,
    cached: bool,
    budget: float | None,
    listing: Path | None,
    volumes: tuple[Path, ...],
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Verify the archive and its mirrors, or only the files that match QUERY.

    Without --repair no archived data changes. The exit status is the sum of: 1 damage was repaired,
    4 damage is left, 8 something could not be checked.
    """
    if quick and (deep or budget is not None):
        raise click.UsageError("--quick reads no object, so it goes with neither --deep nor --budget.")
    if listing and not listing.absolute().parent.is_dir():
        raise click.BadParameter(f"there is no folder {listing.parent}", param_hint="--list")
    depth: Depth = "quick" if quick else "deep" if deep else "normal"
    options = Options(repair, depth, cached, budget, scheduler=scheduler, volumes=volumes)
    with StepBars() as bars:
        report = check_archive(
            chosen_archive(), lambda: open_repository(catch_up=False), options, bars.move, query
        )
    if as_json:
        _print_json(report)
    else:
        _print_report(report)
    if listing:
        listing.write_text(
            "".join(f"{path}\n" for path in report.affected_paths()), "utf-8", "surrogateescape"
        )
    raise click.exceptions.Exit(report.exit_status)


def _print_json(report: Report) -> None:
    """A finding at a time, as there may be a million."""
    print('{"findings": [', end="")
    for index, finding in enumerate(report.findings):
        print(", " * bool(index) + json.dumps(finding.to_json()), end="")
    print("], " + json.dumps(report.overview())[1:])


def _print_report(report: Report) -> None:
    # What is not about one object comes first, so that a thousand missing files cannot hide it.
    ordered = sorted(report.findings, key=lambda each: (each.repaired, each.sha256 is not None))
    for finding in ordered[:_FINDINGS_LISTED]:
        say(_line(finding))
    if len(ordered) > _FINDINGS_LISTED:
        say(f"and {len(ordered) - _FINDINGS_LISTED:,} more; --json gives all, and --list FILE their paths")
    if ordered:
        say()
    for each in report.summary:
        files = counted(each.total, "file")
        share = f"all {files}" if each.files == each.total > 1 else f"{each.files:,} of {files}"
        trouble = each.code.removeprefix("object-").replace("too-few-copies", "with too few copies")
        say(
            f"{each.period}: {share} {trouble}{'' if each.store == 'archive' else f' in mirror {each.store}'}"
        )
    for store in report.stores:
        tally = f"{store.good:,} of {counted(store.objects, 'object')} good ({format_size(store.bytes)})"
        say(f"{store.name}: {tally if store.checked else 'not checked'}")
    if not report.complete:
        say(f"The time ran out before all {report.objects:,} were read. The next run with --budget goes on.")
    say(_conclusion(report))
    for line in report.advice():
        say(line)


def _line(finding: Finding) -> str:
    subject = next(iter(finding.paths), finding.sha256)
    parts = [f"{finding.store}: {finding.code}", subject, finding.detail]
    line = ": ".join(filter(None, parts))
    if finding.repaired:
        return line if "; repaired " in line else f"{line}; repaired"
    if finding.good_copies is not None and finding.code.startswith("object-"):
        line += f"; {counted(finding.good_copies, 'good copy', 'good copies')} in reach"
    return line + (f"; on volume {', '.join(finding.volumes)}" if finding.volumes else "")


def _conclusion(report: Report) -> str:
    if not report.findings:
        return "No damage found."
    repaired = sum(each.repaired for each in report.findings)
    left = len(report.findings) - repaired
    return f"{counted(len(report.findings), 'finding')}: {repaired:,} repaired, {left:,} left."
