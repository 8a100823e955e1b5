"""siafs category"""

import click

from siafs.cli.common import chosen_photos, group, open_repository, query_option, refs_argument
from siafs.cli.output import counted, print_result
from siafs.operations import categories


@group(example="siafs category add Travel/Italy 1234 1235\nsiafs category tree")
def category() -> None:
    """Edit categories, and put photos in them. Nothing here removes a photo from the archive."""


@category.command(example="siafs category add Travel/Italy --query 'date:2014-08 near:41.9,12.5,300'")
@click.argument("path")
@refs_argument
@query_option
def add(path: str, refs: tuple[str, ...], query: str | None, as_json: bool) -> None:
    """Make a category with its parents, and put photos in it."""
    repo = open_repository()
    photo_ids = chosen_photos(repo, refs, query) if refs or query else []
    path, added = categories.add_to_category(repo, path, photo_ids)
    sentence = f"Put {counted(added, 'photo')} in {path}." if photo_ids else f"Made {path}."
    print_result(as_json, {"path": path, "changed": added}, sentence)


@category.command(example="siafs category move Italy Travel\nsiafs category move Travel/Italy /")
@click.argument("path")
@click.argument("parent")
def move(path: str, parent: str, as_json: bool) -> None:
    """Put a category inside PARENT, which is made if need be; / is the top.

    As with mv, PARENT may also be the whole new path, if that ends in the category's name.
    """
    moved = categories.move_category(open_repository(), path, parent)
    print_result(as_json, {"path": moved, "changed": 0}, f"{path} is now {moved}.")


@category.command(example="siafs category rename Travel/Itlay Italy")
@click.argument("path")
@click.argument("name")
def rename(path: str, name: str, as_json: bool) -> None:
    """Give a category another name. A NAME with a slash is its whole new path."""
    renamed = categories.rename_category(open_repository(), path, name)
    print_result(as_json, {"path": renamed, "changed": 0}, f"{path} is now {renamed}.")


@category.command(example="siafs category merge Holidays Travel")
@click.argument("source")
@click.argument("target")
def merge(source: str, target: str, as_json: bool) -> None:
    """Move the photos and subcategories of SOURCE into TARGET, and remove SOURCE."""
    categories.merge_categories(open_repository(), source, target)
    print_result(as_json, {"path": target, "changed": 0}, f"Merged {source} into {target}.")


@category.command(example="siafs category remove Travel/Italy 1234\nsiafs category remove Drafts")
@click.argument("path")
@refs_argument
@query_option
def remove(path: str, refs: tuple[str, ...], query: str | None, as_json: bool) -> None:
    """Take photos out of a category. Without photos, remove the category and those inside it."""
    repo = open_repository()
    photo_ids = chosen_photos(repo, refs, query) if refs or query is not None else None
    taken = categories.remove_from_category(repo, path, photo_ids)
    sentence = f"Took {counted(taken, 'photo')} out of {path}." if photo_ids else f"Removed {path}."
    print_result(as_json, {"path": path, "changed": taken}, sentence)


@category.command(example="siafs category tree Travel")
@click.argument("path", required=False)
def tree(path: str | None, as_json: bool) -> None:
    """List the categories, each with the number of photos directly in it."""
    for found, photos in categories.category_tree(open_repository(), path):
        line = f"{'  ' * found.count('/')}{found.rpartition('/')[2]} ({photos:,})"
        print_result(as_json, {"path": found, "photos": photos}, line)
