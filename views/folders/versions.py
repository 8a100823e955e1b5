"""versions/: every version of every file, the cut-off and the trashed ones too."""

import re
from collections.abc import Iterator

from store.base.names import NAME_LIMIT, to_bytes
from store.base.view_paths import version_name
from store.core.catalog.reads.photos import Version, file_named, versions_of_day, versions_of_file
from store.core.catalog.session import Session
from views.context import Context
from views.files.archived import ArchivedFile
from views.folders.calendar import Calendar, Years
from views.nodes import Attributes, Folder, Node

_NUMBER = re.compile(r"\.v[0-9]+(?=\.|$)")
_SURELY_UNCUT = NAME_LIMIT - 4  # A name is cut between characters, which have up to four bytes.


def versions(context: Context) -> Folder:
    return Years(context, Calendar("versions", lambda day: _VersionsOfDay(context, day), scope="all"))


class _VersionsOfDay(Folder):
    def __init__(self, context: Context, day: str) -> None:
        self._context = context
        self._day = day

    def attributes(self) -> Attributes:
        return self._context.folder("versions", self._day)

    def children(self) -> Iterator[tuple[str, Node]]:
        for version in self._context.cache.read(versions_of_day, self._day):
            yield version_name(version.name, version.number), self._node(version)

    def child(self, name: str) -> Node | None:
        for version in self._context.cache.read(_candidates, self._day, name):
            if version_name(version.name, version.number) == name:
                return self._node(version)
        return None

    def _node(self, version: Version) -> Node:
        return ArchivedFile(self._context, version, "version", version.seq)


def _candidates(session: Session, day: str, name: str) -> list[Version]:
    if len(to_bytes(name)) > _SURELY_UNCUT:
        return versions_of_day(session, day)
    # The number is before the extension, or last where there is none. "a.v1.v2" can be read both ways.
    names = [name[: mark.start()] + name[mark.end() :] for mark in list(_NUMBER.finditer(name))[-2:]]
    files = filter(None, (file_named(session, day, each) for each in names))
    return [version for file in files for version in versions_of_file(session, file.file_id)]
