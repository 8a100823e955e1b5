"""siafs trash and publish"""

import click

from siafs.cli.common import (
    command,
    open_repository,
    query_option,
    require_choice,
)
from siafs.cli.find import print_files
from siafs.cli.output import counted, print_result, warn
from siafs.operations.correcting import publish_photos, trash_photos


@command(example="siafs trash by-date/2014/2014_08_12/DSC_1234.jpg\nsiafs trash --restore 1234")
@click.argument("refs", metavar="REF...", nargs=-1)
@query_option
@click.option("--restore", is_flag=True, help="Bring the photos back.")
@click.option("--list", "listing", is_flag=True, help="List what is in the trash.")
def trash(refs: tuple[str, ...], query: str | None, restore: bool, listing: bool, as_json: bool) -> None:
    """Take photos out of the by-* views and unmanaged/. They stay in the archive, and in versions/."""
    repo = open_repository()
    if listing:
        print_files(repo, "is:trashed", as_json)
        return
    require_choice(refs, query)
    changed = trash_photos(repo, refs, query, restore=restore)
    what = "restored" if restore else "moved to the trash; `siafs trash --restore` undoes it"
    print_result(as_json, {"changed": changed}, f"{counted(changed, 'photo')} {what}.")


@command(example="siafs publish --query category:Travel\nsiafs publish 1234 --withdraw")
@click.argument("refs", metavar="REF...", nargs=-1)
@query_option
@click.option(
    "--originals", is_flag=True, help="Give visitors the original files too, with any GPS position."
)
@click.option("--withdraw", is_flag=True, help="Make the photos private again.")
@click.option("--list", "listing", is_flag=True, help="List what is published.")
def publish(
    refs: tuple[str, ...], query: str | None, originals: bool, withdraw: bool, listing: bool, as_json: bool
) -> None:
    """Mark photos for the visitors of `siafs serve --public`, who see renditions and descriptions."""
    if originals and withdraw:
        raise click.UsageError("to withdraw only the originals, publish again without --originals")
    repo = open_repository()
    if listing:
        print_files(repo, "is:published", as_json)
        return
    require_choice(refs, query)
    changed, locked = publish_photos(repo, refs, query, published=not withdraw, originals=originals)
    if locked:
        warn(f"{counted(locked, 'photo')} from a locked folder left out; only a REF publishes such a photo")
    what = "withdrawn" if withdraw else "published"
    print_result(as_json, {"changed": changed}, f"{counted(changed, 'photo')} {what}.")
