"""siafs category"""

from collections.abc import Iterator

import click

from siafs.cli.common import group, json_option, open_repository
from siafs.cli.output import counted, print_json, say
from siafs.cli.refs import chosen_photos, query_option
from store.core.catalog.reads.categories import ROOT, category_at, category_path, photo_count, subcategories
from store.core.catalog.session import Session
from store.library import categories
from store.library.categories import ensure_category, parse_category, require_category


@group(example="siafs category add Travel/Italy 1234 1235\nsiafs category tree")
def category() -> None:
    """Edit categories, and put photos in them. Nothing here removes a photo from the archive."""


@category.command(example="siafs category add Travel/Italy --query 'date:2014-08 near:41.9,12.5,300'")
@click.argument("path")
@click.argument("refs", metavar="[REF]...", nargs=-1)
@query_option
@json_option
def add(path: str, refs: tuple[str, ...], query: str | None, as_json: bool) -> None:
    """Make a category with its parents, and put photos in it."""
    repo = open_repository()
    photo_ids = chosen_photos(repo, refs, query) if refs or query else []
    with repo.committing() as commit:
        category_id = ensure_category(commit, parse_category(path))
        added = sum(categories.classify(commit, photo_id, category_id) for photo_id in photo_ids)
        path = category_path(commit.session, category_id)
    _report(
        f"Put {counted(added, 'photo')} in {path}." if photo_ids else f"Made {path}.", path, as_json, added
    )


@category.command(example="siafs category move Italy Travel\nsiafs category move Travel/Italy /")
@click.argument("path")
@click.argument("parent")
@json_option
def move(path: str, parent: str, as_json: bool) -> None:
    """Put a category inside PARENT, which is made if need be; / is the top.

    As with mv, PARENT may also be the whole new path, if that ends in the category's name.
    """
    with open_repository().committing() as commit:
        moving = require_category(commit.session, path)
        parts = parse_category(parent) if parent.strip("/. ") else ()
        if parts[-1:] == (moving.name,) and category_at(commit.session, parts) is None:
            parts = parts[:-1]
        categories.move_category(commit, moving.id, ensure_category(commit, parts), moving.name)
        moved = category_path(commit.session, moving.id)
    _report(f"{path} is now {moved}.", moved, as_json)


@category.command(example="siafs category rename Travel/Itlay Italy")
@click.argument("path")
@click.argument("name")
@json_option
def rename(path: str, name: str, as_json: bool) -> None:
    """Give a category another name. A NAME with a slash is its whole new path."""
    with open_repository().committing() as commit:
        renaming = require_category(commit.session, path)
        *above, last = parse_category(name)
        parent_id = ensure_category(commit, above) if "/" in name else renaming.parent_id
        categories.move_category(commit, renaming.id, parent_id, last)
        renamed = category_path(commit.session, renaming.id)
    _report(f"{path} is now {renamed}.", renamed, as_json)


@category.command(example="siafs category merge Holidays Travel")
@click.argument("source")
@click.argument("target")
@json_option
def merge(source: str, target: str, as_json: bool) -> None:
    """Move the photos and subcategories of SOURCE into TARGET, and remove SOURCE."""
    with open_repository().committing() as commit:
        source_id, target_id = (require_category(commit.session, each).id for each in (source, target))
        categories.merge_category(commit, source_id, target_id)
    _report(f"Merged {source} into {target}.", target, as_json)


@category.command(example="siafs category remove Travel/Italy 1234\nsiafs category remove Drafts")
@click.argument("path")
@click.argument("refs", metavar="[REF]...", nargs=-1)
@query_option
@json_option
def remove(path: str, refs: tuple[str, ...], query: str | None, as_json: bool) -> None:
    """Take photos out of a category. Without photos, remove the category and those inside it."""
    repo = open_repository()
    photo_ids = chosen_photos(repo, refs, query) if refs or query is not None else []
    with repo.committing() as commit:
        category_id = require_category(commit.session, path).id
        taken = sum(categories.unclassify(commit, photo_id, category_id) for photo_id in photo_ids)
        if not photo_ids:
            categories.remove_category(commit, category_id)
    _report(
        f"Took {counted(taken, 'photo')} out of {path}." if photo_ids else f"Removed {path}.",
        path,
        as_json,
        taken,
    )


@category.command(example="siafs category tree Travel")
@click.argument("path", required=False)
@json_option
def tree(path: str | None, as_json: bool) -> None:
    """List the categories, each with the number of photos directly in it."""
    with open_repository().reading() as session:
        top = (
            [require_category(session, path).id]
            if path
            else [each.id for each in subcategories(session, ROOT)]
        )
        for category_id in (each for root in top for each in _downwards(session, root)):
            found, photos = category_path(session, category_id), photo_count(session, category_id)
            if as_json:
                print_json({"path": found, "photos": photos})
            else:
                say(f"{'  ' * found.count('/')}{found.rpartition('/')[2]} ({photos:,})")


def _downwards(session: Session, category_id: int) -> Iterator[int]:
    yield category_id
    for child in subcategories(session, category_id):
        yield from _downwards(session, child.id)


def _report(sentence: str, path: str, as_json: bool, photos: int = 0) -> None:
    if as_json:
        print_json({"path": path, "changed": photos})
    else:
        say(sentence)
