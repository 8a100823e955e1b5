"""siafs instance"""

from pathlib import Path

import click

from siafs.cli.common import group, open_repository
from siafs.cli.output import print_result
from siafs.operations.correcting import add_instance
from siafs.operations.describing import set_instance_type
from siafs.operations.refs import resolve_ref
from store.core.repository import Repository
from store.library.instances import instances_of_photo


@group(example="siafs instance add 12 face.tif --type detail")
def instance() -> None:
    """Keep further pictures of one photo, such as a detail or a rescan."""


@instance.command(example="siafs instance add 12 face.tif --type detail")
@click.argument("ref")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--type", "type_name", metavar="TYPE", required=True, help="Any word: detail, rescan, …")
def add(ref: str, file: Path, type_name: str, as_json: bool) -> None:
    """Archive FILE as a further instance of the photo REF, whose date and description it shares."""
    repo = open_repository()
    added = add_instance(repo, resolve_ref(repo, ref).photo_id, file, type_name)
    _print(repo, added.photo_id, as_json, only=added.name)


@instance.command("set", example="siafs instance set 13 rescan")
@click.argument("ref")
@click.argument("type_name", metavar="TYPE")
def set_type(ref: str, type_name: str, as_json: bool) -> None:
    """Change the type of a file. `original` makes it an ordinary file of its photo."""
    repo = open_repository()
    file = resolve_ref(repo, ref)
    set_instance_type(repo, file.file_id, type_name)
    _print(repo, file.photo_id, as_json, only=file.name)


@instance.command("list", example="siafs instance list 12")
@click.argument("ref")
def list_instances(ref: str, as_json: bool) -> None:
    """List a photo's instances, each with its type and format."""
    repo = open_repository()
    _print(repo, resolve_ref(repo, ref).photo_id, as_json)


def _print(repo: Repository, photo_id: int, as_json: bool, only: str | None = None) -> None:
    with repo.reading() as session:
        rows = [row for row in instances_of_photo(session, photo_id) if only in (None, row["name"])]
    for row in rows:
        pixels = f"{row['width']}×{row['height']}" if row["width"] else ""
        line = f"{row['seq']:>6}  {row['type']:<10}  {row['format'] or '':<12}  {pixels:<11}  {row['path']}"
        print_result(as_json, row, line)
