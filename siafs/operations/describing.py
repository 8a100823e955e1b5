"""Titles, attributes, authors and instance types, and saved searches."""

from collections.abc import Mapping, Sequence
from typing import Any

from siafs.operations.commits import check_in_staged, for_each_photo, in_one_commit
from siafs.operations.refs import find_chosen, resolve_ref
from store.base.errors import NotFoundError
from store.core.repository import Repository
from store.library import authors, bulk_edit, instances
from store.library.attributes import set_attribute_value
from store.library.categories import set_categories
from store.library.descriptions import describe
from store.library.edits import Edit, apply_edits
from store.library.label_edits import relabel
from store.library.labels import note_choice
from store.library.search import saved
from store.library.search.queries import find_files
from views.staging.model import Area

add_author = for_each_photo(authors.add_author)
rename_person = in_one_commit(authors.rename_person)
set_instance_type = in_one_commit(instances.set_instance_type)
edit_from_csv = bulk_edit.edit_from_csv
save_search = in_one_commit(saved.save_search)
remove_search = in_one_commit(saved.remove_search)


def describe_photo(
    repo: Repository,
    photo_id: int,
    title: str | None = None,
    description: str | None = None,
    attributes: Mapping[str, Any] | None = None,
    categories: Sequence[str] | None = None,
    *,
    people: Sequence[str] | None = None,
    favourite: bool | None = None,
    rating: int | None = None,
) -> None:
    """None leaves a value as it is. `categories` and `people` replace those that the photo has."""
    texts = {"title": title, "description": description}
    labels = {
        "people": [people] if isinstance(people, str) else people,
        "favourite": favourite,
        "rating": rating,
    }
    if categories is not None:
        check_in_staged(repo, Area.UNMANAGED, Area.CATEGORIES)
    with repo.committing() as commit:
        describe(commit, photo_id, title, description)
        note_choice(commit, photo_id, *(name for name, text in texts.items() if text is not None))
        relabel(commit, photo_id, {name: each for name, each in labels.items() if each is not None})
        for name, value in (attributes or {}).items():
            set_attribute_value(commit, photo_id, name, value)
        if categories is not None:
            set_categories(commit, photo_id, categories)


def edit_photos(
    repo: Repository, refs: Sequence[str], query: str | None, edits: Sequence[Edit], *, on_files: bool = False
) -> bulk_edit.BulkReport:
    targets: list[tuple[int, int | None]] = [(photo_id, None) for photo_id in find_chosen(repo, refs, query)]
    if on_files:
        files = [*(resolve_ref(repo, ref) for ref in refs), *(find_files(repo, query) if query else ())]
        targets = list(dict.fromkeys((file.photo_id, file.file_id) for file in files))
    with repo.committing() as commit:
        changed = sum(apply_edits(commit, photo_id, edits, file_id) for photo_id, file_id in targets)
    return bulk_edit.BulkReport(len(targets), changed)


def remove_author(repo: Repository, photo_ids: Sequence[int], name: str, role: str | None = None) -> int:
    if changed := for_each_photo(authors.remove_author)(repo, photo_ids, name, role):
        return changed
    as_role = f" as {role}" if role else ""
    raise NotFoundError(f"{name} is not named there{as_role}; `siafs author list REF` shows who is")
