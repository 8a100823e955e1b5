"""searches/: each saved search as a live folder."""

from collections.abc import Iterator

from store.core.catalog.reads.descriptions import saved_searches
from store.core.catalog.reads.photos import Version
from store.library.search.saved import search_folder
from store.library.text.index import index_time
from views.context import Context
from views.files.archived import ArchivedFile
from views.nodes import Attributes, Folder, Node


class Searches(Folder):
    def __init__(self, context: Context) -> None:
        self._context = context

    def attributes(self) -> Attributes:
        return self._context.folder("searches")

    def queries(self) -> dict[str, str]:
        return self._context.cache.recall(saved_searches)

    def children(self) -> Iterator[tuple[str, Node]]:
        return ((name, _Search(self._context, name, query)) for name, query in self.queries().items())

    def child(self, name: str) -> Node | None:
        query = self.queries().get(name)
        return _Search(self._context, name, query) if query else None


class _Search(Folder):
    """A file's name depends on the other matches, so the node keeps them all until the next commit."""

    def __init__(self, context: Context, name: str, query: str) -> None:
        self._context = context
        self._name = name
        self._query = query
        self._found: dict[str, Version] | None = None
        self._indexed = 0

    def attributes(self) -> Attributes:
        return self._context.folder("searches", self._name)

    def children(self) -> Iterator[tuple[str, Node]]:
        return ((name, self._node(file)) for name, file in self._files().items())

    def child(self, name: str) -> Node | None:
        file = self._files().get(name)
        return self._node(file) if file else None

    def _files(self) -> dict[str, Version]:
        indexed = index_time(self._context.repo.layout)  # Recognising text makes no commit.
        if self._found is None or indexed != self._indexed:
            self._found, self._indexed = search_folder(self._context.repo, self._query), indexed
        return self._found

    def _node(self, file: Version) -> Node:
        return ArchivedFile(self._context, file, "searches", self._name, file.file_id)
