"""unmanaged/: the working copies, an ordinary disk where every save is a check-in."""

from stat import S_IFDIR, S_IMODE, S_IRWXU

from views.context import Context
from views.folders.writable import WritableFolder
from views.nodes import WRITABLE_FOLDER, Attributes
from views.staging.model import ROOT, Area, Place


class Unmanaged(WritableFolder):
    def __init__(self, context: Context) -> None:
        super().__init__(context, Place(Area.UNMANAGED, ROOT, Area.UNMANAGED.value))
        self._given_time: tuple[frozenset[str], int] | None = None
        self._mode = WRITABLE_FOLDER

    def attributes(self) -> Attributes:
        """A time that was set holds while the same names are here, so that rsync finds nothing to do."""
        attributes = super().attributes()._replace(mode=self._mode)
        if given := self._given_time:
            if given[0] == self._names():
                return attributes._replace(mtime_ns=given[1])
            self._given_time = None
        return attributes

    def set_mode(self, mode: int) -> None:
        self._mode = S_IFDIR | S_IRWXU | S_IMODE(mode)

    def set_mtime(self, mtime_ns: int) -> None:
        self._given_time = self._names(), mtime_ns

    def _names(self) -> frozenset[str]:
        overlay, memo = self._context.staging.overlay, self._context.cache.memo
        generation, names = memo.get(Unmanaged, (None, frozenset()))
        if generation != overlay.generation:
            generation = overlay.generation
            names = frozenset(entry.name for entry in overlay.children(self.place))
            memo.put(Unmanaged, (generation, names))
        return frozenset(names)
