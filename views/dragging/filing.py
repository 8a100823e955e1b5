"""Classifying what was dragged onto a category, and making pages of what was dragged onto a document."""

from collections import defaultdict

from store.base.names import is_scratch, legal_name, readable
from store.core.catalog.reads.photos import Version
from store.core.commit import Commit
from store.library.categories import classify_by_owner, ensure_category
from store.library.pages import add_pages, ensure_document, file_under_document
from views.dragging.load import Item
from views.nodes import Parts


def classify_load(commit: Commit, load: list[Item], target: Parts) -> None:
    """`target` is the new path below by-category/. Folders become categories."""
    names: dict[tuple[int, int], dict[int, str]] = defaultdict(dict)
    for item in load:
        path = (*target, *item.below)
        if item.file:
            category_id = ensure_category(commit, path[:-1])
            names[item.file.photo_id, category_id][item.file.file_id] = path[-1]
        elif item.is_folder and not any(map(is_scratch, item.below)):
            ensure_category(commit, path)
    for (photo_id, category_id), wanted in names.items():
        classify_by_owner(commit, photo_id, category_id, wanted)


def add_load_as_pages(commit: Commit, load: list[Item], target: Parts) -> None:
    """`target` is the new path below by-document/. The rules are those for scans that are copied there."""
    scans: dict[tuple[str, str], list[tuple[str, Version]]] = defaultdict(list)
    for item in load:
        if item.file and item.file.kind != "sidecar":
            institution, *rest = *target, *item.below
            title, *name = rest if rest[1:] else [institution, *rest]
            scans[institution, title].append(("/".join(map(legal_name, name)), item.file))
    for (institution, title), files in scans.items():
        document = ensure_document(commit, readable(institution), readable(title))
        add_pages(commit, document.document, [(name, file.photo_id, file.file_id) for name, file in files])
        for _, file in files:
            file_under_document(commit, file.photo_id, document)
