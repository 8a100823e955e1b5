"""by-camera/: the days of by-date/, for one camera at a time."""

from collections.abc import Iterator

from store.base.names import fold
from store.base.view_paths import UNKNOWN_CAMERA
from store.core.catalog.reads import calendar
from store.core.catalog.reads.photos import Version, files_of_camera
from views.context import Context
from views.folders.by_date import Day
from views.folders.calendar import Calendar, Years
from views.nodes import Attributes, Folder, Node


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
        return self._context.cache.read(files_of_camera, self._key, self._day)

    def shows(self, file: Version) -> bool:
        return fold(file.camera or UNKNOWN_CAMERA) == self._key
