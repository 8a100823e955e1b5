"""by-camera/: the days of by-date/, for one camera at a time."""

from collections.abc import Iterator

from sqlalchemy import bindparam, false

from store.base.names import fold
from store.base.view_paths import UNKNOWN_CAMERA
from store.core.catalog import tables as t
from store.core.catalog.reads import calendar
from store.core.catalog.reads.photos import SHOWN_VERSIONS, Version
from store.core.catalog.session import Prepared, Session
from views.context import Context
from views.folders.by_date import Day
from views.folders.calendar import Calendar, Years
from views.nodes import Attributes, Folder, Node

_FILES = Prepared(
    SHOWN_VERSIONS.where(
        t.photos.c.trashed == false(),
        t.photos.c.camera_key == bindparam("camera"),
        t.photos.c.day == bindparam("day"),
    ).order_by(t.files.c.key)
)


class Cameras(Folder):
    def __init__(self, context: Context) -> None:
        self._context = context

    def attributes(self) -> Attributes:
        return self._context.folder("by-camera")

    def children(self) -> Iterator[tuple[str, Node]]:
        return ((name, self._camera(name)) for name in self._context.cache.recall(calendar.cameras))

    def child(self, name: str) -> Node | None:
        return self._camera(name) if self._context.cache.read(calendar.camera_named, name) == name else None

    def _camera(self, name: str) -> Folder:
        context, identity = self._context, f"by-camera/{fold(name)}"
        dates = Calendar(identity, lambda day: _CameraDay(context, identity, day, name), camera=name)
        return Years(context, dates)


class _CameraDay(Day):
    def __init__(self, context: Context, identity: str, day: str, camera: str) -> None:
        super().__init__(context, identity, day)
        self._key = fold(camera)

    def files(self) -> list[Version]:
        return self._context.cache.read(_files_of_camera, self._key, self._day)

    def shows(self, file: Version) -> bool:
        return super().shows(file) and fold(file.camera or UNKNOWN_CAMERA) == self._key


def _files_of_camera(session: Session, camera_key: str, day: str) -> list[Version]:
    return [Version(*row) for row in session.rows(_FILES, camera=camera_key, day=day)]
