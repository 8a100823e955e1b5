"""From a path to its node. Nodes are remembered, so the stats that follow a listing ask the catalog nothing."""

import errno
from collections.abc import Iterator

from store.base.names import NAME_LIMIT, nfc
from views.context import Context
from views.folders.root import Root
from views.lingering import Lingering
from views.nodes import Folder, Node, Parts, refusal
from views.staging.model import area_of


def split_path(path: str) -> Parts:
    parts = tuple(filter(None, nfc(path).split("/")))
    if "." in parts or ".." in parts or "\0" in path:
        raise refusal(errno.EINVAL)
    return parts


class Lookup:
    def __init__(self, context: Context) -> None:
        self._cache = context.cache
        self._overlay = context.staging.overlay
        self._root = Root(context)
        self.lingering = Lingering()

    def find(self, parts: Parts) -> Node | None:
        """None if only the last name is missing."""
        if len(parts) < 2:  # The root keeps its own children, or they come and go without a commit.
            return self._root.child(parts[0]) if parts else self._root
        memo, stamp = self._cache.memo, self._stamp(parts)
        depth = len(parts)
        while depth > 1 and not ((known := memo.peek(parts[:depth])) and known[0] == stamp):
            depth -= 1
        node: Node | None = known[1] if depth > 1 else self._root.child(parts[0])
        for name in parts[depth:]:  # Not by recursion: an archive may hold folders of any depth.
            if not isinstance(node, Folder):
                raise refusal(errno.ENOTDIR if node else errno.ENOENT)
            if len(name) > NAME_LIMIT:
                raise refusal(errno.ENAMETOOLONG)
            depth += 1
            if node := node.child(name):
                memo.put(parts[:depth], (stamp, node))
        return node

    def node(self, parts: Parts) -> Node:
        """Also under a name that only lingers."""
        try:
            node = self.find(parts)
        except FileNotFoundError:
            node = None
        if (node := node or self.lingering.get(parts)) is None:
            raise refusal(errno.ENOENT)
        return node

    def folder(self, parts: Parts) -> Folder:
        node = self.node(parts)
        if not isinstance(node, Folder):
            raise refusal(errno.ENOTDIR)
        return node

    def children(self, parts: Parts) -> Iterator[tuple[str, Node]]:
        memo, stamp = self._cache.memo, self._stamp(parts)
        for name, node in self.folder(parts).children():
            memo.put((*parts, name), (stamp, node))
            yield name, node

    def _stamp(self, parts: Parts) -> int:
        if not parts or area_of(parts[0]) is None:
            return 0
        with self._overlay.lock:  # Never the generation of a change that is half done.
            return self._overlay.generation
