"""trash/: the photos in the trash. They leave it only by being dragged out."""

import errno
from collections.abc import Iterator

from store.core.catalog.reads.photos import Version
from store.core.catalog.reads.trash import numbered_name, trashed_files
from store.core.catalog.session import Session
from views.context import Context
from views.files.archived import ArchivedFile
from views.folders.writable import FilingFolder
from views.nodes import Folder, Node, refusal
from views.staging.model import ROOT, Area, Place


class Trash(FilingFolder):
    """A file manager may copy here where it was asked to move. Such a file is archived, and then trashed."""

    def __init__(self, context: Context) -> None:
        super().__init__(context, Place(Area.TRASH, ROOT, Area.TRASH.value))

    def archived_children(self) -> Iterator[tuple[str, Node]]:
        return ((name, self._node(file)) for name, file in self._context.cache.recall(trashed_files).items())

    def archived_child(self, name: str) -> Node | None:
        cache = self._context.cache
        file = cache.recall(trashed_files).get(name) or cache.recall(_by_numbered_name).get(name)
        return self._node(file) if file else None

    def check_welcome(self, name: str, *, is_folder: bool) -> None:
        return

    def unlink(self, name: str) -> None:
        self._require_staged(name)
        super().unlink(name)

    def rename(self, name: str, target: Folder, new_name: str) -> None:
        self._require_staged(name)
        super().rename(name, target, new_name)

    def _require_staged(self, name: str) -> None:
        if isinstance(self.child(name), ArchivedFile):
            raise refusal(errno.EACCES)

    def _node(self, file: Version) -> Node:
        return ArchivedFile(self._context, file, "trash", file.file_id)


def _by_numbered_name(session: Session) -> dict[str, Version]:
    """A name that was listed must not fail because its namesake was dragged out first."""
    return {numbered_name(file): file for file in trashed_files(session).values()}
