"""Writable folders that are no entries: the top of a view, a category, an institution or a document."""

import errno
from abc import abstractmethod
from collections.abc import Iterable, Iterator

from store.base.names import is_scratch
from views.context import Context
from views.files.archived import ArchivedFile
from views.files.staged import PlaceFolder, StagedFile, entry_node
from views.nodes import WRITABLE_FOLDER, Attributes, Handle, IgnoresAttributes, Node, refusal
from views.staging.content import Stored
from views.staging.model import ROOT, Place, StagedEntry


class WritableFolder(IgnoresAttributes, PlaceFolder):
    def __init__(self, context: Context, place: Place) -> None:
        self.place = place
        self._context = context

    def attributes(self) -> Attributes:
        area, folder, _ = self.place
        attributes = self._context.folder(area.value, folder, mode=WRITABLE_FOLDER)
        changed_ns = self._context.staging.overlay.renamed_ns[area]
        return attributes._replace(mtime_ns=max(attributes.mtime_ns, changed_ns))


class FilingFolder(WritableFolder):
    """Shows what the catalog has here, and files what is written here.

    A file may be filed under another name than it was written with. The written name then goes on
    resolving for a while, unlisted, because the program that wrote it may look again.
    """

    @abstractmethod
    def archived_children(self) -> Iterable[tuple[str, Node]]: ...

    @abstractmethod
    def archived_child(self, name: str) -> Node | None: ...

    def children(self) -> Iterator[tuple[str, Node]]:
        # The overlay first: an entry that leaves it in between is in the catalog by then.
        entries = [(entry, _is_filed(entry)) for entry in self._context.staging.overlay.children(self.place)]
        nodes = dict(self.archived_children())
        for entry, filed in entries:
            if not filed or (entry.name in nodes and not _same_bytes(entry, nodes[entry.name])):
                nodes[entry.name] = entry_node(self._context, entry, self.place)
        return iter(nodes.items())

    def child(self, name: str) -> Node | None:
        staged = super().child(name)
        if staged and not (isinstance(staged, StagedFile) and _is_filed(staged.entry)):
            return staged
        archived = self.archived_child(name)
        return (
            staged if isinstance(staged, StagedFile) and not _same_bytes(staged.entry, archived) else archived
        )

    def create(self, name: str, mode: int) -> Handle:
        self.check_welcome(name, is_folder=False)
        return super().create(name, mode)

    def check_welcome(self, name: str, *, is_folder: bool) -> None:
        if is_scratch(name):
            return
        if is_folder:  # The caller then copies it, making each category or document on the way.
            raise refusal(errno.EXDEV)
        if self.place.folder == ROOT:
            raise refusal(errno.EACCES)

    def require_vacant(self, name: str) -> None:
        if self.child(name):
            raise refusal(errno.EEXIST)

    def has_staged_children(self) -> bool:
        return not all(map(_is_filed, self._context.staging.overlay.children(self.place)))


def _is_filed(entry: StagedEntry) -> bool:
    return entry.filed and not is_scratch(entry.name)


def _same_bytes(entry: StagedEntry, node: Node | None) -> bool:
    content = entry.content
    return (
        isinstance(node, ArchivedFile)
        and isinstance(content, Stored)
        and content.sha256 == node.version.sha256
    )
