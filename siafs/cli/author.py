"""siafs author"""

import click

from siafs.cli.common import group, json_option, open_repository
from siafs.cli.output import counted, print_json, say
from siafs.cli.refs import chosen_photos, query_option, resolve_ref
from store.base.errors import NotFoundError
from store.core.catalog.reads.descriptions import authors_of_photo
from store.library.authors import DEFAULT_ROLE, add_author, people, remove_author, rename_person

_refs_argument = click.argument("refs", metavar="[REF]...", nargs=-1)


@group(example='siafs author add 12 "I. V. Groman" --role photographer')
def author() -> None:
    """Name the people behind a photo, each with a role, in order."""


@author.command(
    example="""
        siafs author add 12 "I. V. Groman"
        siafs author add --query category:Belgrade "City museum" --role scanner
    """
)
@_refs_argument
@click.argument("name")
@click.option("--role", default=DEFAULT_ROLE, show_default=True, help="Any word: scanner, model, …")
@click.option("--position", type=click.IntRange(1), metavar="N", help="Put or move the person to this place.")
@query_option
@json_option
def add(
    refs: tuple[str, ...], name: str, role: str, position: int | None, query: str | None, as_json: bool
) -> None:
    """Add a person to photos, or move one up or down the list."""
    repo = open_repository()
    photo_ids = chosen_photos(repo, refs, query)
    with repo.committing() as commit:
        changed = sum(add_author(commit, photo_id, name, role, position) for photo_id in photo_ids)
    _report(changed, as_json)


@author.command(example='siafs author remove 12 "City museum" --role scanner')
@_refs_argument
@click.argument("name")
@click.option("--role", help="Only in this role.")
@query_option
@json_option
def remove(refs: tuple[str, ...], name: str, role: str | None, query: str | None, as_json: bool) -> None:
    """Take a person off photos."""
    repo = open_repository()
    photo_ids = chosen_photos(repo, refs, query)
    with repo.committing() as commit:
        changed = sum(remove_author(commit, photo_id, name, role) for photo_id in photo_ids)
    if not changed:
        as_role = f" as {role}" if role else ""
        raise NotFoundError(f"{name} is not named there{as_role}; `siafs author list REF` shows who is")
    _report(changed, as_json)


@author.command(example='siafs author rename Groman "I. V. Groman"')
@click.argument("old")
@click.argument("new")
@json_option
def rename(old: str, new: str, as_json: bool) -> None:
    """Correct a name in every photo."""
    with open_repository().committing() as commit:
        changed = rename_person(commit, old, new)
    _report(changed, as_json)


@author.command("list", example="siafs author list 12")
@click.argument("ref", required=False)
@json_option
def list_authors(ref: str | None, as_json: bool) -> None:
    """List the people of one photo in order, or of the whole archive."""
    repo = open_repository()
    photo_id = None if ref is None else resolve_ref(repo, ref).photo_id
    with repo.reading() as session:
        if photo_id is None:
            rows = list(people(session))
        else:
            authors = authors_of_photo(session, photo_id)
            rows = [{"position": position, **each._asdict()} for position, each in enumerate(authors, 1)]
    for row in rows:
        if as_json:
            print_json(row)
        elif photo_id is None:
            say(f"{row['person']} ({row['role']}): {counted(row['photos'], 'photo')}")
        else:
            say(f"{row['position']}. {row['person']} ({row['role']})")


def _report(changed: int, as_json: bool) -> None:
    if as_json:
        print_json({"changed": changed})
    else:
        say(f"Changed {counted(changed, 'photo')}.")
