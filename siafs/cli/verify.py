"""siafs verify"""

import sys

import click

from siafs.cli.common import command, open_repository
from siafs.cli.output import counted, print_json, progress_bar, say
from siafs.operations.verifying import VerifyReport, verify_paths
from store.base.text.sizes import format_size
from store.safety.verdict import LEAST_DISKS
from store.safety.verify.walking import Shortfall


@command(example="siafs verify /media/card\nsiafs verify --copies 3 ~/Pictures/2019")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(readable=False))
@click.option(
    "--copies",
    metavar="N",
    type=click.IntRange(min=1),
    default=LEAST_DISKS,
    help="How many separate disks must hold each file, the archive's included. Default: 2.",
)
def verify(paths: tuple[str, ...], copies: int, as_json: bool) -> None:
    """Say whether a card or folder may be wiped.

    Exits 0 only if every file there reads back sound from the archive, and from a mirror on another disk
    whose journal is whole. Names each file that falls short. Imports, sends and repairs nothing.
    """
    repo = open_repository()
    advice: dict[str, int] = {}

    def name(short: Shortfall) -> None:
        say(f"{short.path}: {short.reason}".replace("\n", "\\n"))
        advice[short.advice] = advice.get(short.advice, 0) + 1

    with progress_bar("Verifying", in_bytes=True) as bar:
        progress = bar.update if sys.stderr.isatty() else None
        report = verify_paths(repo, paths, copies, progress, None if as_json else name)
    if as_json:
        print_json(report.to_json())
    else:
        say(_answer(report))
        for line, count in advice.items():
            say(f"  For {count:,}: {line}" if len(advice) > 1 else line)
    if not report.ok:
        raise click.exceptions.Exit(1)


def _answer(report: VerifyReport) -> str:
    if not report.ok:
        return f"Do not wipe: {report.short:,} fell short, {report.verified:,} verified."
    files = f"{counted(report.verified, 'file')} ({format_size(report.bytes_verified)})"
    if report.copies == 1:
        return f"{files} read back sound from the archive. No mirror was checked."
    return f"Safe to wipe: {files} read back sound from {report.copies} separate disks."
