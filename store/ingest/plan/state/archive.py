"""All that a plan can read: besides the photos, descriptions, categories, working names, held files and pages."""

from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from store.base.names import fold
from store.core.catalog.reads.categories import ROOT, Category
from store.core.catalog.reads.descriptions import Author
from store.core.catalog.reads.working import FIRST_CHOSEN_ID
from store.core.journal import records as r
from store.ingest.plan.state.facts import Facts
from store.ingest.plan.state.photos import PlannedPhotos
from store.ingest.plan.state.rows import PlannedRows

_OF_PHOTOS = {r.PhotoFiled, r.FileAdded, r.VersionAdded, r.SourceNoted}  # Every new file has these.
_document, _file, _parent, _photo, _sha256 = map(
    attrgetter, ("document", "file", "parent", "photo", "sha256")
)


class PlannedState(PlannedPhotos):
    """A `store.core.change.State`. For a rule to add a further kind of record, `apply` must follow it."""

    def __init__(self, facts: Facts) -> None:
        super().__init__(facts)
        self._authors: dict[int, list[Author]] = {}
        self._attributes = PlannedRows[r.AttributeSet](lambda row: (row.photo, row.file or 0, fold(row.name)))
        self._categories: dict[int, Category] = {}
        self._categories_by_name: dict[tuple[int, str], Category] = {}
        self._entry_owners: dict[tuple[int, str], int | None] = {}
        self._names_in_categories: dict[int, dict[int, dict[int, str]]] = {}
        self._labels: dict[int, r.PhotoLabelled] = {}
        self._paths_before_trash: dict[int, Sequence[tuple[int, str]]] = {}
        self._working = PlannedRows[r.WorkingSet](attrgetter("entry"))
        self._held = PlannedRows[r.FileHeld](attrgetter("held"))
        self._pages = PlannedRows[r.PageSet](attrgetter("page"))

    def paths_before_trash(self, photo_id: int) -> Sequence[tuple[int, str]]:
        planned = self._paths_before_trash.get(photo_id)
        return self.facts.paths_before_trash[photo_id] if planned is None else planned

    def labels_of_photo(self, photo_id: int) -> r.PhotoLabelled:
        fetched = None if self.is_planned("photo", photo_id) else self.facts.labels[photo_id]
        return self._labels.get(photo_id) or fetched or r.PhotoLabelled(photo_id)

    def is_pinned(self, photo_id: int, file_id: int) -> bool:
        """Whether the owner has put the file in that photo."""
        return not self.is_planned("photo", photo_id) and file_id in self.facts.pinned_files[photo_id]

    def authors_of_photo(self, photo_id: int) -> Sequence[Author]:
        if photo_id in self._authors or self.is_planned("photo", photo_id):
            return self._authors.get(photo_id, ())
        return self.facts.authors[photo_id]

    def attributes_of_photo(self, photo_id: int) -> Sequence[r.AttributeSet]:
        fetched = () if self.is_planned("photo", photo_id) else self.facts.attributes[photo_id]
        return [each for each in self._attributes.find(_photo, photo_id, fetched) if each.values]

    def lineage(self, category_id: int) -> Sequence[Category]:
        if category := self._categories.get(category_id):
            return [*self.lineage(category.parent_id), category]
        return () if category_id == ROOT else self.facts.lineage[category_id]

    def category_named(self, parent_id: int, name: str) -> Category | None:
        planned = self._categories_by_name.get((parent_id, fold(name)))
        return (
            planned
            if planned or parent_id in self._categories
            else self.facts.category_named[parent_id, name]
        )

    def entry_owner(self, category_id: int, name: str) -> int | None:
        key = category_id, fold(name)
        if key in self._entry_owners or category_id in self._categories:
            return self._entry_owners.get(key)
        return self.facts.entry_owner[category_id, name]

    def names_in_categories(self, photo_id: int) -> dict[int, dict[int, str]]:
        if photo_id in self._names_in_categories or self.is_planned("photo", photo_id):
            return self._names_in_categories.get(photo_id, {})
        return self.facts.names_in_categories[photo_id]

    def entry_by_id(self, entry_id: int) -> r.WorkingSet | None:
        planned = self._working.by_id
        return planned[entry_id] if entry_id in planned else self.facts.entry_by_id[entry_id]

    def entries_alike(self, parent: int, name: str) -> Sequence[r.WorkingSet]:
        fetched = () if self.is_planned("working", parent) else self.facts.entries_alike[parent, name]
        return self._working.find(_place, (parent, fold(name)), fetched)

    def entries_of_file(self, file_id: int) -> Sequence[r.WorkingSet]:
        fetched = () if self.is_planned("file", file_id) else self.facts.entries_of_file[file_id]
        return self._working.find(_file, file_id, fetched)

    def entries_of_object(self, sha256: str) -> Sequence[r.WorkingSet]:
        return self._working.find(_sha256, sha256, self.facts.entries_of_object[sha256])

    def has_children(self, parent: int) -> bool:
        fetched = () if self.is_planned("working", parent) else self.facts.child_ids[parent]
        untouched = any(each not in self._working.by_id for each in fetched)
        return untouched or bool(self._working.find(_parent, parent, ()))

    def held_with_bytes(self, sha256: str) -> Sequence[r.FileHeld]:
        ever_held = self.last_ids["held"] > 0
        return self._held.find(_sha256, sha256, self.facts.held_with_bytes[sha256]) if ever_held else ()

    def held_named(self, name: str) -> Sequence[r.FileHeld]:
        return self._held.find(_folded_name, fold(name), self.facts.held_named[name])

    def document(self, document_id: int | None) -> r.DocumentSet | None:
        return None if document_id is None else self.facts.document[document_id]

    def pages_of_document(self, document_id: int) -> Sequence[r.PageSet]:
        pages = self._pages.find(_document, document_id, self.facts.pages_of_document[document_id])
        return sorted(pages, key=attrgetter("position"))

    def is_observed(self, page_id: str) -> bool:
        return self.facts.is_observed[page_id]

    def pages_of_photo(self, photo_id: int) -> Sequence[r.PageSet]:
        fetched = () if self.is_planned("photo", photo_id) else self.facts.pages_of_photo[photo_id]
        return self._pages.find(_photo, photo_id, fetched)

    def apply(self, record: r.Record) -> None:
        if type(record) in _OF_PHOTOS:
            super().apply(record)
        elif isinstance(record, r.WorkingSet):
            self.saw_id("working", record.entry if record.entry < FIRST_CHOSEN_ID else 0)
            self._working.put(record)
        else:
            self._apply_to_descriptions(record)

    def _apply_to_descriptions(self, record: r.Record) -> None:
        match record:
            case r.PhotoClassified():
                present = self.names_in_categories(record.photo).get(record.category, {})
                self._set_names(record.photo, record.category, present | dict(record.names))
            case r.PhotoUnclassified():
                self._set_names(record.photo, record.category, {})
            case r.PhotoLabelled():
                self._labels[record.photo] = record
            case r.AuthorsSet():
                self._authors[record.photo] = list(map(Author._make, record.authors))
            case r.AttributeSet():
                self._attributes.put(record)
            case r.CategorySet() if record.category > self.last_ids["category"]:
                self.saw_id("category", record.category)
                category = Category(record.category, record.parent, record.name)
                self._categories[record.category] = category
                self._categories_by_name[record.parent, fold(record.name)] = category
            case r.FilePaired():
                pass  # No rule asks for the reason.
            case _:
                self._apply_to_places(record)

    def _apply_to_places(self, record: r.Record) -> None:
        match record:
            case r.WorkingRemoved():
                self._working.remove(record.entry)
            case r.FileMoved():
                for category_id, names in self.names_in_categories(record.left).items():
                    rest = {file_id: name for file_id, name in names.items() if file_id != record.file}
                    self._set_names(record.left, category_id, rest)
                super().apply(record)
            case r.PhotoTrashed():
                self._paths_before_trash[record.photo] = record.working_paths
                super().apply(record)
            case r.FileHeld():
                self.saw_id("held", record.held)
                self._held.put(record)
            case r.HeldReleased():
                self._held.remove(record.held)
            case r.PageSet():
                self._pages.put(record)
            case r.PageRemoved():
                self._pages.remove(record.page)
            case r.PagesOrdered():
                self._order_pages(record)
            case _:
                super().apply(record)

    def _set_names(self, photo_id: int, category_id: int, names: dict[int, str]) -> None:
        present = self.names_in_categories(photo_id)
        self._entry_owners |= {
            (category_id, fold(name)): None for name in present.get(category_id, {}).values()
        }
        self._entry_owners |= {(category_id, fold(name)): photo_id for name in names.values()}
        wanted = present | {category_id: dict(sorted(names.items(), key=lambda each: fold(each[1])))}
        self._names_in_categories[photo_id] = {key: each for key, each in sorted(wanted.items()) if each}

    def _order_pages(self, record: r.PagesOrdered) -> None:
        pages = {page.page: page for page in self.pages_of_document(record.document)}
        for position, page_id in enumerate(record.pages, record.first):
            self._pages.put(replace(pages[page_id], position=position))


def _place(entry: r.WorkingSet) -> tuple[int, str]:
    return entry.parent, fold(entry.name)


def _folded_name(held: r.FileHeld) -> str:
    return fold(held.name)
