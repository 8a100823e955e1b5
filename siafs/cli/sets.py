"""siafs join and split"""

from collections.abc import Iterable

import click

from siafs.cli.common import command, open_repository
from siafs.cli.output import print_result
from siafs.operations.sets import join_photos, split_photo
from store.core.catalog.reads.photos import Version


@command(example="siafs join 1234 1240")
@click.argument("refs", metavar="REF...", nargs=-1, required=True)
def join(refs: tuple[str, ...], as_json: bool) -> None:
    """Make one photo of several. The first keeps its date and description, and the others fill its gaps."""
    _print_files(join_photos(open_repository(), refs), as_json)


@command(example="siafs split by-date/2014/2014_08_12/DSC_1234.mov")
@click.argument("ref")
def split(ref: str, as_json: bool) -> None:
    """Take a file out of its photo, as a photo of its own. It keeps its versions and sequence numbers."""
    _print_files(split_photo(open_repository(), ref), as_json)


def _print_files(files: Iterable[Version], as_json: bool) -> None:
    for file in files:
        facts = {"seq": file.seq, "photo": file.photo_id, "path": file.path, "date": file.day}
        print_result(as_json, facts, f"{file.seq:>7}  {file.path}  (photo {file.photo_id})")
