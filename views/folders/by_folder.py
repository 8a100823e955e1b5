"""by-folder/: the files in the folders that they came from."""

from collections.abc import Iterator

from store.core.catalog.reads.folders import Contents, contents_of
from views.context import Context
from views.files.archived import ArchivedFile
from views.nodes import Attributes, Folder, Node


class SourceFolder(Folder):
    """A file's name depends on its neighbours, so the node keeps them all until the next commit."""

    def __init__(self, context: Context, path: str = "by-folder", ids: tuple[int, ...] | None = None) -> None:
        self._context = context
        self._path = path
        self._ids = ids
        self._found: Contents | None = None

    def attributes(self) -> Attributes:
        return self._context.folder(self._path)

    def children(self) -> Iterator[tuple[str, Node]]:
        for name in (*self._contents().folders, *self._contents().files):
            if node := self.child(name):
                yield name, node

    def child(self, name: str) -> Node | None:
        folders, files = self._contents()
        if name in folders:
            return SourceFolder(self._context, f"{self._path}/{name}", folders[name])
        file = files.get(name)
        return ArchivedFile(self._context, file, self._path, name, file.file_id) if file else None

    def _contents(self) -> Contents:
        if self._found is None:
            self._found = self._context.cache.read(contents_of, self._ids)
        return self._found
