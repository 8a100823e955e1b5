"""siafs revert, refresh and redate"""

import click

from siafs.cli.common import chosen_photos, command, open_repository, query_option
from siafs.cli.dates import date_argument
from siafs.cli.output import counted, print_result
from siafs.operations.correcting import redate_photos, refresh_copies, revert_file
from store.base.errors import InvalidInputError
from store.base.text.shifts import parse_shift
from store.core.catalog.reads.photos import version_by_seq
from store.core.repository import Repository
from store.library.summaries import version_summary

_FIRST_PHOTOGRAPHS = 1800


@command(example="siafs revert unmanaged/2014/2014_08_12/DSC_1234.jpg 1")
@click.argument("ref")
@click.argument("version")
def revert(ref: str, version: str, as_json: bool) -> None:
    """Check an earlier version in again as the newest. No version is removed.

    VERSION is its number in `siafs log` and in versions/: 1 is the original.
    """
    number = version.lower().removeprefix("v")
    if not number.isdecimal():
        raise click.UsageError(f"VERSION is a number such as 1, not {version!r}")
    newest = revert_file(open_repository(), ref, int(number))
    sentence = f"{newest.path} now has the bytes of version {int(number)}, as version {newest.number}."
    print_result(as_json, version_summary(newest), sentence)


@command(example="siafs refresh unmanaged/2014")
@click.argument("paths", metavar="[PATH]...", nargs=-1)
def refresh(paths: tuple[str, ...], as_json: bool) -> None:
    """Bring back working copies that were deleted from unmanaged/, or left cut off.

    PATH is a file or folder in the mount, or a REF. Without one, all of them come back.
    """
    refreshed = refresh_copies(open_repository(), paths)
    total = f"Refreshed {counted(len(refreshed), 'working copy', 'working copies')}."
    print_result(as_json, {"refreshed": refreshed}, "\n".join([*refreshed, total]))


@command(
    example="""
        siafs redate 1234 1235 1987-06-14
        siafs redate --query 'camera:"Nikon D70" date:2014-08' --shift -9h30m
    """
)
@click.argument("words", metavar="REF... DATE", nargs=-1)
@click.option("--shift", metavar="SHIFT", help="In place of DATE, move by this much: +1y, -2d, -9h30m.")
@click.option("--to", metavar="DATE", help="DATE as an option, for a year that could be a sequence number.")
@query_option
def redate(
    words: tuple[str, ...], shift: str | None, to: str | None, query: str | None, as_json: bool
) -> None:
    """Correct the date of photos: to a year, month, day or moment, or by a shift. The files are not changed."""
    if to and shift:
        raise click.UsageError("give only one of --to and --shift")
    words = (*words, to) if to else words
    if shift is None and len(words) < (1 if query else 2):
        raise click.UsageError("give REF... and then DATE, or --shift")
    if shift is None and words[-1][:1] in ("+", "-", "!"):
        words, shift = words[:-1], words[-1].replace("!", "-")
    try:
        change = date_argument(words[-1]) if shift is None else parse_shift(shift)
    except InvalidInputError as error:
        raise click.UsageError(str(error)) from error
    repo = open_repository()
    if shift is None and not to and len(words) > 1:
        _require_no_ref(repo, words[-1])
    moved = redate_photos(repo, chosen_photos(repo, words[:-1] if shift is None else words, query), change)
    for file in moved:
        facts = {"seq": file.seq, "photo": file.photo_id, "path": file.path, "date": file.day}
        print_result(as_json, facts, f"{file.seq:>7}  {file.path}")


def _require_no_ref(repo: Repository, year: str) -> None:
    """`redate 1234 1235`, with the date forgotten, must not file a photo under the year 1235."""
    if len(year) == 4 and year.isdecimal():
        with repo.reading() as session:
            if int(year) < _FIRST_PHOTOGRAPHS or version_by_seq(session, int(year)):
                raise click.UsageError(
                    f"{year} may be a sequence number; add a DATE, or write --to {year} for that year"
                )
