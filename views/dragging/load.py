"""What a drag carries: a file, or a folder with all that it holds."""

import errno
from collections.abc import Iterator
from typing import NamedTuple

from store.core.catalog.reads.photos import Version, file_by_id, versions_of_object
from views.context import Context
from views.files.archived import ArchivedFile
from views.files.staged import StagedFile, StagedFolder
from views.nodes import Folder, Node, Parts, refusal
from views.staging.content import Stored
from views.staging.model import StagedEntry


class Item(NamedTuple):
    below: Parts  # Its path inside what is dragged. Empty for that itself.
    node: Node
    file: Version | None  # The archived file that it shows.

    @property
    def is_folder(self) -> bool:
        return isinstance(self.node, Folder)

    @property
    def entry(self) -> StagedEntry | None:
        return self.node.entry if isinstance(self.node, StagedFile | StagedFolder) else None


def load_of(context: Context, node: Node) -> list[Item]:
    """Each folder comes before what it holds."""
    return [Item(below, each, file_shown(context, each)) for below, each in _walk(node)]


def photos_in(load: list[Item]) -> list[int]:
    return list(dict.fromkeys(item.file.photo_id for item in load if item.file))


def file_shown(context: Context, node: Node) -> Version | None:
    if isinstance(node, ArchivedFile):
        return node.version
    if not isinstance(node, StagedFile) or not isinstance(content := node.entry.content, Stored):
        return None
    if file_id := node.entry.filed_as or max(node.entry.history or 0, 0):
        return context.cache.read(file_by_id, file_id)
    # A plain copy. Sidecars of many photos are alike, so their bytes say nothing.
    versions = context.cache.read(versions_of_object, content.sha256)
    return next((each for each in versions if each.kind != "sidecar"), None)


def check_in_load(context: Context, load: list[Item]) -> bool:
    """Get the bytes into the archive before their names go. Returns whether there were any to get."""
    if unfiled := _unfiled(context, load):
        context.staging.check_in_now(unfiled)
    return bool(unfiled)


def require_filed(context: Context, load: list[Item]) -> None:
    if _unfiled(context, load):  # Still being written, or its check-in failed.
        raise refusal(errno.EBUSY)


def _unfiled(context: Context, load: list[Item]) -> list[StagedEntry]:
    overlay = context.staging.overlay
    with overlay.lock:
        files = (item.entry for item in load if item.entry and not item.is_folder)
        return [
            entry
            for entry in files
            if (entry.writers or not (entry.filed or entry.blank))
            and not (entry.unlinked or entry.is_litter_at(overlay.path_of(entry)))
        ]


def _walk(top: Node) -> Iterator[tuple[Parts, Node]]:
    waiting: list[tuple[Parts, Node]] = [((), top)]
    while waiting:
        below, node = waiting.pop()
        yield below, node
        if isinstance(node, Folder):
            waiting += [((*below, name), child) for name, child in node.children()][::-1]
