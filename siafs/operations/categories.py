"""Categories, each named by a path such as Travel/Italy."""

from collections.abc import Iterator, Sequence

from siafs.operations.commits import check_in_staged, in_one_commit
from store.core.catalog.reads.categories import ROOT, category_at, category_path, photo_count, subcategories
from store.core.commit import Commit
from store.core.repository import Repository
from store.library import categories
from store.library.categories import ensure_category, parse_category, require_category
from views.staging.model import Area


@in_one_commit
def add_to_category(commit: Commit, path: str, photo_ids: Sequence[int]) -> tuple[str, int]:
    """Makes it if need be. Returns its path as it is spelt, and how many photos were added."""
    category_id = ensure_category(commit, parse_category(path))
    added = sum(categories.classify_by_owner(commit, photo_id, category_id) for photo_id in photo_ids)
    return category_path(commit.session, category_id), added


@in_one_commit
def move_category(commit: Commit, path: str, parent: str) -> str:
    """As with mv, `parent` may also be the whole new path. Returns that path."""
    moving = require_category(commit.session, path)
    parts = parse_category(parent) if parent.strip("/. ") else ()
    if parts[-1:] == (moving.name,) and category_at(commit.session, parts) is None:
        parts = parts[:-1]
    categories.move_category(commit, moving.id, ensure_category(commit, parts), moving.name)
    return category_path(commit.session, moving.id)


@in_one_commit
def rename_category(commit: Commit, path: str, name: str) -> str:
    """A name with a slash is the whole new path. Returns that path."""
    renaming = require_category(commit.session, path)
    *above, last = parse_category(name)
    parent_id = ensure_category(commit, above) if "/" in name else renaming.parent_id
    categories.move_category(commit, renaming.id, parent_id, last)
    return category_path(commit.session, renaming.id)


def merge_categories(repo: Repository, source: str, target: str) -> None:
    check_in_staged(repo, Area.CATEGORIES)
    with repo.committing() as commit:
        source_id, target_id = (require_category(commit.session, each).id for each in (source, target))
        categories.merge_category(commit, source_id, target_id)


def remove_from_category(repo: Repository, path: str, photo_ids: Sequence[int] | None) -> int:
    """With None for the photos, the category itself goes. Returns how many of the photos were in it."""
    check_in_staged(repo, Area.CATEGORIES)
    with repo.committing() as commit:
        category_id = require_category(commit.session, path).id
        if photo_ids is None:
            categories.remove_category(commit, category_id)
        return sum(categories.unclassify(commit, photo_id, category_id) for photo_id in photo_ids or ())


def category_tree(repo: Repository, path: str | None = None) -> Iterator[tuple[str, int]]:
    """Each path from the top down, with the number of photos directly in it."""
    with repo.reading() as session:
        waiting = [require_category(session, path)] if path else subcategories(session, ROOT)[::-1]
        while waiting:
            category_id = waiting.pop().id
            yield category_path(session, category_id), photo_count(session, category_id)
            waiting += reversed(subcategories(session, category_id))
