"""by-date/: the newest complete version of every file under its day, with the day's `.metadata`."""

from collections.abc import Iterator

from store.core.catalog.reads.photos import Version, listed_file_named, listed_files_of_day
from views.context import Context
from views.files.archived import ArchivedFile
from views.files.metadata_files import day_metadata
from views.folders.calendar import Calendar, Years
from views.nodes import Attributes, Folder, Node

_METADATA = ".metadata"


def by_date(context: Context) -> Folder:
    return Years(context, Calendar("by-date", lambda day: _DayWithMetadata(context, "by-date", day)))


class Day(Folder):
    def __init__(self, context: Context, identity: str, day: str) -> None:
        self._context = context
        self._identity = identity
        self._day = day

    def attributes(self) -> Attributes:
        return self._context.folder(self._identity, self._day)

    def children(self) -> Iterator[tuple[str, Node]]:
        return ((file.name, self._node(file)) for file in self.files() if self.shows(file))

    def child(self, name: str) -> Node | None:
        file = self._context.cache.read(listed_file_named, self._day, name)
        return self._node(file) if file and file.name == name and self.shows(file) else None

    def files(self) -> list[Version]:
        return self._context.cache.read(listed_files_of_day, self._day)

    def shows(self, file: Version) -> bool:
        return True

    def _node(self, file: Version) -> Node:
        return ArchivedFile(self._context, file, self._identity, file.file_id)


class _DayWithMetadata(Day):
    def children(self) -> Iterator[tuple[str, Node]]:
        if folder := self.child(_METADATA):
            yield _METADATA, folder
        yield from (child for child in super().children() if child[0] != _METADATA)

    def child(self, name: str) -> Node | None:
        if name == _METADATA:
            return day_metadata(self._context, self._day)
        return super().child(name)
