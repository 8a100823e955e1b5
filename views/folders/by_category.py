"""by-category/: folders are categories. Copy in to classify, move to reclassify, delete to unclassify."""

import errno
from collections.abc import Iterator

from store.base.names import is_scratch, legal_name
from store.core.catalog.reads import categories as reads
from store.core.catalog.reads.photos import Version, file_by_id
from store.core.commit import Commit
from store.library import categories
from store.library.working_copies import is_journal_or_lock
from views.context import Context
from views.files.archived import ArchivedFile
from views.files.staged import PlaceFolder, StagedFile, StagedFolder
from views.folders.writable import FilingFolder
from views.nodes import (
    WRITABLE_FILE,
    Attributes,
    Folder,
    Handle,
    IgnoresAttributes,
    Node,
    is_writing,
    refusal,
)
from views.staging.content import Stored
from views.staging.model import ROOT, Area, Place, StagedEntry
from views.staging.overlay.namespace import check_name


def by_category(context: Context) -> Folder:
    return CategoryFolder(context, Place(Area.CATEGORIES, ROOT, Area.CATEGORIES.value))


class CategoryFolder(FilingFolder):
    def archived_children(self) -> Iterator[tuple[str, Node]]:
        cache = self._context.cache
        for category in cache.read(reads.subcategories, self.place.folder):
            yield category.name, self._subcategory(category)
        for name, file in cache.read(reads.category_entries, self.place.folder):
            yield name, _Member(self._context, self, name, file)

    def archived_child(self, name: str) -> Node | None:
        """A category is found however its name is spelt, so that copying a folder in merges the two."""
        cache = self._context.cache
        if category := cache.recall(reads.category_named, self.place.folder, legal_name(name)):
            return self._subcategory(category)
        member = cache.recall(reads.category_entry, self.place.folder, name)
        return _Member(self._context, self, *member) if member and member.name == name else None

    def subfolders(self) -> Iterator[Folder]:
        """Without reading the photos, which may be many."""
        yield from map(self._subcategory, self._context.cache.read(reads.subcategories, self.place.folder))
        yield from (node for _, node in PlaceFolder.children(self) if isinstance(node, Folder))

    def mkdir(self, name: str, mode: int) -> None:
        check_name(name)
        self.require_vacant(name)
        if is_scratch(name):
            super().mkdir(name, mode)
            return
        with self._context.committing() as commit:
            self._require_existing(commit)
            if reads.entry_owner(commit.session, self.place.folder, legal_name(name)):
                raise refusal(errno.EEXIST)
            categories.ensure_category(commit, [name], self.place.folder)

    def rmdir(self, name: str) -> None:
        node = self.child(name)
        if not isinstance(node, CategoryFolder):
            super().rmdir(name)
            return
        with self._context.committing() as commit:
            node._remove(commit)

    def unlink(self, name: str) -> None:
        staging = self._context.staging
        with staging.recalled(self.place, name) as entry:
            # A journal is written to up to its end, and what was checked in of it before must not reappear.
            file = self._member_file(name, None if is_journal_or_lock(name) else entry)
            if file and entry is None:  # So that a file that takes the name can continue its history.
                self.stand_in(name, file)
            super().unlink(name)
        if file:
            self._stand_in_for_set(file)
            with self._context.committing() as commit:
                categories.unclassify(commit, file.photo_id, self.place.folder)

    def rename(self, name: str, target: Folder, new_name: str) -> None:
        check_name(new_name)
        node = self.child(name)
        if not isinstance(target, PlaceFolder):
            raise refusal(errno.EXDEV)
        if isinstance(node, CategoryFolder):
            self._move_category(node, target, new_name)
            return
        if isinstance(target.child(new_name), CategoryFolder):
            raise refusal(errno.EISDIR)
        with self._context.staging.recalled(self.place, name) as entry:
            file = self._member_file(name, entry)
            if file is None:
                if entry and not entry.is_folder and isinstance(target, CategoryFolder):
                    target._stand_in_for_member(new_name)  # An editor's temporary file is its next version.
                super().rename(name, target, new_name)
                return
        target.check_welcome(new_name, is_folder=False)
        self._move_member(file, name, target, new_name)

    def stand_in(self, name: str, file: Version) -> StagedEntry:
        """An entry for an archived file. Call inside `overlay.changing()`."""
        entry = self._context.staging.names.create(self.place, name, WRITABLE_FILE)
        entry.content, entry.mtime_ns = Stored(file.sha256, file.size), file.mtime_ns
        entry.history = entry.filed_as = file.file_id
        return entry

    def _subcategory(self, category: reads.Category) -> "CategoryFolder":
        return CategoryFolder(
            self._context, Place(Area.CATEGORIES, category.id, f"{self.place.path}/{category.name}")
        )

    def _member_file(self, name: str, entry: StagedEntry | None) -> Version | None:
        """The archived file that a name stands for. None for anything that is still only staged."""
        if entry is None:
            node = self.archived_child(name)
            return node.version if isinstance(node, _Member) else None
        if entry.filed and entry.history and not is_scratch(name):
            return self._context.cache.read(file_by_id, entry.history)
        return None

    def _stand_in_for_member(self, name: str) -> None:
        file = self._member_file(name, None)
        if file and self._context.staging.overlay.child(self.place, name) is None:
            self.stand_in(name, file)

    def _require_existing(self, commit: Commit) -> None:
        if self.place.folder != ROOT and reads.category_by_id(commit.session, self.place.folder) is None:
            raise refusal(errno.ENOENT)

    def _remove(self, commit: Commit) -> None:
        session, category_id = commit.session, self.place.folder
        if (
            self.has_staged_children()
            or reads.subcategories(session, category_id)
            or reads.category_entries(session, category_id)
        ):
            raise refusal(errno.ENOTEMPTY)
        categories.remove_category(commit, category_id)

    def _move_category(self, moved: "CategoryFolder", target: PlaceFolder, new_name: str) -> None:
        if not isinstance(target, CategoryFolder):
            raise refusal(errno.EXDEV)
        replaced = target.child(new_name)
        if replaced and not isinstance(replaced, CategoryFolder):
            raise refusal(errno.ENOTEMPTY if isinstance(replaced, StagedFolder) else errno.ENOTDIR)
        with self._context.committing() as commit:
            moved._require_existing(commit)
            target._require_existing(commit)
            if moved.place.folder in (each.id for each in reads.lineage(commit.session, target.place.folder)):
                raise refusal(errno.EINVAL)
            if isinstance(replaced, CategoryFolder) and replaced.place.folder != moved.place.folder:
                replaced._remove(commit)
            categories.move_category(commit, moved.place.folder, target.place.folder, new_name)

    def _move_member(self, file: Version, name: str, target: PlaceFolder, new_name: str) -> None:
        """Moving to a scratch name, as editors and libfuse do, is deleting for as long as it stays there."""
        staging, photo_id = self._context.staging, file.photo_id
        stays = isinstance(target, CategoryFolder) and not is_scratch(new_name)
        if target.place.folder != self.place.folder or not stays:
            self._stand_in_for_set(file)
        with self._context.committing() as commit:
            known = reads.names_in_categories(commit.session, photo_id)
            categories.unclassify(commit, photo_id, self.place.folder)
            if isinstance(target, CategoryFolder) and stays:
                target._require_existing(commit)
                names = known.get(self.place.folder, {}) | known.get(target.place.folder, {})
                categories.unclassify(commit, photo_id, target.place.folder)
                names[file.file_id] = new_name
                categories.classify_by_owner(commit, photo_id, target.place.folder, names)
        with staging.overlay.changing():
            entry = staging.overlay.child(self.place, name) or self.stand_in(name, file)
            staging.names.rename(self.place, name, target.place, new_name)
            entry.fleeting = stays

    def _stand_in_for_set(self, file: Version) -> None:
        """The other files of a photo leave with it, but `rm *` and `mv *` will still ask for them."""
        cache, overlay = self._context.cache, self._context.staging.overlay
        names = cache.read(reads.names_in_categories, file.photo_id).get(self.place.folder, {})
        for file_id, name in names.items():
            other = cache.read(file_by_id, file_id) if file_id != file.file_id else None
            with overlay.changing():
                if other and overlay.child(self.place, name) is None:
                    self.stand_in(name, other).fleeting = True


class _Member(IgnoresAttributes, ArchivedFile):
    """Saving over it makes a version. Another shot under its name joins the category beside it."""

    __slots__ = ("_folder", "_name")

    def __init__(self, context: Context, folder: CategoryFolder, name: str, file: Version) -> None:
        super().__init__(context, file, "by-category", folder.place.folder, file.file_id)
        self._folder = folder
        self._name = name

    def attributes(self) -> Attributes:
        return super().attributes()._replace(mode=WRITABLE_FILE)

    def open(self, flags: int) -> Handle:
        if not is_writing(flags):
            return super().open(flags)
        overlay = self._context.staging.overlay
        with overlay.changing():
            entry = overlay.child(self._folder.place, self._name) or self._folder.stand_in(
                self._name, self.version
            )
        return StagedFile(self._context, entry).open(flags)
