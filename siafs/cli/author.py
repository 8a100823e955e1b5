"""siafs author"""

import click

from siafs.cli.common import chosen_photos, group, open_repository, query_option, refs_argument
from siafs.cli.output import counted, print_result
from siafs.operations.describing import add_author, remove_author, rename_person
from siafs.operations.refs import resolve_ref
from store.core.catalog.reads.descriptions import authors_of_photo
from store.library.authors import DEFAULT_ROLE, people


@group(example='siafs author add 12 "I. V. Groman" --role photographer')
def author() -> None:
    """Name the people behind a photo, each with a role, in order."""


@author.command(
    example="""
        siafs author add 12 "I. V. Groman"
        siafs author add --query category:Belgrade "City museum" --role scanner
    """
)
@refs_argument
@click.argument("name")
@click.option("--role", default=DEFAULT_ROLE, show_default=True, help="Any word: scanner, model, …")
@click.option("--position", type=click.IntRange(1), metavar="N", help="Put or move the person to this place.")
@query_option
def add(
    refs: tuple[str, ...], name: str, role: str, position: int | None, query: str | None, as_json: bool
) -> None:
    """Add a person to photos, or move one up or down the list."""
    repo = open_repository()
    _report(add_author(repo, chosen_photos(repo, refs, query), name, role, position), as_json)


@author.command(example='siafs author remove 12 "City museum" --role scanner')
@refs_argument
@click.argument("name")
@click.option("--role", help="Only in this role.")
@query_option
def remove(refs: tuple[str, ...], name: str, role: str | None, query: str | None, as_json: bool) -> None:
    """Take a person off photos."""
    repo = open_repository()
    _report(remove_author(repo, chosen_photos(repo, refs, query), name, role), as_json)


@author.command(example='siafs author rename Groman "I. V. Groman"')
@click.argument("old")
@click.argument("new")
def rename(old: str, new: str, as_json: bool) -> None:
    """Correct a name in every photo."""
    _report(rename_person(open_repository(), old, new), as_json)


@author.command("list", example="siafs author list 12")
@click.argument("ref", required=False)
def list_authors(ref: str | None, as_json: bool) -> None:
    """List the people of one photo in order, or of the whole archive."""
    repo = open_repository()
    photo_id = None if ref is None else resolve_ref(repo, ref).photo_id
    with repo.reading() as session:
        if photo_id is None:
            for row in people(session):
                print_result(
                    as_json, row, f"{row['person']} ({row['role']}): {counted(row['photos'], 'photo')}"
                )
            return
        for position, each in enumerate(authors_of_photo(session, photo_id), 1):
            print_result(
                as_json, {"position": position, **each._asdict()}, f"{position}. {each.person} ({each.role})"
            )


def _report(changed: int, as_json: bool) -> None:
    print_result(as_json, {"changed": changed}, f"Changed {counted(changed, 'photo')}.")
