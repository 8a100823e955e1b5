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
from siafs.operations.correcting import count_organised, publish_photos, trash_deleted, trash_photos
from store.core.catalog.reads.photos import Version

_TRASHED = "moved to the trash; `siafs trash --restore` undoes it"


@command(
    example="siafs trash by-date/2014/2014_08_12/DSC_1234.jpg\nsiafs trash --restore 1234\nsiafs trash --deleted"
)
@click.argument("refs", metavar="REF...", nargs=-1)
@query_option
@click.option("--restore", is_flag=True, help="Bring the photos back.")
@click.option("--list", "listing", is_flag=True, help="List what is in the trash.")
@click.option("--deleted", is_flag=True, help="Trash the photos whose working copies were all deleted.")
@click.option("--dry-run", is_flag=True, help="With --deleted: only list them.")
def trash(
    refs: tuple[str, ...],
    query: str | None,
    restore: bool,
    listing: bool,
    deleted: bool,
    dry_run: bool,
    as_json: bool,
) -> None:
    """Take photos out of the by-* views and unmanaged/. They stay in the archive, and in versions/."""
    if deleted and (refs or query or restore or listing):
        raise click.UsageError(
            "--deleted chooses the photos itself; give no REF, --query, --restore or --list"
        )
    if dry_run and not deleted:
        raise click.UsageError("--dry-run goes with --deleted; `siafs find` shows what a query matches")
    repo = open_repository()
    if deleted:
        files = trash_deleted(repo, dry_run=dry_run)
        _print_deleted(files, dry_run, as_json)
        if organised := count_organised(repo, {file.photo_id for file in files}):
            # A move that was made as a copy and a delete cannot be told from culling.
            warn(f"this includes {counted(organised, 'photo')} in a category or a document")
        return
    if listing:
        print_files(repo, "is:trashed", as_json)
        return
    require_choice(refs, query)
    changed = trash_photos(repo, refs, query, restore=restore)
    what = "restored" if restore else _TRASHED
    print_result(as_json, {"changed": changed}, f"{counted(changed, 'photo')} {what}.")


def _print_deleted(files: list[Version], dry_run: bool, as_json: bool) -> None:
    photos = len({file.photo_id for file in files})
    listed = [{"seq": file.seq, "photo": file.photo_id, "path": file.path} for file in files]
    summary = f"{counted(photos, 'photo')} {'would be moved to the trash' if dry_run else _TRASHED}."
    lines = [*(f"{file.seq:>7}  {file.path}" for file in files), summary]
    print_result(as_json, {"changed": photos, "dry_run": dry_run, "files": listed}, "\n".join(lines))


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
