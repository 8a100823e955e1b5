"""Where the Delete key moves files: .Trash-UID/ for the Linux desktops, .Trashes/UID/ for Finder.

What lies here are only names for bytes that the archive has, kept in the staging log so that the desktop can
undo. Emptying the bin forgets those names and nothing else. The root does not list these folders.
"""

import errno
import os
import sys
from collections.abc import Iterator
from stat import S_IFDIR, S_IRWXU

from views.context import Context
from views.folders.writable import WritableFolder
from views.nodes import Attributes, Folder, Node, refusal
from views.staging.model import Area, Place


def desktop_bins(context: Context) -> dict[str, Node]:
    if sys.platform == "win32":
        return {}
    user = os.getuid()
    top = f".Trash-{user}"

    def folder(number: int, path: str, *below: _BinFolder) -> _BinFolder:
        return _BinFolder(context, Place(Area.BIN, -number, path), below)  # The log has these numbers.

    parts = (folder(number, f"{top}/{name}") for number, name in enumerate(("files", "info", "expunged"), 2))
    return {top: folder(1, top, *parts), ".Trashes": folder(5, ".Trashes", folder(6, f".Trashes/{user}"))}


class _BinFolder(WritableFolder):
    def __init__(self, context: Context, place: Place, fixed: tuple["_BinFolder", ...]) -> None:
        super().__init__(context, place)
        self._fixed = {each.place.path.rpartition("/")[2]: each for each in fixed}

    def attributes(self) -> Attributes:
        return super().attributes()._replace(mode=S_IFDIR | S_IRWXU)  # KDE accepts no other.

    def children(self) -> Iterator[tuple[str, Node]]:
        yield from self._fixed.items()
        yield from super().children()

    def child(self, name: str) -> Node | None:
        return self._fixed.get(name) or super().child(name)

    def rmdir(self, name: str) -> None:
        """A desktop may empty its bin by removing these folders and making them again."""
        if name not in self._fixed:
            super().rmdir(name)
        elif any(self._fixed[name].children()):
            raise refusal(errno.ENOTEMPTY)

    def rename(self, name: str, target: Folder, new_name: str) -> None:
        if name in self._fixed or isinstance(target.child(new_name), _BinFolder):
            raise refusal(errno.EACCES)
        super().rename(name, target, new_name)
