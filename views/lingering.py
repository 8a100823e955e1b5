"""Names that go on resolving for a moment after a drag, though no folder lists them.

The kernel and the file manager take the new name of a rename to exist, also where the file got another. And
they go on to the next selected file, which may have left with the first.
"""

import time
from collections.abc import Mapping

from views.nodes import Node, Parts

SECONDS = 5.0  # Since the last drag.


class Lingering:
    def __init__(self) -> None:
        self._nodes: dict[Parts, Node] = {}
        self._until = 0.0

    def remember(self, nodes: Mapping[Parts, Node]) -> None:
        self._expire()
        self._until = time.monotonic() + SECONDS
        self._nodes.update(nodes)

    def get(self, parts: Parts) -> Node | None:
        self._expire()
        return self._nodes.get(parts)

    def forget(self, parts: Parts) -> None:
        self._nodes.pop(parts, None)

    def _expire(self) -> None:
        if self._nodes and time.monotonic() > self._until:
            self._nodes = {}
