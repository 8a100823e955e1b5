"""siafs analyze report, list, show and export"""

from collections.abc import Mapping
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING

import click

from siafs.cli.analyze.database import chosen_results, database_option
from siafs.cli.common import command
from siafs.cli.output import counted, print_fields, print_json, progress_bar, say
from store.analysis.report.files import csv_chunks, file_details, list_files
from store.analysis.verdicts import describe_picture
from store.base import durable
from store.base.errors import ConflictError, NotFoundError
from store.base.text.sizes import format_size

if TYPE_CHECKING:
    from store.analysis.report.summary import Summary

_FILE = click.Path(dir_okay=False, path_type=Path)
_LONGEST_VALUE = 100


@command(
    example="""
        siafs analyze report
        siafs analyze report --html survey.html --csv survey.csv
    """
)
@click.option(
    "--html", type=_FILE, default="analysis-report.html", show_default=True, help="The page to write."
)
@click.option("--csv", type=_FILE, help="Also write a table with a row for each file.")
@database_option
def report(html: Path, csv: Path | None, as_json: bool) -> None:
    """Print a summary, and write a self-contained page with charts. Only the database is read."""
    from store.analysis.report.page import render_page
    from store.analysis.report.summary import summarise

    results = chosen_results()
    for target in filter(None, (html, csv)):
        if target.resolve() == results.path or html == csv:
            raise ConflictError(
                f"{target}: is named twice. Give the page, the table and the database a file each."
            )
        if not target.parent.is_dir():
            raise NotFoundError(f"{target.parent}: no such folder. Create it first.")
    summary = summarise(results)
    durable.write_atomically(html, [render_page(results, summary).encode()])
    if csv:
        durable.write_atomically(csv, csv_chunks(results))
    if as_json:
        print_json(summary.to_json() | {"html": html, "csv": csv})
    else:
        print_fields([*_labelled(summary), ("Page", str(html)), ("Table", csv and str(csv))])


@command("list", example="siafs analyze list --suspicious --json")
@click.option("--suspicious", is_flag=True, help="Only files with something held against them.")
@database_option
def list_results(suspicious: bool, as_json: bool) -> None:
    """List the files with their verdicts."""
    for file in list_files(chosen_results(), suspicious=suspicious):
        if as_json:
            print_json(file)
            continue
        kind = file["format"] or ("-" if file["reasons"] else "pending")
        say(f"{file['file']:>7}  {kind:<10} {file['verdict'] or '-':<16} {file['path'] or file['md5']}")
        for reason in file["reasons"]:
            say(f"{'':>11}{reason}")


@command(example="siafs analyze show /mnt/nas/scans/0001.tif")
@click.argument("file")
@database_option
def show(file: str, as_json: bool) -> None:
    """Show a file's findings, tags, metadata and tool output.

    FILE is its path, its MD5, or its number in `siafs analyze list`.
    """
    details = file_details(chosen_results(), file)
    if as_json:
        print_json(details)
        return
    notes = [finding["message"] for finding in details["findings"] if finding["verdict"] == "valid"]
    modules = [
        f"{each['module']}: {each['outcome']}"
        + (f", exit status {each['exit_status']}" if each["exit_status"] else "")
        for each in details["modules"]
    ]
    print_fields(
        [
            ("Path", details["path"]),
            ("MD5", details["md5"]),
            ("Format", details["format"]),
            ("Verdict", details["verdict"]),
            ("Picture", details["picture"] and describe_picture(details["picture"])),
            ("Reasons", details["reasons"]),
            ("Notes", notes),
            ("Modules", modules),
        ]
    )
    tags = [
        f"{tag['directory']} {tag['number']:>5} {tag['name'] or '':<26} {tag['type_name']:<9} {_short(tag['value'])}"
        for tag in details["tags"]
    ]
    _say_section("Tags", "\n".join(tags))
    _say_section(
        "Metadata", "\n".join(f"{each['key']:<37} {_short(each['value'])}" for each in details["metadata"])
    )
    for output in details["outputs"]:
        _say_section(f"{output['tool']} ({output['stream']})", output["text"].rstrip())


@command(example="siafs analyze export --anonymous for-the-lab.db")
@click.argument("file", type=_FILE)
@click.option("--anonymous", is_flag=True, help="Leave out names, descriptions and thumbnails.")
@click.option("--no-tool-output", is_flag=True, help="Keep only the exit status of external tools.")
@database_option
def export(file: Path, anonymous: bool, no_tool_output: bool) -> None:
    """Write a copy of the database to hand on, with the log files folded in."""
    from store.analysis.export import export_results

    results = chosen_results()
    with progress_bar("Exporting") as bar:
        export_results(
            results, file, anonymous=anonymous, tool_output=not no_tool_output, progress=bar.update
        )
    say(f"Wrote {file}{', without names' if anonymous else ''}.")


def _labelled(summary: "Summary") -> list[tuple[str, object]]:
    duplicates = summary.duplicates
    pictures = {describe_picture(state): files for state, files in summary.pictures.items()}
    return [
        ("Files", f"{summary.files:,} ({format_size(summary.bytes)})"),
        ("Pending", f"{summary.pending:,}; continue with `siafs analyze run`" if summary.pending else None),
        ("Unreadable", summary.unreadable or None),
        ("Duplicates", f"{duplicates['files']:,} ({format_size(duplicates['bytes'])})"),
        ("Formats", _tally(summary.formats)),
        ("Compression", _tally(summary.compression)),
        ("Bit depth", _tally({f"{bits}-bit": files for bits, files in summary.bit_depths.items()})),
        ("Verdicts", _tally(summary.verdicts)),
        ("Pictures", _tally(pictures)),
        ("Wrong extension", summary.wrong_extensions),
        (
            "Suspicious",
            counted(summary.suspicious, "file")
            + ("; see `siafs analyze list --suspicious`" if summary.suspicious else ""),
        ),
    ]


def _tally(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{label}: {files:,}" for label, files in counts.items())


def _short(value: str | None) -> str:
    line = " ".join((value or "").split())
    return line if len(line) <= _LONGEST_VALUE else f"{line[:_LONGEST_VALUE]}…"


def _say_section(title: str, text: str) -> None:
    if text:
        say(f"\n{title}\n{indent(text, '  ')}")
